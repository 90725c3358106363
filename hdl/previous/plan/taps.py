"""How the taps of a shift register are dealt out to multipliers and clocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....model.field import Array
from .timing import ceil_div


@dataclass(frozen=True)
class Folding:
    """Lags 1 to `span`, in blocks of `fold` clocks with `stride` neighbouring lags in each clock.

    A *strand* is the lags of one multiplier. A small stride gives it neighbouring lags, so that a
    run of gaps can remove it. A large stride saves multiplexers, as only the first multiplier of a
    block needs one.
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


class Turn(NamedTuple):
    """From clock `start` until `end`, a multiplier takes the first lags that a folding gives to `strand`."""

    strand: int
    start: int
    end: int


Turns = list[dict[int, tuple[Turn, ...]]]
"""Indexed [lane][multiplier]."""


def single_turns(folding: Folding, lanes: int) -> Turns:
    return [{p: (Turn(p, 0, folding.fold),) for p in range(len(folding.lags))}] * lanes


def shared_turns(folding: Folding, needed: Array, hop: int) -> Turns:
    """Multipliers that serve several strands, for one block whose stride is a multiple of a.

    Such a strand holds one power of y, so the strand of a high power ends early. A coefficient
    of g moves one lag and `hop` lanes a step and keeps its power of y, so every lane packs its
    strands alike. `needed` is indexed [lane, lag].
    """
    a, stride = len(needed), folding.stride
    lane, lag = np.nonzero(needed)
    lengths = np.zeros(a, dtype=np.int64)
    np.maximum.at(lengths, (lane - lag * hop) % a, (lag - 1) // stride + 1)
    groups: list[list[int]] = []
    for power in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)].tolist():
        roomy = next((g for g in groups if lengths[[*g, power]].sum() <= folding.fold), None)
        if roomy is None:
            groups.append([power])
        else:
            # Short strands go first, as a later turn needs its window delayed.
            roomy.insert(0, power)

    turns: Turns = [{} for _ in range(a)]
    for group in groups:
        edges = [0, *np.cumsum(lengths[group[:-1]]).tolist(), folding.fold]
        offsets = [(group[0] - power) * pow(hop, -1, a) % a for power in group]
        for j, p in np.ndindex(a, stride):
            if (j - (p + 1) * hop) % a == group[0]:
                turns[j][p] = tuple(
                    Turn((p + offset) % stride, start, end)
                    for offset, start, end in zip(offsets, edges, edges[1:], strict=False)
                )
    return turns
