"""The clocks that the engine takes: for one word, and at most. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.field import Array
from ....model.ops.basis import basis
from ....model.ops.bms import Step, bms
from ....model.ops.transform import place, transform
from ...target import ceil_div, element_width
from ..geometry import Geometry

SCAN = 5
"""From the start of a step to its first job."""
FILL = 4
"""From the last monomial of an erased point to the start of the step that reads them."""
WAKE = 3
"""From the last beat of an input until the engine has its word."""
TAPS_AT_ONCE = 4
"""The products that are summed in one clock; as many such sums are added in the next."""

_BOUND_CELLS = 10_000_000
_NEVER = -(1 << 30)


@dataclass(frozen=True, eq=False)
class Timing:
    geometry: Geometry
    stops_early: bool

    @cached_property
    def drain(self) -> int:
        """From the address of a pass's last column to its discrepancy."""
        return 5 if self.geometry.lanes <= TAPS_AT_ONCE**2 else 6

    @cached_property
    def banks_per_ram(self) -> int:
        """The window's banks that share a RAM as its bytes, and so are written in turn."""
        return min(self.geometry.lanes, max(1, 4 // ceil_div(element_width(self.geometry.code.field), 9)))

    @cached_property
    def _gather(self) -> int:
        """From a step's final syndrome until the next step has its earlier cells."""
        terms = len(self.geometry.products.term_forms)
        return terms + 4 if terms else 0

    def _step(self, passes: list[int], waits: bool = False, voted: bool = False) -> int:
        """A step with a pass of so many columns for each lane. If it `waits`, updates follow all passes."""
        job, free = SCAN, 0
        for columns in passes:
            if columns:
                job = max(job, free)
                free = job + columns
            job += 1
        end = max(free + self.drain, job + 1)
        if not waits:
            return end
        updates = len(passes) - passes.count(0) + 1
        return end + 1 + (max(updates, self.banks_per_ram, self._gather) if voted else updates)

    @property
    def readout(self) -> int:
        return self._step([self.geometry.columns] * len(self.geometry.output_lanes))

    def _around_steps(self, erasures: int) -> int:
        """The latency of a word, less its BMS steps."""
        geometry = self.geometry
        lanes, columns = geometry.lanes, int(geometry.floors.sum()) + geometry.lanes
        fill = int((geometry.columns - geometry.floors).sum()) + FILL
        # Each point is evaluated on all lanes twice, and adds one column in between.
        point = fill + 2 * (SCAN + columns + self.drain) + lanes + 2
        return WAKE + 3 + geometry.erasures + erasures * point + erasures**2

    def clocks(self, errors: Array, erased: Array | None = None) -> Array:
        """The latency for each correctable word, from its errors and flags, both indexed [position, word]."""
        geometry, code, words = self.geometry, self.geometry.code, errors.shape[1]
        bounds = replace(code.bounds(geometry.most_erasures), last=int(geometry.steps[-1]))
        flags = np.zeros(errors.shape, dtype=bool) if erased is None else erased
        start = basis(code.points, flags, len(bounds.leads)) if flags.any() else None
        known = code.known[code.known <= bounds.last]
        spectrum = place(known, transform(code.points, errors, known), bounds.last + 1)
        steps: list[Step] = []
        bms(code.curve, bounds, spectrum, known, start, steps.append)

        failures = np.array([step.discrepancies[geometry.rows] != 0 for step in steps])
        leads = (
            np.repeat(geometry.weights[:, None], words, 1) if start is None else start.leads[geometry.rows]
        )
        counts = flags.sum(axis=0).tolist()
        return np.array([self._replay(failures[..., i], leads[:, i], counts[i]) for i in range(words)])

    @cached_property
    def _multipliers(self) -> tuple[Array, Array]:
        """Indexed [step, lane]: the row and the column of the step's weight less that of the lane's row."""
        rest = self.geometry.steps[:, None] - self.geometry.weights
        return self.geometry.curve.row(rest), self.geometry.curve.column(rest)

    def _replay(self, failures: Array, leads: Array, erasures: int) -> int:
        """What the engine does, given which lanes fail at each step."""
        geometry, curve = self.geometry, self.geometry.curve
        floors, corners, weights = (x.tolist() for x in (geometry.floors, geometry.corners, geometry.weights))
        sigma, tau = curve.column(leads).tolist(), [0] * curve.a
        widest, budget = (
            curve.widest_footprint(geometry.most_errors()).tolist(),
            geometry.most_errors(erasures),
        )
        lead, multiplier = max(geometry.first_lead, int(leads.max())), 0
        pending = [erasures > 0] * geometry.lanes
        total = self._around_steps(erasures)
        tables = (geometry.steps, geometry.voted, failures, *self._multipliers)
        for w, voted, fails, rows, columns in zip(*(table.tolist() for table in tables), strict=True):
            horizon = max(lead + multiplier + geometry.heaviest_coordinate, geometry.last_needed)
            passes, needs_witness, grown = [], voted, 0
            for j, k in enumerate(rows):
                e = columns[j] - sigma[j]
                votes = e + 1 - tau[k]
                sure = e >= 0 and (e >= widest[k] or votes > (0 if corners[j] else budget))
                runs = pending[j] or (needs_witness if sure else e >= 0)
                passes.append(floors[j] + sigma[j] + 1 if runs else 0)
                needs_witness = needs_witness and not sure
                if fails[j] and votes > 0:
                    multiplier = max(multiplier, w - weights[j] - curve.a * sigma[j])
                    sigma[j], tau[k], grown = sigma[j] + votes, e + 1, grown + votes
                    lead = max(lead, weights[j] + curve.a * sigma[j])
            pending, budget = fails, budget - grown
            total += max(self._step(passes, voted, voted), self._gather + 1)
            if self.stops_early and w > horizon:
                break
        return total

    @cached_property
    def longest_correctable(self) -> int:
        """A bound on the latency of every correctable word."""
        geometry = self.geometry
        cells = len(geometry.steps) * geometry.lanes * geometry.columns
        groups = min(geometry.most_erasures + 1, max(1, _BOUND_CELLS // cells))
        counts = np.array_split(np.arange(geometry.most_erasures + 1), groups)
        errors = np.array([geometry.most_errors(int(some[0])) for some in counts])
        points = [geometry.most_errors(int(some[-1])) + int(some[-1]) for some in counts]
        steps = map(self._dearest_footprint, self._lane_clocks(errors), points)
        around = (self._around_steps(int(some[-1])) for some in counts)
        # What a step takes with a clock for each lane, and for a vote a witness of the greatest length.
        plain = max(SCAN + geometry.lanes + self.drain, self._gather + 1)
        vote = geometry.columns + max(2, self.banks_per_ram, self._gather)
        fixed = plain * len(geometry.steps) + vote * int(geometry.voted.sum())
        return fixed + max(x + y for x, y in zip(steps, around, strict=True))

    def _lane_clocks(self, errors: Array) -> Array:
        """Indexed [most errors, lane, σ]: the most that a lane's passes add, if its lead ends at σ.

        The lane has a pass where it may fail, and at the step after. Only a failure lets σ grow.
        """
        geometry = self.geometry
        sigma, tests = np.arange(geometry.columns, dtype=np.int32), geometry.curve.widest_footprint
        widest = np.minimum(tests(geometry.most_errors()), errors[:, None])
        extra = (geometry.floors[:, None] + sigma).astype(np.int32)
        # The best totals with nothing pending, and with an update pending, as erasures leave it.
        start = np.where(sigma == 0, 0, 0 if geometry.erasures else _NEVER).astype(np.int32)
        idle = np.broadcast_to(start, (len(errors), *extra.shape))
        pending = idle if geometry.erasures else np.full_like(idle, _NEVER)
        for voted, rows, columns in zip(geometry.voted.tolist(), *self._multipliers, strict=True):
            e, cost = columns[:, None] - sigma, extra + voted
            may_fail = (e >= 0) & (e < widest[:, rows, None])
            tested = np.where(may_fail, np.maximum(idle, pending) + cost, _NEVER)
            idle = np.where(may_fail, tested, np.maximum(idle, pending + cost))
            pending = np.where(e >= -1, np.maximum.accumulate(tested, axis=2), _NEVER)
        return np.asarray(np.maximum(idle, pending))

    def _dearest_footprint(self, clocks: Array, points: int) -> int:
        """The largest sum of clocks[lane, σ] over the footprints of so many points."""
        geometry = self.geometry
        widest, weights = geometry.widest(points), geometry.weights
        if widest.sum() <= points:
            return sum(int(row[: most + 1].max()) for row, most in zip(clocks, widest, strict=True))
        # best[σ, size]: the lanes so far have `size` points, and the last of them σ or more.
        best, before = np.full((geometry.columns, points + 1), _NEVER), 0
        best[:, 0] = 0
        for lane in np.argsort(weights):
            if geometry.curve.column(weights[lane] - before) < 0:
                best[:] = best[0]
            grown, before = np.full_like(best, _NEVER), weights[lane]
            for sigma in range(widest[lane] + 1):
                grown[sigma, sigma:] = best[sigma, : points + 1 - sigma] + clocks[lane, sigma]
            best = np.maximum.accumulate(grown[::-1])[::-1]
        return int(best.max())

    @property
    def patience(self) -> int:
        """No correctable word starts a step so long after its first."""
        return self.longest_correctable

    @property
    def longest(self) -> int:
        """A bound on the latency of every word: one that runs out of patience ends with its step."""
        lanes, columns = self.geometry.lanes, 1 << max(1, (self.geometry.columns - 1).bit_length())
        return WAKE + 5 + self.patience + self._step([columns] * lanes, True, True)
