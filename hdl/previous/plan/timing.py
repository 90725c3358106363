"""Timing facts that the plans share, and the sizing of buffers from schedules.

Between the input and the output, a core never stalls: words start at least `period` clocks
apart, and every later event comes a fixed number of clocks after its word's start.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.field import Array, Field

READ_LATENCY = 2
WORD_BITS = 8
BLOCK_RAM_BITS = 18 * 1024


def bits(size: int) -> int:
    """The width of an index below `size`."""
    return (int(size) - 1).bit_length()


def ceil_div(x: int, y: int) -> int:
    return -(-x // y)


def delays_in_ram(clocks: int, width: int) -> bool:
    """Whether a delay line is long and large enough to be worth block RAM."""
    return clocks >= 12 and clocks * width >= 768


def power_of_two(least: int) -> int:
    return 1 << bits(max(least, 1))


def element_width(field: Field) -> int:
    return field.degree * bits(field.p)


def multiplier_luts(field: Field) -> float:
    """A rough LUT4 count for a general multiply-add. Plans use it only to rank their choices."""
    return element_width(field) ** 2 * (0.75 if field.p == 2 else 2)


def inverts_by_norm(field: Field) -> bool:
    """Whether a reciprocal is smaller by way of a subfield than by table."""
    return field.p == 2 and field.degree > 6 and field.degree % 2 == 0


def inverse_latency(field: Field) -> int:
    return 4 if inverts_by_norm(field) else 2


@dataclass(frozen=True)
class Store:
    """The shape of a buffer: `banks` words, each of `lines` × `length` cells."""

    banks: int
    lines: int
    length: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """The clocks at which a unit reads or writes the cells (line, index) of a word."""

    line: Array
    index: Array
    clock: Array

    def shifted(self, clocks: int) -> Schedule:
        return Schedule(self.line, self.index, self.clock + clocks)

    def transposed(self) -> Schedule:
        return Schedule(self.index, self.line, self.clock)

    def store(self, banks: int) -> Store:
        return Store(banks, int(self.line.max(initial=0)) + 1, int(self.index.max(initial=0)) + 1)

    def overlaps_itself(self, period: int) -> bool:
        """Whether two words, a multiple of the period apart, could want one port in one clock."""
        return len(np.unique(self.clock % period)) < len(self.clock)


def banks_between(writes: Schedule, reads: Schedule, period: int) -> int:
    """The fewest banks, a power of two, for which no word overwrites a cell that is yet to be read."""
    shape = reads.store(1)
    written = np.full((shape.lines, shape.length), np.iinfo(np.int32).max, dtype=np.int64)
    inside = (writes.line < shape.lines) & (writes.index < shape.length)
    np.minimum.at(written, (writes.line[inside], writes.index[inside]), writes.clock[inside])
    life = int((reads.clock - written[reads.line, reads.index]).max(initial=0))
    return power_of_two(life // period + 1)
