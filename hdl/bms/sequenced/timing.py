"""The clocks that the engine takes: for one word, and at most. Plain Python."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ....model.field import Array
from ....model.ops.basis import basis
from ....model.ops.bms import Step, bms
from ....model.ops.transform import place, transform
from ...lib.truth import planes
from ...target import BLOCK_RAM_LUTS, ceil_div, element_width
from ..geometry import Geometry

SCAN = 5
"""From the start of a step to its first job."""
FILL = 4
"""From the last monomial of an erased point to the start of the step that reads them."""
WAKE = 3
"""From the last beat of an input until the engine has its word."""
TAPS_AT_ONCE = 4
"""The products that are summed in one clock; as many such sums are added in the next."""

_BOUND_CELLS = 4_000_000
_NEVER = -(1 << 30)


def _recorded(failures: list[list[bool]], step: int, lane: int, *_: int) -> bool:
    return failures[step][lane]


def _possible(
    most_sigma: list[int], most_tau: list[int], step: int, lane: int, k: int, sigma: int, tau: int
) -> bool:
    return sigma <= most_sigma[lane] and tau <= most_tau[k]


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
        most = max(1, 4 // ceil_div(element_width(self.geometry.code.field), 9))
        return ceil_div(self.geometry.lanes, ceil_div(self.geometry.lanes, most))

    @property
    def mirrors(self) -> bool:
        """Whether the engine uses that, without erasures, σ is τ: a lane and its partner grow alike."""
        return self.stops_early and not self.geometry.erasures

    @cached_property
    def step_tables(self) -> dict[str, Array]:
        """What the engine looks up for each step. Where a is a power of two, the weight holds its column."""
        geometry, steps, a = self.geometry, self.geometry.steps, self.geometry.curve.a
        tables = {"weight": steps, "final": steps == steps[-1], "may_stop": steps > geometry.early_stop[0]}
        tables |= {"given": geometry.given, "voted": geometry.voted, "repeats": geometry.repeats}
        return tables | ({"column": steps // a, "residue": steps % a} if a & (a - 1) else {})

    @cached_property
    def step_table_luts(self) -> float:
        """Those tables as logic; 0 if they go into a ROM."""
        luts = sum(plane.luts for values in self.step_tables.values() for plane in planes(values))
        return 0 if luts > 2 * BLOCK_RAM_LUTS else max(luts, 1)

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
        updates = max(len(passes) - passes.count(0), 1)
        return end + 1 + (max(updates, self.banks_per_ram, self._gather) if voted else updates)

    @property
    def readout(self) -> int:
        return self._step([self.geometry.columns] * len(self.geometry.output_lanes))

    @cached_property
    def _fill(self) -> int:
        """The writing of an erased point's monomials to the window."""
        return int((self.geometry.columns - self.geometry.floors).sum()) + FILL

    def _around_steps(self, erasures: int) -> int:
        """The latency of a word, less its BMS steps."""
        geometry = self.geometry
        lanes, columns = geometry.lanes, int(geometry.floors.sum()) + geometry.lanes
        # Each point is evaluated on all lanes twice, and adds one column in between.
        point = self._fill + 2 * (SCAN + columns + self.drain) + lanes + 1
        return WAKE + 3 + geometry.erasures + erasures * point + erasures**2

    def clocks(self, errors: Array, erased: Array | None = None) -> Array:
        """The latency for each correctable word, from its errors and flags, both indexed [position, word]."""
        geometry, code = self.geometry, self.geometry.code
        bounds = replace(code.bounds(geometry.most_erasures), last=int(geometry.steps[-1]))
        flags = np.zeros(errors.shape, dtype=bool) if erased is None else erased
        start = basis(code.points, flags, len(bounds.leads))
        known = code.known[code.known <= bounds.last]
        spectrum = place(known, transform(code.points, errors, known), bounds.last + 1)
        steps: list[Step] = []
        bms(code.curve, bounds, spectrum, known, start if flags.any() else None, steps.append)

        failures = np.array([step.discrepancies[geometry.rows] != 0 for step in steps]).transpose(2, 0, 1)
        words = zip(code.curve.column(start.leads[geometry.rows]).T.tolist(), failures.tolist(), strict=True)
        return np.array([self._replay(sigma, partial(_recorded, fails)) for sigma, fails in words])

    def usual_clocks(self, wrong: Array, erased: Array) -> Array:
        """Nearly `clocks` for random values at the positions `wrong`, and much sooner.

        `erased` flags the same positions in all words. It takes every lane to fail wherever the
        footprints allow that: σ stays within that of all these points, and τ within that of the errors.
        """
        rows, flags = self.geometry.rows, erased[:, None]
        errors = self._footprints(wrong)
        points = self._footprints(wrong | flags) if erased.any() else errors
        start = self._footprints(flags)[0, rows].tolist()
        words = zip(points[:, rows].tolist(), errors.tolist(), strict=True)
        return np.array([self._replay(start.copy(), partial(_possible, *word)) for word in words])

    def _footprints(self, points: Array) -> Array:
        """Indexed [word, row]: the widths of the footprint of the points flagged [position, word]."""
        code = self.geometry.code
        leads = basis(code.points, points, len(code.bounds(self.geometry.most_erasures).leads)).leads
        widths = np.zeros((points.shape[1], code.curve.a), dtype=int)
        widths[:, : len(leads)] = code.curve.column(leads).T
        return widths

    @cached_property
    def _multipliers(self) -> tuple[Array, Array]:
        """Indexed [step, lane]: the row and the column of the step's weight less that of the lane's row."""
        rest = self.geometry.steps[:, None] - self.geometry.weights
        return self.geometry.curve.row(rest), self.geometry.curve.column(rest)

    def _replay(self, sigma: list[int], fails: Callable[[int, int, int, int, int], bool]) -> int:
        """What the engine does, from the erasures' σ on.

        `fails(step, lane, row of the multiplier, grown σ, grown τ)` is asked of each lane that may fail.
        """
        geometry, a, erasures = self.geometry, self.geometry.curve.a, sum(sigma)
        floors, corners, weights = (x.tolist() for x in (geometry.floors, geometry.corners, geometry.weights))
        widest = geometry.curve.widest_footprint(geometry.most_errors()).tolist()
        tau, budget, pending = [0] * a, geometry.most_errors(erasures), [erasures > 0] * geometry.lanes
        lead, footprint = max([a] + [w + a * s for w, s in zip(weights, sigma, strict=True) if s]), 0
        total, tables = self._around_steps(erasures), (geometry.steps, geometry.voted, *self._multipliers)
        closed, same_product = False, geometry.same_product.tolist()
        mirrors, rows_of_lanes = self.mirrors, geometry.rows.tolist()
        for step, (w, voted, rows, columns) in enumerate(zip(*(x.tolist() for x in tables), strict=True)):
            closing, ending = self._horizons(lead, footprint)
            last = closed and w >= ending
            passes, needs_witness, grown, left = [0] * len(rows), voted, 0, budget
            for j, k in enumerate(rows):
                e, left = columns[j] - sigma[j], left if closed and same_product[w % a][j] else budget
                votes = e + 1 - tau[k]
                sure = e >= 0 and (e >= widest[k] or votes > (0 if corners[j] else left))
                sure = sure or (mirrors and rows_of_lanes[j] != k and 2 * votes > budget)
                left = 0 if sure else left - max(votes, 0)
                if pending[j] or (needs_witness if sure else e >= 0):
                    passes[j], needs_witness = floors[j] + sigma[j] + 1, needs_witness and not sure
                    pending[j] = e >= 0 and not sure and fails(step, j, k, sigma[j] + votes, e + 1)
                    if pending[j] and votes > 0:
                        footprint = max(footprint, w - weights[j] - a * sigma[j])
                        sigma[j], tau[k], grown = sigma[j] + votes, e + 1, grown + votes
                        lead = max(lead, weights[j] + a * sigma[j])
            budget, closed = budget - grown, self.stops_early and w >= closing and not grown
            total += max(self._step(passes, voted, voted), self._gather + 1)
            if last:
                break
        return total

    def _horizons(self, lead: int, footprint: int) -> tuple[int, int]:
        """The weights at which the border closes and the word may end, from the heaviest grown lead
        and the heaviest monomial of the errors' footprint."""
        needed, tried = self.geometry.early_stop
        return lead + self.geometry.border_reach + footprint, max(needed, tried + footprint) + 1

    @cached_property
    def longest_correctable(self) -> int:
        """A bound on the latency of every correctable word. Near counts of erasures share one."""
        geometry, curve = self.geometry, self.geometry.curve
        cells = len(geometry.steps) * geometry.lanes * geometry.columns
        groups = min(geometry.most_erasures + 1, max(1, _BOUND_CELLS // cells))
        counts = np.array_split(np.arange(geometry.most_erasures + 1), groups)
        errors = [geometry.most_errors(int(some[0])) for some in counts]
        # What a step takes with a clock for each lane, and for a vote a witness of the greatest length.
        plain = max(SCAN + geometry.lanes + self.drain, self._gather + 1)
        vote = geometry.columns + 1 + max(self.banks_per_ram, self._gather)
        fixed, passes, longest = np.cumsum(plain + vote * geometry.voted), self._lane_clocks(errors), 0
        for group, (some, t) in enumerate(zip(counts, errors, strict=True)):
            points, last = geometry.most_errors(int(some[-1])) + int(some[-1]), len(fixed) - 1
            if self.stops_early:
                horizons = self._horizons(max(curve.reach(points), 0) + curve.a, max(curve.reach(t), 0))
                closing, ending = np.searchsorted(geometry.steps, horizons).tolist()
                last = min(last, max(closing + 1, ending))
            steps = int(fixed[last]) + self._dearest_footprint(passes[last][group], points)
            longest = max(longest, self._around_steps(int(some[-1])) + steps)
        return longest

    def _lane_clocks(self, errors: list[int]) -> list[Array]:
        """Indexed [step][most errors, lane, σ]: the most that a lane's passes add, if its lead ends at σ.

        The lane has a pass where it may fail, and at the step after. Only a failure lets σ grow.
        """
        geometry, totals = self.geometry, []
        sigma = np.arange(geometry.columns, dtype=np.int32)
        widest = np.minimum(geometry.curve.widest_footprint(geometry.most_errors()), np.c_[errors])
        extra = (geometry.floors[:, None] + sigma).astype(np.int32)
        # The greatest totals so far, with nothing pending and with an update pending, as erasures leave it.
        start = np.where(sigma == 0, 0, 0 if geometry.erasures else _NEVER).astype(np.int32)
        idle = np.broadcast_to(start, (len(errors), *extra.shape))
        pending = idle if geometry.erasures else np.full_like(idle, _NEVER)
        for voted, rows, columns in zip(geometry.voted.tolist(), *self._multipliers, strict=True):
            e, cost = columns[:, None] - sigma, extra + voted
            may_fail = (e >= 0) & (e < widest[:, rows, None])
            tested = np.where(may_fail, np.maximum(idle, pending) + cost, _NEVER)
            idle = np.where(may_fail, tested, np.maximum(idle, pending + cost))
            pending = np.where(e >= -1, np.maximum.accumulate(tested, axis=2), _NEVER)
            totals.append(np.maximum(idle, pending))
        return totals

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
    def longest(self) -> int:
        """A bound on the latency of every word: one that takes longer ends with the step that it is in."""
        lanes, columns = self.geometry.lanes, 1 << max(1, (self.geometry.columns - 1).bit_length())
        # The timer starts with the first step, and the output is claimed two clocks after the last.
        untimed = WAKE + 5 + self.geometry.erasures * (self._fill + 1)
        return untimed + self.longest_correctable + self._step([columns] * lanes, True, True)
