"""How the lags of a shift register are dealt out to registers and clocks. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.field import Array
from ...target import ceil_div


@dataclass(frozen=True)
class Folding:
    """A step takes `clocks` clocks, and a *strand* is the lags that pass through one register in them.

    The lags from 1 on form blocks of `stride` strands, with neighbouring lags side by side. A small
    stride gives a strand neighbouring lags, so that a run of gaps can remove it. With the stride a, a
    strand holds one power of y. Only the first strand of a block needs a multiplexer to shift.
    """

    clocks: int
    stride: int

    def lags(self, strands: int) -> Array:
        """Indexed [strand, clock]."""
        block, offset = np.divmod(np.arange(strands)[:, None], self.stride)
        return np.asarray(1 + (block * self.clocks + np.arange(self.clocks)) * self.stride + offset)

    def locate(self, lag: int) -> tuple[int, int]:
        """The strand and the clock of a lag."""
        run, offset = divmod(lag - 1, self.stride)
        block, clock = divmod(run, self.clocks)
        return block * self.stride + offset, clock

    def by_strand(self, marked: Array) -> Array:
        """From booleans [lane, lag] to booleans [lane, strand, clock]."""
        lags = self.lags(ceil_div(marked.shape[1] - 1, self.clocks * self.stride) * self.stride)
        return np.asarray(marked[:, np.minimum(lags, marked.shape[1] - 1)] & (lags < marked.shape[1]))

    def holding(self, marked: Array) -> Array:
        """Booleans [lane, strand]: whether it holds a marked lag."""
        return np.asarray(self.by_strand(marked).any(axis=2))

    def strands(self, marked: Array) -> list[tuple[int, int]]:
        """The (lane, strand) that hold a marked lag."""
        return [(lane, strand) for lane, strand in np.argwhere(self.holding(marked)).tolist()]
