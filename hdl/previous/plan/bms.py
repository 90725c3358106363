"""The plan of the BMS engine: its steps, its taps, and the ring in which words take turns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ....model.curve import Curve
from ....model.description import Description
from ....model.field import Array
from .taps import Folding, Turns, shared_turns, single_turns
from .timing import (
    Schedule,
    bits,
    ceil_div,
    delays_in_ram,
    element_width,
    inverse_latency,
    multiplier_luts,
    power_of_two,
)

LEAD_IN = 4
"""From `start` to clock 0 of the first step."""
_WIDTHS = 6


@dataclass(frozen=True, eq=False)
class Steps:
    """What the engine does to each word, whatever its folding.

    With erasures it first runs on the spectrum of the erasure flags, all of it known, which
    leaves the basis of the erased points. The main run follows. Last it reads out: the taps of
    one row a step, or for the closed form the evaluator, by feeding the syndromes in again.
    """

    code: Description
    erasures: bool
    closed_form: bool
    at_once: bool = False
    """Whether one step reads out all taps, which an unfolded engine can do."""

    @cached_property
    def unfolded(self) -> Steps:
        return replace(self, at_once=not self.closed_form)

    @property
    def curve(self) -> Curve:
        return self.code.curve

    @cached_property
    def leads(self) -> tuple[int, ...]:
        return self.code.bounds(self.code.d - 1 if self.erasures else 0).leads

    @cached_property
    def last(self) -> int:
        return self.code.bounds(self.code.d - 1 if self.erasures else 0).last

    @cached_property
    def live(self) -> Array:
        """Indexed [lane, lag]: whether that coefficient can be non-zero, the leading 1 aside."""
        lags = np.arange(max(1, *self.leads) + 1)
        live = self.curve.column(np.array(self.leads)[:, None] - lags) >= 0
        live[:, 0] = False
        live[0, 1] |= not live.any()
        return np.asarray(live)

    @property
    def span(self) -> int:
        return int(self.live.shape[1]) - 1

    @property
    def hop(self) -> int:
        """The lane that pairs with a row k moves on by this much each step."""
        return int(self.curve.row(1))

    @cached_property
    def carried(self) -> tuple[Array, Array]:
        """Indexed [place in the ring, lag]: where a g_k, and where a window, is of use."""
        a, lanes = self.curve.a, len(self.leads)
        live = np.pad(self.live, ((0, a - lanes), (0, 0)))
        filled, needed = np.zeros_like(live), live.copy()
        filled[:, 1] = np.roll(np.arange(a) < lanes, self.hop)
        for lag in range(2, self.span + 1):
            filled[:, lag] = np.roll(filled[:, lag - 1] | live[:, lag - 1], self.hop)
        for lag in range(self.span - 1, 0, -1):
            needed[:, lag] |= np.roll(needed[:, lag + 1], -self.hop)
        return filled & needed, needed

    @cached_property
    def flag_weights(self) -> Array:
        """The cells of the erasure flags' spectrum that the first run reads."""
        return self.curve.non_gaps(max(0, max(self.leads) + self.curve.reach(self.code.d - 1)))

    @cached_property
    def table(self) -> dict[str, Array]:
        """The control of each step."""
        curve = self.curve
        lengths = [
            self.erasures * (self.flag_weights[-1] + 1),
            self.last + 1,
            self.span if self.closed_form else 1 if self.at_once else curve.a,
        ]
        run = np.repeat([0, 1, 2], lengths)
        weight = np.concatenate([np.arange(length) for length in lengths])
        column = curve.column(weight)
        return {
            "flags": run == 0,
            "main": (run == 1) & (column >= 0),
            "readout": run == 2,
            "fresh": np.arange(len(run)) == 0,
            "restart": weight == 0,
            "final": np.arange(len(run)) == len(run) - 1,
            "voted": (run == 1) & ~np.isin(weight, self.code.known),
            "row": curve.row(weight),
            "column": np.maximum(column, 0),
            "room": np.maximum(column + 1, 0) * (run < 2),
            "room_past": np.maximum(column + 1 - curve.b, 0) * (run < 2) * (len(self.leads) > 1),
        }

    def __len__(self) -> int:
        return len(self.table["row"])

    @property
    def votes(self) -> bool:
        return bool(self.table["voted"].any())

    @property
    def overflows(self) -> bool:
        """Whether the power of y in some product reaches a, so that it needs the curve."""
        top = max(self.last, self.erasures * self.flag_weights[-1])
        return self.curve.a > 1 and top >= self.curve.a * self.curve.b


