"""A constant table, reduced to the address bits on which each of its bits depends. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...model.field import Array
from ..target import bits

ANY = -1
"""An entry that is never used, so that any value will do."""
_LUT_INPUTS = 4


@dataclass(frozen=True)
class Plane:
    """One bit of a table."""

    inputs: tuple[int, ...]
    """Bits of the address, lowest first. The address is the axes side by side, the last one lowest."""
    truth: bytes
    """0 or 1 for each value of the inputs."""

    @cached_property
    def luts(self) -> float:
        """A rough count, by the distinct sub-tables."""
        if self.truth in (b"\0", b"\1", b"\0\1"):
            return 0
        level, size, count = {self.truth}, len(self.truth), 0
        while size > 1 << _LUT_INPUTS:
            size //= 2
            count += sum(table[:size] != table[size:] for table in level)
            level = {half for table in level for half in (table[:size], table[size:])}
        return 0.7 * count + sum(len(set(table)) > 1 for table in level)


def planes(table: ArrayLike, width: int | None = None) -> list[Plane]:
    """The bits of a table, lowest first."""
    array = np.asarray(table).astype(np.int64)
    width = max(1, int(array.max()).bit_length()) if width is None else width
    padded = np.full([1 << bits(size) for size in array.shape], ANY)
    padded[tuple(slice(size) for size in array.shape)] = array
    flat = padded.ravel()
    return [_reduced(np.where(flat < 0, ANY, flat >> bit & 1).astype(np.int8)) for bit in range(width)]


def _reduced(truth: Array) -> Plane:
    inputs = list(range(bits(len(truth))))
    if len(np.unique(truth[truth >= 0])) == 2:
        # An address bit itself is the cheapest, and dropping bits in a fixed order could miss it.
        used = np.flatnonzero(truth >= 0)
        for bit in inputs:
            if (used >> bit & 1 == truth[used]).all():
                return Plane((bit,), b"\0\1")
    for bit in reversed(range(len(inputs))):
        low, high = truth.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        if ((low == high) | (low < 0) | (high < 0)).all():
            truth = np.maximum(low, high).ravel()
            del inputs[bit]
    # What is still free copies its nearest neighbour, first across the top bit: that merges sub-tables.
    for bit in reversed(range(len(inputs))):
        halves = truth.reshape(-1, 2, 1 << bit)
        truth = np.where(halves < 0, halves[:, ::-1], halves).ravel()
    return Plane(tuple(inputs), np.maximum(truth, 0).astype(np.uint8).tobytes())
