"""The plans of the lane-parallel BMS engine. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....model.description import Description
from ....model.field import Array
from ...block import BLANK
from ...target import (
    bits,
    ceil_div,
    element_width,
    multiplexer_luts,
    multiplier_luts,
    power_of_two,
    ram_cost,
)
from ..engine import LEAD, BasisOrder, EnginePlan
from .folding import Folding
from .steps import Lifetimes, Problem, Steps, problem_of

ADMIT_AT = -3
"""The clock of a step on which a slot of the loop takes a word or gives one up."""
TABLE_AT = -1
"""The clock from which the step's control is known."""
_MOST_TAPS = 1500
_MOST_JUMPS = 6
_LANES_BY_ROW = 8


@dataclass(frozen=True)
class Pipeline:
    """The clock of a step on which each value is ready. Its first taps are in their registers at 0."""

    sums: int
    """The products of those taps, summed in groups."""
    partial: int
    """The discrepancies but for the step's own syndrome."""
    syndrome: int
    discrepancy: int
    quotient: int
    update: int

    @property
    def clocks(self) -> int:
        """The length of the loop."""
        return self.update + 1


@dataclass(frozen=True, eq=False)
class ParallelPlan:
    """Each step is a lap of a pipelined loop. A word has the multipliers for `folding.clocks` clocks of the
    lap, which are its *slot*, and other words take the other slots."""

    steps: Steps
    folding: Folding
    period: int
    flags_are_spectrum = True
    saving = 0
    lead = -ADMIT_AT

    @property
    def problem(self) -> Problem:
        return self.steps.problem

    @property
    def width(self) -> int:
        return element_width(self.problem.curve.field)

    @cached_property
    def votes(self) -> bool:
        return not np.isin(
            self.steps.main_run[self.problem.curve.column(self.steps.main_run) >= 0], self.problem.known
        ).all()

    @cached_property
    def vote_width(self) -> int:
        """A lane with more votes than can be wrong wins anyway, so larger counts saturate."""
        return bits(min(self.problem.support.most_growth + 1, self.most_room) + 1)

    @cached_property
    def most_room(self) -> int:
        return int(self.problem.curve.column(self.steps.weights).max()) + 1

    @cached_property
    def multipliers(self) -> Array:
        """Booleans [lane, strand]: where f has a register, with one multiplier for its discrepancy and one
        for its update."""
        return np.asarray(self.folding.by_strand(self.problem.support.taps).any(axis=2))

    @cached_property
    def pipeline(self) -> Pipeline:
        lanes, width, fold = self.problem.lanes, self.width, self.folding.clocks
        wide = self.problem.curve.field.q not in (2, 4, 8, 16)
        # The clocks of the stages that may share one with a neighbour, in the order in which they take the
        # clocks that round the loop up to whole slots.
        clocks = {
            "multiples": int(width > 6),
            "sums": int(width > 6 or self.multipliers.sum(axis=1).max() * width > 64),
            "discrepancy": int(wide),
        }
        vote = 2 if self.votes and lanes > 2 else 1
        length = ceil_div(fold + vote + 2 + sum(clocks.values()), fold) * fold
        for stage in clocks:
            clocks[stage] |= fold + vote + 2 + sum(clocks.values()) < length
        partial = clocks["sums"] + fold
        quotient = length - 1 - clocks["multiples"]
        discrepancy = quotient - 1
        return Pipeline(
            clocks["sums"], partial, discrepancy - clocks["discrepancy"], discrepancy, quotient, length - 1
        )

    @property
    def slots(self) -> int:
        return self.pipeline.clocks // self.folding.clocks

    @property
    def output_slots(self) -> int:
        """From one claim of the output to the next, which must see what the first has done to `room`."""
        return max(2, self.problem.lanes)

    @property
    def shortest_period(self) -> int:
        fold = self.folding.clocks
        beats = max(len(order) for order in (self.syndromes, self.flags) if order is not None)
        return max(self.steps.most * fold, self.output_slots * fold + self.pipeline.clocks, beats + 1)

    @property
    def _longest_wait(self) -> int:
        """For a free slot."""
        others = ceil_div((self.steps.most + 1) * self.pipeline.clocks, self.period) - 1
        return min(self.slots, others + 1) * self.folding.clocks - 1

    @property
    def latency(self) -> int:
        return 1 + self._longest_wait + self.steps.most * self.pipeline.clocks + 1

    @property
    def banks(self) -> int:
        """How many words of syndromes are stored."""
        beats = max(len(order) for order in (self.syndromes, self.flags) if order is not None)
        laps = self.steps.most if self.problem.erasures else self.steps.last_read
        held = LEAD + 1 + beats + self._longest_wait + laps * self.pipeline.clocks + 5
        return power_of_two(ceil_div(held, self.period))

    @property
    def syndromes(self) -> Array:
        return self.steps.syndromes

    @property
    def flags(self) -> Array | None:
        return self.steps.flags

    @cached_property
    def link_lanes(self) -> Array:
        """Indexed [lane, strand]: the lane of the output link by which it leaves.

        A large LFSR stores its taps by the row of their term, and a small one by lag.
        """
        curve, stride = self.problem.curve, self.folding.stride
        lane, strand = np.broadcast_arrays(*np.indices(self.multipliers.shape, sparse=True))
        if self.problem.overflows and curve.a >= _LANES_BY_ROW and stride % curve.a == 0:
            strand = strand // curve.a * curve.a + curve.row(curve.b * lane - strand - 1)
        return np.asarray(np.searchsorted(np.unique(strand[self.multipliers]), strand))

    @cached_property
    def basis(self) -> BasisOrder:
        problem, fold = self.problem, self.folding.clocks
        lane, strand, clock = np.nonzero(self.folding.by_strand(problem.support.taps))
        leads = problem.leads[lane]
        terms = leads - self.folding.lags(self.multipliers.shape[1])[strand, clock]
        lags = np.full((problem.lanes, fold, self.link_lanes[self.multipliers].max() + 1), BLANK)
        lags[lane, clock, self.link_lanes[lane, strand]] = problem.code_weights(leads) - problem.code_weights(
            terms
        )
        return BasisOrder(lags, np.minimum(np.arange(problem.code.curve.a), problem.lanes - 1))

    def store_shape(self, order: Array) -> tuple[int, int]:
        """The depth and the width of the RAM for an input."""
        return self.banks << bits(len(order)), order.shape[1] * self.width

    @cached_property
    def _stores(self) -> list[tuple[float, int]]:
        return [
            ram_cost(*self.store_shape(order)) for order in (self.syndromes, self.flags) if order is not None
        ]

    @property
    def block_rams(self) -> int:
        return sum(rams for _, rams in self._stores)

    def _shift_multiplexers(self, lifetimes: Lifetimes) -> float:
        exists = np.asarray(self.folding.by_strand(lifetimes.needed).any(axis=2))
        jumping = sum(len(lifetimes.held(before, after)[0]) for before, after in self.steps.jumps_made)
        return float((self.folding.clocks > 1) * exists[:, :: self.folding.stride].sum() + jumping)

    @cached_property
    def luts(self) -> float:
        problem, width, lanes = self.problem, self.width, self.problem.lanes
        field, pairs = problem.curve.field, int(self.multipliers.sum())
        swaps = self.folding.by_strand(problem.support.saved_taps).any(axis=2).sum()
        shifts = self._shift_multiplexers(problem.auxiliaries) + self._shift_multiplexers(problem.windows)
        taps = 2 * pairs * multiplier_luts(field, shared=True) + (swaps + shifts + pairs / 3) * width
        lane = 2 * multiplier_luts(field) + 3 * width + 9 * bits(self.most_room + 1)
        vote = self.votes * lanes * (width + 1) * self.vote_width * 2
        stores = sum(luts for luts, _ in self._stores) + multiplexer_luts(self.syndromes.shape[1], width)
        return float(taps + lanes * lane + vote + stores + 60 + len(self.steps.weights))

    def summary(self) -> str:
        return (
            f"{2 * self.multipliers.sum()} multipliers in {self.problem.lanes} lane(s); "
            f"{self.steps.most} steps of {self.folding.clocks} clock(s), in a loop of {self.pipeline.clocks}"
        )

    def build(self) -> Any:
        from .engine import ParallelBMS

        return ParallelBMS(self)