@lru_cache(maxsize=256)
def _turns(steps: Steps, folding: Folding, shares: bool) -> Turns:
    if shares:
        return shared_turns(folding, steps.carried[1], steps.hop)
    return single_turns(folding, steps.curve.a)


@dataclass(frozen=True, eq=False)
class BMSPlan:
    """Each step takes `ring` clocks, and a word uses the multipliers for `fold` of them.

    Other words fill the rest, so the loop from discrepancy to update can be a deep pipeline.
    The clocks below count from the one in which a step updates its first taps.
    """

    steps: Steps
    folding: Folding
    shares: bool = False
    """Whether a multiplier serves several strands of the folding in turn."""
    ring: int = 0
    slots: int = 1
    """Where the ring divides the period, word i waits i mod `slots` folds to keep out of the way."""
    banks: int = 1
    flag_banks: int = 1

    @property
    def fold(self) -> int:
        return self.folding.fold

    @cached_property
    def turns(self) -> Turns:
        return _turns(self.steps, self.folding, self.shares)

    def holding(self, marked: Array) -> Array:
        """From booleans [lane, lag] to booleans [lane, multiplier]: whether it has a marked lag."""
        strands = self.folding.holding(marked)
        if not self.shares:
            return strands
        found = np.zeros_like(strands)
        for j, lane in enumerate(self.turns):
            for p, turns in lane.items():
                found[j, p] = any(strands[j, turn.strand] for turn in turns)
        return found

    @cached_property
    def multipliers(self) -> Array:
        """Indexed [lane, multiplier]: whether that pair of multipliers exists."""
        return self.holding(self.steps.live)

    @property
    def in_ram(self) -> bool:
        """Whether f, g and the windows go round the ring in block RAM."""
        taps = self.multipliers.sum() + self.holding(self.steps.carried[0]).sum() + len(self.folding.lags)
        return delays_in_ram(self.ring - 2, int(taps) * element_width(self.steps.curve.field))

    @property
    def longest_wait(self) -> int:
        return (self.slots - 1) * self.fold

    @property
    def splits_sum(self) -> bool:
        """Whether the discrepancy's sum needs a register of its own."""
        width = bits(self.steps.curve.field.q)
        return bool(width > 6 or self.multipliers.sum(axis=1).max() * width > 64)

    @property
    def partial_at(self) -> int:
        """When the discrepancies are whole, but for the new syndrome."""
        return self.fold + 1 + self.splits_sum

    @property
    def serial(self) -> bool:
        """Whether a step is long enough for the lanes to share one tally and one inverter."""
        lanes = len(self.steps.leads)
        return lanes >= 4 and self.fold >= lanes + 6

    @property
    def syndrome_at(self) -> int:
        lanes = len(self.steps.leads)
        vote = lanes + 2 if self.serial else 1 if lanes < 3 else 2
        return self.partial_at + vote * self.steps.votes

    @property
    def discrepancy_at(self) -> int:
        """In a small field the discrepancy and its quotient fit into one clock."""
        return self.syndrome_at + (self.steps.curve.field.q not in (2, 4, 8, 16))

    @property
    def shortest_ring(self) -> int:
        field = self.steps.curve.field
        # A wide field registers the multiples of the quotient too.
        quotient = self.discrepancy_at + 1 + (bits(field.q) > 6)
        return max(quotient, self.discrepancy_at - self.syndrome_at + inverse_latency(field) + 1, LEAD_IN)

    @property
    def luts(self) -> float:
        field, lanes = self.steps.curve.field, len(self.multipliers)
        width, columns = bits(field.q), len(self.folding.lags)
        selectors = (self.fold > 1) * (lanes + 2) * columns / self.folding.stride
        # A wider ring costs no LUT, but it does cost flip-flops or RAM.
        ring = (self.fold > 1) * lanes * columns / 2
        if self.shares:
            ring = sum(1.5 * len(turns) - 1 for lane in self.turns for turns in lane.values())
        taps = self.multipliers.sum() * (2 * multiplier_luts(field) + width)
        return float(taps + (selectors + ring + lanes * (15 if self.serial else 30)) * width)

    def timed(self, period: int) -> BMSPlan | None:
        """With the shortest ring in which words a multiple of `period` apart never meet."""
        for ring in range(self.shortest_ring, 3 * self.shortest_ring):
            offsets = np.arange(period, len(self.steps) * ring, period) % ring
            if ((offsets >= self.fold) & (offsets <= ring - self.fold)).all():
                return replace(self, ring=ring)
            slots = power_of_two(len(offsets) + 1)
            # Taps that leave with `done` cannot wait for the words that were held back.
            buffered = not (self.steps.at_once or self.steps.closed_form)
            if buffered and not offsets.any() and slots * self.fold <= ring:
                return replace(self, ring=ring, slots=slots)
        return None

    @staticmethod
    def choices(steps: Steps, period: int) -> Iterator[BMSPlan]:
        """No folding, and the narrowest few that fit the period, with shared multipliers and without."""
        span, most = steps.span, period // len(steps)
        if period >= len(steps.unfolded):
            yield BMSPlan(steps.unfolded, Folding(span, 1, span))
        # To read shared multipliers out, every row needs its own lane.
        a = steps.curve.a
        if 2 < a == len(steps.leads) <= span:
            for fold in range(min(most, span), max(2, min(most, span) - _WIDTHS), -1):
                yield BMSPlan(steps, Folding(span, fold, a * ceil_div(span, a * fold)), shares=True)
        for width in sorted({ceil_div(span, fold) for fold in range(2, min(most, span) + 1)})[:_WIDTHS]:
            for stride in sorted({width, 1, 2, 4}):
                if stride <= width:
                    yield BMSPlan(steps, Folding(span, ceil_div(span, width), stride))

    def _schedule(self, chosen: Array, clock: int) -> Schedule:
        table, step = self.steps.table, np.flatnonzero(chosen)
        return Schedule(table["row"][step], table["column"][step], LEAD_IN + step * self.ring + clock)

    def reads(self) -> Schedule:
        """For a word that waits the longest, whereas `writes` is for one that does not wait."""
        table = self.steps.table
        return self._schedule(
            table["main"] & ~table["voted"] | table["readout"] & self.steps.closed_form, self.longest_wait - 1
        )

    def flag_reads(self) -> Schedule:
        return self._schedule(
            self.steps.table["flags"] & (self.steps.table["room"] > 0), self.longest_wait - 1
        )

    def writes(self) -> Schedule:
        return self._schedule(self.steps.table["main"], self.syndrome_at + 1)

    @property
    def pick_latency(self) -> int:
        return 2 + self.shares

    @property
    def readout_at(self) -> int:
        """When the first taps leave."""
        return LEAD_IN + int(self.steps.table["readout"].argmax()) * self.ring + self.pick_latency

    @property
    def latency(self) -> int:
        """From `start` to `done`."""
        tail = self.discrepancy_at + 1 if self.steps.closed_form else self.fold - 1 + self.pick_latency
        return LEAD_IN + (len(self.steps) - 1) * self.ring + tail + self.longest_wait

    def summary(self) -> str:
        return (
            f"{2 * self.multipliers.sum()} multipliers in {len(self.multipliers)} lane(s); "
            f"{len(self.steps)} steps of {self.fold} clock(s), in a ring of {self.ring}"
        )
