"""The plan of the engine whose time follows the work. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ....model.description import Description
from ....model.field import Array
from ...target import bits, ceil_div, element_width, multiplier_luts, ram_cost, rom_cost
from ..engine import LEAD, BasisOrder, EnginePlan
from ..geometry import Geometry
from .timing import SCAN, Timing

_MOST_LANES = 64
_MOST_WINDOW_ROWS = 1 << 15
_MOST_WORK = 1 << 24
"""Of steps times lanes times columns."""
_SAMPLE_WORK = 1 << 16
"""Of steps times lanes, over all the words that measure the typical time."""
_MARGIN = 1.01


@dataclass(frozen=True, eq=False)
class SequencedPlan:
    """An `EnginePlan`."""

    timing: Timing
    punctured: tuple[int, ...]
    """The positions that are erased in every word, and so in a typical one."""
    flags_are_spectrum = False
    excess_flip_flops = 0
    lead = SCAN + 3
    retry = 1

    @property
    def _geometry(self) -> Geometry:
        return self.timing.geometry

    @property
    def syndromes(self) -> Array:
        return np.asarray(self._geometry.steps[self._geometry.given][:, None])

    @property
    def flags(self) -> Array | None:
        return np.arange(self._geometry.code.n)[:, None] if self._geometry.erasures else None

    @property
    def basis(self) -> BasisOrder:
        return self._geometry.basis

    @property
    def _loading(self) -> int:
        """From the first claim of a word's inputs until they have ended, at most."""
        return LEAD + max(len(self.syndromes), 0 if self.flags is None else len(self.flags))

    @property
    def latency(self) -> int:
        # After reset, the first word may have to wait until the lanes are cleared.
        return self.timing.longest + max(0, self.timing.readout + 1 - self._loading)

    @property
    def period(self) -> int:
        return self.latency + max(self._loading, self.timing.readout) + 1

    def clocks(self, errors: Array, erased: Array | None = None) -> Array:
        """The exact latency for each correctable word, from its errors and flags [position, word]."""
        return self.timing.clocks(errors, erased)

    @cached_property
    def saving(self) -> int:
        geometry, code, rng = self._geometry, self._geometry.code, np.random.default_rng(0)
        # With fewer errors the polynomials are shorter, but fewer lanes are sure to pass.
        t, erased = geometry.most_errors(len(self.punctured)), np.isin(np.arange(code.n), self.punctured)
        counts = sorted({max(t - fewer, 0) for fewer in (0, 1, 2, 3, 4, 6, t // 8, t // 4)})
        work = len(counts) * (len(geometry.steps) * geometry.lanes + code.n // 8)
        each = min(max(_SAMPLE_WORK // work, 1), 32)
        wrong = np.zeros((code.n, len(counts) * each), dtype=bool)
        wrong[~erased] = rng.random(wrong[~erased].shape).argsort(axis=0) < np.repeat(counts, each)
        clocks = self.timing.usual_clocks(wrong, erased).reshape(len(counts), each)
        typical = _MARGIN * (clocks.mean(axis=1) + 2 * clocks.std(axis=1) / each**0.5).max()
        return max(0, self.latency - int(typical) - 1)

    @cached_property
    def _memories(self) -> list[tuple[float, int]]:
        geometry, width = self._geometry, element_width(self._geometry.code.field)
        rows, column = geometry.lanes << bits(geometry.columns), width * len(geometry.tap_lanes)
        shapes = [(rows, column), (rows, column + 1), (1 << bits(len(self.syndromes)), width)]
        banks, depth = self.timing.banks_per_ram, 1 << bits(geometry.curve.a * (geometry.columns + 1))
        shapes += [(depth, width * min(banks, geometry.lanes - at)) for at in range(0, geometry.lanes, banks)]
        if geometry.products.term_forms:
            shapes.append((1 << bits(int(geometry.products.lags.max()) + 1), width))
        tables = [(self.timing.step_table_luts, 0 if self.timing.step_table_luts else 1)]
        if geometry.erasures:
            shapes.append((1 << bits(geometry.most_erasures), bits(geometry.code.n)))
            _, kinds, values = geometry.point_values
            tables += [rom_cost(len(kinds), width), rom_cost(values.size, width * (geometry.lanes > 1))]
        return tables + [ram_cost(*shape) for shape in shapes]

    @property
    def luts(self) -> float:
        """The datapath and the memories are counted. The control is fitted to synthesis."""
        geometry, field, a = self._geometry, self._geometry.code.field, self._geometry.curve.a
        width, multiplier, uneven = element_width(field), multiplier_luts(field), bool(a & (a - 1))
        luts = 2 * len(geometry.tap_lanes) * (multiplier_luts(field, True) + width / 2)
        luts += 100 + 30 * (bits(geometry.columns) + bits(geometry.lanes)) + 2.4 * multiplier + 12 * width
        luts += 2.5 * bits(a * geometry.columns) * ceil_div(geometry.lanes, self.timing.banks_per_ram)
        luts += 15 * len(geometry.products.term_forms) + uneven * (70 + a / 2)
        if self.timing.stops_early:
            luts += 60 + 9 * bits(geometry.steps[-1]) * (1 + geometry.erasures / 2) * (1 + uneven / 3)
        if geometry.erasures:
            luts += 40 + multiplier + 3 * geometry.lanes
        return luts + sum(x for x, _ in self._memories)

    @property
    def block_rams(self) -> int:
        return sum(blocks for _, blocks in self._memories)

    def summary(self) -> str:
        geometry = self._geometry
        steps = f"{'up to ' * self.timing.stops_early}{len(geometry.steps)} steps"
        return f"{geometry.lanes} lanes in turn, a column a clock, {steps}"

    def build(self) -> Any:
        from .engine import SequencedEngine

        return SequencedEngine(self.timing)


@lru_cache(maxsize=16)
def _variants(code: Description, most_erasures: int, punctured: tuple[int, ...]) -> tuple[SequencedPlan, ...]:
    """The plain engine, and then one that spends logic to skip more and stop early."""
    geometry = Geometry(code, most_erasures)
    if geometry.lanes > _MOST_LANES or code.curve.a * geometry.columns > _MOST_WINDOW_ROWS:
        return ()
    if len(geometry.steps) * geometry.lanes * geometry.columns > _MOST_WORK:
        return ()
    stops = (False, True) if geometry.lanes > 1 else (False,)
    return tuple(SequencedPlan(Timing(geometry, stops_early), punctured) for stops_early in stops)


def sequenced_plans(
    code: Description, most_erasures: int, interval: int, typical: bool, punctured: tuple[int, ...] = ()
) -> Iterable[EnginePlan]:
    """The engines for a core that takes a word every `interval` clocks; none if the code is too large."""
    variants = _variants(code, most_erasures, punctured)

    def needs(plan: SequencedPlan) -> tuple[int, int]:
        return ceil_div(plan.period - (plan.saving if typical else 0), interval), plan.latency

    return variants if len({needs(plan) for plan in variants}) > 1 else variants[:1]
