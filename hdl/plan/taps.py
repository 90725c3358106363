"""How the taps of a shift register are dealt out to multipliers and clocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.field import Array
from .timing import ceil_div


@dataclass(frozen=True)
class Folding:
    """Lags 1 to `span`, in blocks of `fold` clocks with `stride` neighbouring lags in each clock.

    A small stride gives a multiplier neighbouring lags, so that a run of gaps can remove it. A
    large stride saves multiplexers, as only the first multiplier of a block needs one.
    """

    span: int
    fold: int
    stride: int

    @cached_property
    def lags(self) -> Array:
        """Indexed [multiplier, clock]. The last may lie past the span."""
        blocks = ceil_div(self.span, self.fold * self.stride)
        grid = 1 + np.arange(blocks * self.fold * self.stride).reshape(blocks, self.fold, self.stride)
        return grid.swapaxes(1, 2).reshape(-1, self.fold)

    def place(self, lag: int) -> tuple[int, int]:
        """The multiplier and the clock of a lag."""
        run, offset = divmod(int(lag) - 1, self.stride)
        block, clock = divmod(run, self.fold)
        return block * self.stride + offset, clock

    def holding(self, marked: Array) -> Array:
        """From booleans [..., lag] to booleans [..., multiplier]: whether it has a marked lag."""
        padding = [(0, 0)] * (marked.ndim - 1) + [(0, max(0, self.lags.max() + 1 - marked.shape[-1]))]
        return np.asarray(np.pad(marked, padding)[..., self.lags].any(axis=-1))
