"""The foldings of a stage of the DFT, and the stages as one unit. Plain Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...model.field import Array
from ..block import BLANK, Block, Schedule
from ..buffer.plan import arranged
from ..dataflow.plan import GroupPlan
from ..search import LONGEST_FOLDING, feasible, frontier
from ..target import (
    adder_luts,
    bits,
    ceil_div,
    constant_multiplier_luts,
    element_width,
    multiplier_luts,
    rom_cost,
)
from .lines import Lines, Transform

_MOST_INTERLEAVED_BITS = 1 << 13
_SUMS_A_CLOCK_REACHES = 64
_LONGEST_IN_LOGIC = 64


@dataclass(frozen=True, eq=False)
class Folding:
    """How a stage spreads its lines over hardware and time.

    Each of `lanes` banks has `sums` accumulators, and reads a line once for each such set of outputs.
    A bank works on `depth` lines at once, a cell of each in turn.
    """

    lines: Lines
    lanes: int
    sums: int
    depth: int = 1

    @property
    def horner(self) -> bool:
        return self.lines.matrices is None

    @property
    def length(self) -> int:
        return int(self.lines.inputs.shape[1])

    @property
    def groups(self) -> int:
        return ceil_div(len(self.lines.inputs), self.lanes * self.depth)

    @property
    def has_origin_output(self) -> bool:
        return self.lines.origin == "output"

    @property
    def passes(self) -> int:
        return ceil_div(self.lines.outputs.shape[1] - self.has_origin_output, self.sums)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The nested counters of the input."""
        return self.groups, self.passes, self.length, self.depth

    @property
    def clocks(self) -> int:
        return int(np.prod(self.shape))

    @property
    def results(self) -> int:
        """Of a bank, in one pass over a line."""
        return self.sums + self.has_origin_output

    @property
    def serial(self) -> bool:
        """Whether results shift out one by one during the next pass; else they leave as one beat."""
        return self.depth == 1 and 1 < self.results <= self.length

    @property
    def hands_over(self) -> bool:
        """Whether a line's last sums go straight to the shift register, so that the accumulators can clear.

        That saves a gate on each bit, but a general multiplier leaves no time for it.
        """
        return self.serial and self.horner

    def skew(self, result: int) -> int:
        """The clocks by which a result runs behind the first, as a cell travels along a long bank."""
        return self.hands_over * (min(result, self.sums - 1) // _SUMS_A_CLOCK_REACHES)

    def by_line(self, table: Array, fill: int = BLANK) -> Array:
        """A table over the lines, indexed [group, depth, lane, ...]."""
        missing = self.groups * self.depth * self.lanes - len(table)
        padded = np.concatenate([table, np.full((missing, *table.shape[1:]), fill)])
        return padded.reshape(self.groups, self.depth, self.lanes, *table.shape[1:])

    @cached_property
    def reads(self) -> Array:
        once = np.moveaxis(self.by_line(self.lines.inputs), -1, 1)
        return np.broadcast_to(once[:, None], (*self.shape, self.lanes))

    @cached_property
    def writes(self) -> Array:
        outputs = self.lines.outputs
        plain = outputs.shape[1] - self.has_origin_output
        table = np.full((len(outputs), self.passes, self.results), BLANK)
        table[:, np.arange(plain) // self.sums, np.arange(plain) % self.sums] = outputs[:, :plain]
        if self.has_origin_output:
            table[:, 0, -1] = outputs[:, -1]
        order = np.moveaxis(self.by_line(table), 3, 1)
        if self.serial:
            return order[:, :, 0].swapaxes(2, 3)
        return order.reshape(self.groups, self.passes, self.depth, -1)

    @property
    def operand_latency(self) -> int:
        """The clocks before a cell meets the accumulators."""
        if self.horner:
            return (3 if self.passes > 1 else int(self.has_origin_output)) + (self.lines.origin == "input")
        # A block RAM's data needs a register of its own.
        return 1 + self.shares_matrices + (self.clocks > _LONGEST_IN_LOGIC)

    @property
    def shares_matrices(self) -> bool:
        """Fibres with the same y have the same matrix, so a narrow table can point into a short ROM."""
        return 1 < self.lines.distinct <= self.groups // 2 and self.clocks > _LONGEST_IN_LOGIC

    @cached_property
    def cost(self) -> tuple[float, int]:
        """LUTs and block RAMs."""
        field, lines = self.lines.field, self.lines
        width = element_width(field)
        steering = width * (
            self.serial + 0.35 * (self.depth == 1 and self.length > 1 and not self.hands_over)
        )
        control = 4 + 1.6 * bits(self.clocks) + self.serial * (3 + bits(self.results))
        if self.horner:
            bank = (
                self.sums * (constant_multiplier_luts(field) + steering)
                + self.has_origin_output * 2.5 * width
            )
            twiddle = (self.passes > 1) * (self.lanes + 1.3) * multiplier_luts(field)
            return control + self.lanes * bank + twiddle, 0
        bank = self.sums * (multiplier_luts(field, shared=True) + steering) + 2 * adder_luts(field)
        kinds = lines.distinct if self.shares_matrices or lines.distinct == 1 else self.groups * self.depth
        tables = self.lanes if lines.distinct > 1 else 1
        luts, blocks = rom_cost(kinds * self.passes * self.length, tables * self.sums * width)
        pointer = rom_cost(self.groups * self.depth, bits(kinds))[0] if self.shares_matrices else 0
        if kinds * self.passes * self.length == 1:
            bank = self.sums * constant_multiplier_luts(field)
        return control + self.lanes * bank + luts + pointer, blocks


class StagePlan(Block):
    """One stage, on a source that has the order `folding.reads`. It pauses when the source does."""

    def __init__(self, name: str, source: Block, folding: Folding) -> None:
        self.name, self.inputs, self.folding = name, {"i": source}, folding
        self.luts, self.block_rams = folding.cost
        self.latency = folding.operand_latency + (not folding.hands_over) + folding.serial
        """From the last cell of a line to its first result."""
        given = source.output
        clocks = given.clocks.reshape(folding.shape)[:, :, -1] + self.latency
        if folding.serial:
            clocks = clocks + np.arange(folding.results)
        self.output = Schedule(folding.writes, given.width, given.claim, clocks.ravel(), given.steady)

    def build(self) -> Any:
        from .stage import Stage

        return Stage(self)

    def summary(self) -> str:
        folding = self.folding
        return f"{folding.lanes * folding.sums} {'constant' if folding.horner else 'general'} multipliers"


def foldings(lines: Lines, interval: int) -> Iterator[Folding]:
    """The smallest that keep up with the words, and some that are faster."""
    count, length = lines.inputs.shape
    outputs = max(1, lines.outputs.shape[1] - (lines.origin == "output"))
    if length > interval:
        return
    least = ceil_div(count, interval // length)
    found = set()
    for lanes in {min(count, factor * least) for factor in (1, 2, 4)}:
        groups = ceil_div(count, lanes)
        lanes, most_passes = (
            ceil_div(count, groups),
            max(1, min(interval, LONGEST_FOLDING) // (groups * length)),
        )
        for passes in {1, most_passes, ceil_div(most_passes, 2), ceil_div(most_passes, 4)}:
            found.add((lanes, ceil_div(outputs, passes), 1))
        if count * outputs * element_width(lines.field) <= _MOST_INTERLEAVED_BITS:
            found.add((lanes, outputs, groups))
    forms = [Folding(lines, *shape) for shape in sorted(found)]
    for form in forms:
        # Folding further must save something.
        if not any(
            other.clocks < form.clocks
            and other.lanes == form.lanes
            and other.depth == 1
            and other.cost <= form.cost
            for other in forms
        ):
            yield form


def transform_plans(
    name: str, transform: Transform, feeds: Callable[[Folding], Iterable[tuple[Block, Block]]], interval: int
) -> list[Block]:
    """The good plans for this transform, each as one unit.

    For a folding of the first stage, `feeds` gives the ways to supply it: the unit's input, and the
    block with the right order, which is that input or a buffer after it.
    """
    sources: dict[Block, Block] = {}

    def stage(label: str, source: Block, fed: Block, folding: Folding) -> Block:
        block = StagePlan(label, fed, folding)
        sources[block] = source
        return block

    def after(label: str, before: Block, folding: Folding) -> Block:
        return stage(
            label, sources[before], arranged(f"{label}_buffer", before, folding.reads, interval), folding
        )

    ends: list[Block] = []
    for at, (label, lines) in enumerate(transform.stages.items()):
        options = list(foldings(lines, interval))
        if at:
            ends = frontier(feasible(partial(after, label), ends, options), by_order=True)
        else:
            ends = frontier(
                (stage(label, *fed, form) for form in options for fed in feeds(form)), by_order=True
            )
    return [GroupPlan(name, {"i": sources[end]}, end) for end in ends]


def transformed(
    name: str, transforms: Iterable[Transform], sources: Iterable[Block], interval: int
) -> list[Block]:
    """The good plans for any of these transforms of any of these sources, which may have any order."""
    sources = list(sources)

    def feeds(folding: Folding) -> Iterator[tuple[Block, Block]]:
        follow = folding.passes == 1
        return ((s, arranged("input_buffer", s, folding.reads, interval, follow=follow)) for s in sources)

    return [plan for transform in transforms for plan in transform_plans(name, transform, feeds, interval)]
