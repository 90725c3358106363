"""The plans of the decoder's three blocks. Each takes a fixed time, and passes credit on. Plain Python."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...model.description import Description
from ...model.field import Array
from ..block import BLANK, Block, Schedule, check_rate, in_beats
from ..target import (
    adder_luts,
    bits,
    ceil_div,
    element_width,
    inverse_latency,
    inverts_by_norm,
    multiplier_luts,
    rom_cost,
)
from .roots import Roots
from .sharing import network_luts

_WIDEST_IN_A_CLOCK = 48
"""The input bits of a network that needs no registers inside."""
_LARGEST_TABLE = 2048


@dataclass(frozen=True, eq=False)
class Task:
    """What a decoder is to find, in words that come in `beats` of `lanes`."""

    code: Description
    punctured: tuple[int, ...]
    erasures: bool
    beats: int
    lanes: int
    carried: Mapping[str, int] = field(default_factory=dict)
    """The context that goes with a word through all three blocks."""

    @property
    def variable_length(self) -> bool:
        """Whether a word may lack its first symbols. Its context `last_beat` then counts the others."""
        return "last_beat" in self.carried

    @cached_property
    def roots(self) -> Roots:
        return Roots.of(self.code)

    @property
    def width(self) -> int:
        return element_width(self.code.field)

    @property
    def origin(self) -> int:
        """The middle of the last beat, since small powers of β make small multipliers."""
        return (self.beats - 1) * self.lanes + self.lanes // 2

    @property
    def capacity(self) -> int:
        """The most errors and erasures in a word that can be corrected."""
        checks = self.roots.checks
        return checks if self.erasures else (checks + len(self.punctured)) // 2

    @property
    def cells(self) -> int:
        """Of each of the solver's two polynomials."""
        return self.roots.checks + self.capacity + 1

    @property
    def erased_beats(self) -> int:
        """How many beats with erasures are listed: enough to tell that a word has too many."""
        return self.erasures * min(self.beats, self.roots.checks - len(self.punctured) + 1)

    @property
    def entry_width(self) -> int:
        """Of each in that list."""
        return self.lanes + self.width + self.extended

    @property
    def extended(self) -> bool:
        return self.roots.last_scale is not None

    @property
    def last_scale(self) -> int:
        """What the last symbol of an extended code counts in syndrome 0."""
        roots = self.roots
        moved = roots.power((self.origin - roots.regular + 1) * roots.first)
        return int(roots.field.mul(roots.last_scale or 0, moved))

    @property
    def last_lane(self) -> int | None:
        """Where in the last beat that symbol comes, if it is sent."""
        sent = self.extended and self.roots.regular not in self.punctured
        return self.roots.regular % self.lanes if sent else None


def _one_beat(cells: int, width: int, source: Schedule, latency: int, context: dict[str, int]) -> Schedule:
    clocks = np.array([source.last + latency])
    return Schedule(np.arange(cells)[None], width, source.claim, clocks, context=context)


class FlaggedPlan(Block):
    """Symbols with their erasure flags above them. The two links must pass in step, as parts of one do."""

    name = "flagged"
    luts = 0

    def __init__(self, symbols: Block, flags: Block) -> None:
        given, other = symbols.output, flags.output
        if not (np.array_equal(given.order, other.order) and np.array_equal(given.clocks, other.clocks)):
            raise AssertionError("the erasure flags are not in step with their symbols")
        self.inputs = {"symbols": symbols, "flags": flags}
        self.output = replace(given, width=given.width + 1, context={})

    def build(self) -> Any:
        from .erasures import Flagged

        return Flagged(self)

    def summary(self) -> str:
        return ""


