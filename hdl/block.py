"""The plan of a dataflow: blocks, and the schedule of the link that leaves each. Plain Python."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.field import Array

BLANK = -1
"""In an order, a place that carries no cell."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """What a link carries for each word, and when.

    Clocks count from the one on which the core takes the word's first beat, and hold for words
    that come without gaps. They are upper bounds: a word that is early delays no other.
    """

    order: Array
    """Indexed [..., lane]: the number of each cell, or `BLANK`. A symbol's number is its position and
    a spectrum cell's its weight. The leading axes are nested counters over the beats."""
    width: int
    """The bits of a cell."""
    claim: int
    clocks: Array
    """For each beat."""
    steady: bool = True
    """Whether the beats are always this far apart, however the word arrived."""
    context: Mapping[str, int] = field(default_factory=dict)
    """The name and the width of each fact about the word that comes with its last beat."""

    @property
    def lanes(self) -> int:
        return int(self.order.shape[-1])

    @property
    def beats(self) -> int:
        return len(self.clocks)

    @property
    def first(self) -> int:
        return int(self.clocks[0])

    @property
    def last(self) -> int:
        return int(self.clocks[-1])

    def later(self, clocks: int, **changes: Any) -> Schedule:
        """The same beats after a pipeline that passes the claim straight on."""
        return replace(self, clocks=self.clocks + clocks, **changes)


class Block(ABC):
    """The plan of one component, with the blocks that feed it. So the last block is a whole dataflow."""

    name: str
    """Of the instance, in the Verilog and in reports."""
    inputs: Mapping[str, Block]
    """By the name of the port that each feeds."""
    output: Schedule
    luts: float
    """An estimate, without the inputs'."""
    block_rams: int = 0
    excess_flip_flops: float = 0
    """Those that count as area. Few units have any."""
    surcharge: float = 0
    """The LUTs that it counts for beyond its own, because it would slow the clock."""

    @abstractmethod
    def build(self) -> Any:
        """A new component, with a link in for each of the `inputs`, and the link `o` out."""

    @abstractmethod
    def summary(self) -> str:
        """A line for people."""


def upstream(ends: Iterable[Block], outside: Iterable[Block] = ()) -> list[Block]:
    """The `ends` and all that feeds them, each after its inputs, back to the blocks `outside`."""
    seen, found = set(outside), []

    def visit(block: Block) -> None:
        if block not in seen:
            seen.add(block)
            for source in block.inputs.values():
                visit(source)
            found.append(block)

    for end in ends:
        visit(end)
    return found


def total_luts(ends: Iterable[Block], outside: Iterable[Block] = ()) -> float:
    return sum(block.luts for block in upstream(ends, outside))


def total_excess_flip_flops(ends: Iterable[Block], outside: Iterable[Block] = ()) -> float:
    return sum(block.excess_flip_flops for block in upstream(ends, outside))


def total_block_rams(ends: Iterable[Block], outside: Iterable[Block] = ()) -> int:
    return sum(block.block_rams for block in upstream(ends, outside))


class TooSlow(Exception):
    """A block cannot keep up with the words. The search over plans then passes over it."""


def check_rate(clocks: int, interval: int) -> None:
    if clocks > interval:
        raise TooSlow(f"{clocks} clocks a word, of {interval}")


def in_beats(cells: ArrayLike, lanes: int) -> Array:
    """An order that has these cells one after the other, and blanks to fill its last beat."""
    flat = np.asarray(cells).ravel()
    return np.pad(flat, (0, -len(flat) % lanes), constant_values=BLANK).reshape(-1, lanes)