def _candidates(problem: Problem, interval: int) -> Iterator[ParallelPlan]:
    """For a few numbers of copies, the deepest folds that keep the rate. Also no fold at all."""
    a, span = problem.curve.a, problem.support.taps.shape[1] - 1
    for jumps in range(min(_MOST_JUMPS, problem.curve.genus) + 1):
        steps = Steps(problem, jumps)
        if len(steps.jumps_made) < jumps:
            return
        deepest = min(span, max(1, interval // steps.most))
        for fold in sorted({1, ceil_div(deepest, 2), max(1, deepest - 1), deepest}):
            strides = {a} if fold == 1 else {1, 2, a, ceil_div(a, 2), ceil_div(span, fold)}
            for stride in sorted(strides):
                folding = Folding(fold, stride)
                shortest = ParallelPlan(steps, folding, interval).shortest_period
                yield ParallelPlan(steps, folding, ceil_div(shortest, interval) * interval)


def parallel_plans(code: Description, erasures: bool, interval: int) -> Iterable[EnginePlan]:
    """Engines for a word every `interval` clocks, from the smallest to the quickest."""
    problem = problem_of(code, erasures)
    if code.d < 3 - erasures or sum(code.bounds(problem.most_erasures).leads) > _MOST_TAPS:
        return []
    plans: list[ParallelPlan] = []
    for plan in sorted(_candidates(problem, interval), key=lambda p: (p.luts * p.period, p.latency)):
        if not plans or plan.latency < 0.97 * plans[-1].latency:
            plans.append(plan)
    return plans