class SyndromesPlan(Block):
    """Gives a word's syndromes as one beat, at least `spacing` clocks after those of the word before."""

    name = "dft"

    def __init__(self, task: Task, source: Block, spacing: int, interval: int) -> None:
        self.task, self.inputs, given, roots = task, {"i": source}, source.output, task.roots
        self.rest = spacing - task.beats + 1 if spacing > task.beats else 0
        """The clocks from a word's last beat until there is room for the next, if it must wait."""
        check_rate(self.rest + given.last - given.claim if self.rest else task.beats, interval)
        self.weights = roots.power(roots.exponents[:, None] * (task.lanes // 2 - np.arange(task.lanes)))
        self.ratios = roots.power(roots.exponents * task.lanes)
        self.summing = 0 if task.lanes == 1 else 1 + (task.lanes * task.width > _WIDEST_IN_A_CLOCK)
        """The clocks in which the lanes of a beat are added up."""
        context = {"erased": task.erased_beats * task.entry_width} if task.erasures else {}
        context |= task.carried
        self.output = _one_beat(roots.checks, task.width, given, self.summing + 1, context)
        self.luts = (
            sum(network_luts(roots.field, [[ratio]], 1) for ratio in self.ratios)
            + network_luts(roots.field, self.weights)
            + (4 + 2 * bits(self.rest) if self.rest else 2)
            + task.erasures * (task.lanes + (2 + task.variable_length * task.erased_beats) * task.width)
            + task.extended * 3 * task.width
        )

    def build(self) -> Any:
        from .syndromes import Syndromes

        return Syndromes(self)

    def summary(self) -> str:
        return f"{self.weights.size} constant multipliers"


class SolverPlan(Block):
    """From the syndromes to the evaluator and the locator as one beat, with `fold` clocks a step.

    Its context is the locator's `degree`, and whether the word is `hopeless`.
    """

    name = "bms"

    def __init__(self, task: Task, source: Block, fold: int) -> None:
        self.task, self.inputs, self.fold = task, {"i": source}, fold
        field, checks, width = task.code.field, task.roots.checks, task.width
        self.taps = ceil_div(task.cells, fold)
        self.period = checks * fold + 1
        """The least clocks from one word to the next."""
        self.lead = 4 if task.erasures and task.lanes > 1 else 2 if task.erasures or task.punctured else 0
        """The clocks that it takes to find the locator of an erasure."""
        context = {"degree": bits(task.capacity + 1), "hopeless": 1, **task.carried}
        context |= {"first_syndrome": width} if task.extended else {}
        self.output = _one_beat(2 * task.capacity + 1, width, source.output, self.lead + self.period, context)
        tap = 2 * multiplier_luts(field, shared=True) + width * (1 + (fold > 1 or self.lead > 0))
        self.luts = self.taps * tap + (checks + 4) * width + 6 * bits(checks) + 2 * bits(fold) + 10
        self.luts += bool(self.lead) * 3 * width + source.output.context.get("erased", 0)
        self.luts += (self.lead > 2) * (multiplier_luts(field) + 6 * task.lanes)

    def build(self) -> Any:
        from .solver import Solver

        return Solver(self)

    def summary(self) -> str:
        return f"{2 * self.taps} general multipliers, {self.fold} clock{'s' * (self.fold > 1)} a step"


class ChienPlan(Block):
    """Gives the errors at the first `length` positions, with `failed` and `errors` as its context.

    Going `backward`, from the last beat, can save the multipliers that move the search to position 0.
    """

    name = "chien"

    def __init__(self, task: Task, source: Block, length: int, lanes: int, backward: bool = False) -> None:
        self.task, self.inputs, roots, field = task, {"i": source}, task.roots, task.code.field
        capacity, direction = task.capacity, -1 if backward else 1
        order = in_beats(np.arange(length), lanes)[::direction]
        self.counted = (order != BLANK) & ~np.isin(order, task.punctured) & (order < roots.regular)
        """For each cell, whether a root there is an error or an erasure of a symbol that was sent."""

        # The error is z^(first + checks)·Ω(z) / (z·Λ′(z)) at z = 1/X. Both sides are divided by a power of z.
        middle, offsets = capacity // 2, np.arange(lanes)[:, None] - lanes // 2
        evaluator, locator = np.arange(capacity) - middle, np.arange(capacity + 1) - middle
        excess = roots.first + roots.checks
        powers = np.concatenate([evaluator + excess, locator])
        self.starts = roots.power(powers * (int(order[0, 0]) + lanes // 2 - task.origin))
        self.ratios = roots.power(powers * lanes * direction)
        """For each term: `starts` takes it to the middle lane of the first beat, and this to the next."""
        self.evaluator_weights = roots.power(offsets * evaluator)
        self.locator_weights = roots.power(offsets * locator)
        self.twiddles = roots.power(offsets[:, 0] * excess)
        """What each lane's evaluator still lacks."""

        self.steps_first = np.array_equal(self.starts, self.ratios)
        self.scaling = int(not self.steps_first and (self.starts != 1).any())
        self.summing = 1 + (lanes > 2 and capacity * task.width > _WIDEST_IN_A_CLOCK)
        self.inverting = 2 if field.q <= _LARGEST_TABLE else inverse_latency(field)
        self.counting = 0 if lanes <= 2 else 1 if lanes <= 8 else 2
        self.dividing = max(self.inverting + 1, self.counting + 3 + task.erasures)
        """From the sums to the errors. The count of the roots, and the verdict, take as long."""
        first = source.output.last + self.scaling + 1 + self.summing + self.dividing
        context = {"failed": 1, "errors": bits(task.code.d), **task.carried}
        context |= {"first_syndrome": task.width} if task.extended else {}
        self.output = Schedule(
            order, task.width, source.output.claim, first + np.arange(len(order)), context=context
        )
        self.luts, self.block_rams = self._cost()

    def _cost(self) -> tuple[float, int]:
        task, field, lanes = self.task, self.task.code.field, self.output.lanes
        luts: float = (
            12 + 2 * bits(self.output.beats) + (3 * bits(task.capacity + 1) + 2 * lanes) * (1 + task.erasures)
        )
        if not task.capacity:
            return luts, 0
        luts += sum(network_luts(field, [[ratio]], 0 if self.steps_first else 2) for ratio in self.ratios)
        luts += self.steps_first * task.width * len(self.ratios)
        luts += self.scaling * sum(network_luts(field, [[start]]) for start in self.starts)
        luts += network_luts(field, self.evaluator_weights) + network_luts(field, self.locator_weights)
        luts += sum(network_luts(field, [[twiddle]]) for twiddle in self.twiddles)
        by_norm = self.inverting > 2 and inverts_by_norm(field)
        table, blocks = (1.5 * multiplier_luts(field), 0) if by_norm else rom_cost(field.q, task.width)
        return luts + lanes * (table + multiplier_luts(field) + adder_luts(field)), lanes * blocks

    def build(self) -> Any:
        from .chien import Chien

        return Chien(self)

    def summary(self) -> str:
        return f"{self.output.lanes} position{'s' * (self.output.lanes > 1)} a clock"


class LastSymbolPlan(Block):
    """Completes the error word of an extended code, which must come in plain order."""

    name = "last_symbol"

    def __init__(self, task: Task, source: Block) -> None:
        self.task, self.inputs, given, roots = task, {"i": source}, source.output, task.roots
        self.output = given.later(4, context={name: given.context[name] for name in ("failed", "errors")})
        last_beat = (given.beats - 1) * given.lanes + np.arange(given.lanes)
        self.weights: Array = roots.power(roots.first * (task.origin - last_beat))[None]
        self.luts = network_luts(roots.field, self.weights) + 6 * task.width + 2 * bits(task.code.d)

    def build(self) -> Any:
        from .last_symbol import LastSymbol

        return LastSymbol(self)

    def summary(self) -> str:
        return ""
