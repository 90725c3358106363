"""Blocks that hold other blocks, or only retime a link. Plain Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..block import (
    Block,
    check_rate,
    in_beats,
    total_block_rams,
    total_excess_flip_flops,
    total_luts,
    upstream,
)
from ..buffer.plan import BufferPlan
from ..search import feasible, frontier
from ..target import ceil_div, multiplexer_luts

_COPIES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
RETIMING_INTERVAL = 4
"""Words that come faster than this leave no time for registers on the credit of a link."""


class GroupPlan(Block):
    """The blocks between `inputs` and `last` as one unit, or as `copies` that take words in turn.

    The blocks of a copy are planned for `copies` times the `interval`. They share the output, so
    `last` must be steady, and end a fixed number of clocks after its claim. If they are `registered`,
    a beat takes a clock on its way to a copy, and another on its way back.
    """

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, Block],
        last: Block,
        copies: int = 1,
        interval: int = 0,
        registered: bool = False,
    ) -> None:
        self.name, self.inputs, self.last, self.copies = name, inputs, last, copies
        self.travel = int(registered and copies > 1)
        self.output = output = last.output.later(2) if self.travel else last.output
        self.span = output.last - output.first + 1
        self.luts = copies * total_luts([last], inputs.values())
        self.block_rams = copies * total_block_rams([last], inputs.values())
        self.excess_flip_flops = copies * total_excess_flip_flops([last], inputs.values())
        if copies > 1:
            assert output.steady
            check_rate(self.span, interval)
            self.luts += multiplexer_luts(copies, output.width * output.lanes + sum(output.context.values()))
            self.luts += 15 + copies * 4 * (len(inputs) + 1)

    def build(self) -> Any:
        from .group import Copies, Group

        return Copies(self) if self.copies > 1 else Group(self)

    def summary(self) -> str:
        blocks = upstream([self.last], self.inputs.values())
        parts = [f"{b.name}: {b.summary()}" if len(blocks) > 1 else b.summary() for b in blocks]
        return "\n  ".join(["" if self.copies == 1 else f"{self.copies} copies take words in turn", *parts])


class RetimingPlan(Block):
    """A register on every wire of a link, for blocks that lie far apart."""

    def __init__(self, name: str, source: Block) -> None:
        self.name, self.inputs, self.luts = name, {"i": source}, 2
        # The source sees room a clock late, so the room must be there a clock early.
        self.output = replace(source.output.later(1), claim=source.output.claim - 1)

    def build(self) -> Any:
        from .retiming import Retiming

        return Retiming(self)

    def summary(self) -> str:
        return "registers"


def copied(
    name: str, inputs: Mapping[str, Block], copies: int, interval: int, body: Callable[..., Block]
) -> Block:
    """The unit that `body(interval=..., **inputs)` plans, in so many copies."""
    return GroupPlan(name, inputs, body(interval=copies * interval, **inputs), copies, interval)


def in_copies(
    name: str, inputs: Mapping[str, Block], interval: int, body: Callable[..., Iterable[Block]]
) -> list[Block]:
    """The plans that `body(interval, **inputs)` gives, or if none keeps up, copies of slower ones."""
    if found := list(body(interval, **inputs)):
        return found

    def gathered(copies: int, last: Block) -> Block:
        # Each copy's results wait until it has the output to itself.
        cells = np.unique(last.output.order[last.output.order >= 0])
        order = in_beats(cells, ceil_div(len(cells), interval))
        results = BufferPlan("output_buffer", {"i": last}, order, copies * interval)
        return GroupPlan(name, inputs, results, copies, interval)

    enough = 0
    for copies in _COPIES:
        found += feasible(gathered, [copies], body(copies * interval, **inputs))
        enough += bool(found)
        if enough == 2:
            break
    return frontier(found)
