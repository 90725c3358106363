"""The plan of the 2-D LFSR."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.curve import Curve
from ....model.field import Array
from ....model.ops.basis import Basis
from .bms import BMSPlan
from .taps import Folding
from .timing import Schedule, bits, ceil_div, multiplier_luts

LFSR_LATENCY = 5
"""From `start` to the cell of weight 0 at the output."""


@dataclass(frozen=True, eq=False)
class Recurrence:
    """One extension. Its arrays are indexed by weight."""

    curve: Curve
    line: Array
    index: Array
    """With `line`, the address of the cell, on the way in and on the way out."""
    given: Array
    zero: Array
    """Cells that are known to be zero, and so are neither read nor computed."""
    wanted: Array
    taps: Array | None
    """Indexed [weight mod a, lag]: what that cell adds to the one `lag` later. None if loaded."""

    @staticmethod
    def of_spectrum(
        curve: Curve, basis: Basis | None, given: Array, wanted: Array, zero: Array | None = None
    ) -> Recurrence:
        """An extension over (row, column), by this basis or else by loaded taps."""
        weights = np.arange(wanted.max() + 1)
        is_given, is_zero = np.isin(weights, given), np.isin(weights, () if zero is None else zero)
        taps = None
        if basis is not None:
            complete = (is_given | is_zero)[wanted].all()
            taps = curve.field.zeros(curve.a, 2) if complete else constant_taps(basis, len(weights))
        line, index = curve.row(weights), np.maximum(curve.column(weights), 0)
        return Recurrence(curve, line, index, is_given, is_zero, np.isin(weights, wanted), taps)

    def __len__(self) -> int:
        return len(self.line)

    @property
    def computes(self) -> bool:
        return bool((self.wanted & ~self.given & ~self.zero).any())


def constant_taps(basis: Basis, limit: int) -> Array:
    """A basis as `Recurrence.taps`, for weights below `limit`."""
    curve = basis.curve
    table = basis.coefficients(max(2, min(limit, basis.leads.max() + 1)))[:, :, 0]
    table[:, 0] = 0
    # A row whose lead lies past the end is never extended.
    table[basis.leads[:, 0] >= limit] = 0
    lags = np.arange(max(1, np.flatnonzero(table.any(axis=0)).max(initial=0)) + 1)
    return np.asarray(table[np.minimum(curve.row(np.arange(curve.a)[:, None] + lags), len(table) - 1), lags])


@dataclass(frozen=True, eq=False)
class LFSRPlan:
    """An LFSR that runs any one of `recurrences`, one weight every `fold` clocks.

    The weights of a word span more steps than it has symbols. So that words may overlap, the
    first `skipped` steps, which no computed cell depends on, only copy; and `engines` words can
    be in the later steps at once. One word's gaps leave the ports free for the other's cells.
    """

    recurrences: tuple[Recurrence, ...]
    folding: Folding
    source: BMSPlan | None = None
    """The engine that loads the taps."""
    skipped: int = 0
    engines: int = 1
    banks: int = 1
    tap_banks: int = 1

    @property
    def curve(self) -> Curve:
        return self.recurrences[0].curve

    @property
    def fold(self) -> int:
        return self.folding.fold

    @staticmethod
    def folded(recurrences: tuple[Recurrence, ...], most: int, source: BMSPlan | None = None) -> LFSRPlan:
        """The narrowest folding of at most `most` clocks a step that `source` can load directly."""
        span = max(
            [r.taps.shape[1] - 1 for r in recurrences if r.taps is not None]
            + [source.steps.span if source else 1]
        )
        if source is None:
            width = ceil_div(span, most)
            options = [Folding(span, ceil_div(span, width), stride) for stride in (width, 1)]
            return min((LFSRPlan(recurrences, folding) for folding in options), key=lambda plan: plan.luts)
        # Each multiplier of the source then feeds the same few of ours, in turn.
        theirs = source.folding
        if len(theirs.lags) == theirs.stride:
            depth = ceil_div(source.steps.span, theirs.stride)
            ways = ceil_div(depth, most)
            options = [Folding(span, ceil_div(depth, ways), theirs.stride * ways)]
            # A few lags left over are cheaper in a second block.
            options += [Folding(span, most, theirs.stride * (ways - 1))] * (ways > 1)
        else:
            ways = next(
                w for w in range(ceil_div(theirs.fold, most), theirs.fold + 1) if theirs.fold % w == 0
            )
            options = [Folding(span, theirs.fold // ways, theirs.stride * ways)]
        return min(
            (LFSRPlan(recurrences, folding, source) for folding in options), key=lambda plan: plan.luts
        )

    @cached_property
    def multipliers(self) -> Array:
        """Whether each multiplier has a tap that can be non-zero."""
        marks = [
            self.source.steps.live if r.taps is None and self.source else r.taps != 0
            for r in self.recurrences
        ]
        return np.asarray(
            np.any([self.folding.holding(np.asarray(np.any(mark, axis=0))) for mark in marks], axis=0)
        )

    @property
    def luts(self) -> float:
        field, width = self.curve.field, bits(self.curve.field.q)
        selectors = (self.fold > 1) * len(self.folding.lags) / self.folding.stride
        taps = self.multipliers.sum() * (multiplier_luts(field) + 1.5 * width) + selectors * width
        return float(self.engines * (taps + 60) + 30 * bool(self.skipped))

    @property
    def clocks(self) -> int:
        return max(map(len, self.recurrences)) * self.fold

    def overlapped(self, period: int) -> LFSRPlan | None:
        """With the fewest engines that start a word every `period` clocks, if any will do."""
        (recurrence,), a = self.recurrences, self.curve.a
        if self.reads().overlaps_itself(period) or self.writes().overlaps_itself(period):
            return None
        spare = 0
        if self.source:
            spare = max(0, min(self.source.steps.last + 1, len(recurrence) - 1) - self.folding.span)
        skipped = min(spare, (period - LFSR_LATENCY) // self.fold) // a * a if period > LFSR_LATENCY else 0
        plans = (
            replace(self, skipped=s, engines=ceil_div(self.clocks - s * self.fold, period))
            for s in (0, skipped)
        )
        return min(plans, key=lambda plan: plan.engines)

    def _schedule(self, mode: int, chosen: Array, clock: int) -> Schedule:
        recurrence, weight = self.recurrences[mode], np.flatnonzero(chosen)
        return Schedule(recurrence.line[weight], recurrence.index[weight], weight * self.fold + clock)

    def reads(self, mode: int = 0) -> Schedule:
        return self._schedule(mode, self.recurrences[mode].given, 2)

    def writes(self, mode: int = 0) -> Schedule:
        return self._schedule(mode, self.recurrences[mode].wanted, LFSR_LATENCY)

    def latency(self, mode: int = 0) -> int:
        """From `start` to `done`."""
        return int(self.writes(mode).clock.max())

    def summary(self) -> str:
        engines = f"{self.engines} engines of " if self.engines > 1 else ""
        steps = max(map(len, self.recurrences))
        return f"{engines}{self.multipliers.sum()} multipliers; {steps} steps of {self.fold} clock(s)"
