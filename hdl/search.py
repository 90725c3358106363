"""The search over plans: each unit extends the few dataflows that no other beats in both area and time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, TypeVar

from .block import Block, TooSlow, upstream
from .target import BLOCK_RAM_AREA, FLIP_FLOP_AREA

LONGEST_FOLDING = 1 << 15
"""A stage or an LFSR folds to at most so many clocks. More would save little area, and slow the search."""
_MOST_KEPT = 6
_Plan = TypeVar("_Plan")


def area(*ends: Block) -> float:
    """Of whole dataflows, in LUTs, with block RAM, flip-flops and long paths at their price."""
    return sum(
        block.luts
        + block.surcharge
        + BLOCK_RAM_AREA * block.block_rams
        + FLIP_FLOP_AREA * block.excess_flip_flops
        for block in upstream(ends)
    )


def feasible(plan: Callable[..., _Plan], *choices: Iterable[Any]) -> Iterator[_Plan]:
    """`plan` of each combination of the choices that keeps up with the words."""
    for combination in product(*choices):
        with suppress(TooSlow):
            yield plan(*combination)


def frontier(ends: Iterable[Block], by_order: bool = False) -> list[Block]:
    """A few of the dataflows that no smaller one finishes before, with the smallest and the fastest.

    What follows costs more or less by the width of its input, so `by_order` compares only like with like.
    """
    kinds = defaultdict(list)
    for end in ends:
        kinds[(end.output.lanes, end.output.steady) if by_order else None].append(end)
    kept = []
    for kind in kinds.values():
        best: list[Block] = []
        for end in sorted(kind, key=lambda end: (area(end), end.output.last)):
            if not best or end.output.last < best[-1].output.last:
                best.append(end)
        while len(best) > (3 if by_order else _MOST_KEPT):
            del best[min(range(1, len(best) - 1), key=partial(_merit, best))]
        kept += best
    # No later unit saves enough to make up for a dataflow that is both far larger and later.
    costs = [(area(end), end.output.last) for end in kept]
    return [
        end
        for end, (size, last) in zip(kept, costs, strict=True)
        if not any(size > 1.2 * s and last >= t for s, t in costs)
    ]


def _merit(best: list[Block], at: int) -> float:
    """The time that a dataflow gains, over the range of area in which it is best. Small ones count more."""
    gain = best[at - 1].output.last - best[at].output.last
    return float(gain * (area(best[at]) ** -3 - area(best[at + 1]) ** -3))


def ends_of(ends: Iterable[Block]) -> list[Block]:
    """The smallest and the fastest, for a unit that matters too little to try more."""
    best = frontier(ends)
    return best[:1] + best[1:][-1:]
