"""The Feng-Rao majority vote."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth import Cat, Mux, Value

from .logic import Logic, tree


def majority(logic: Logic, candidates: Sequence[Value], votes: Sequence[Value], clocks: int) -> Value:
    """The candidate with a strict majority of the votes, 0 or 1 `clocks` later.

    Such a candidate also wins on each of its bits, so no two are ever compared.
    """

    def total(weights: Sequence[Value]) -> Value:
        return logic.delay(logic.wire(tree(Value.__add__, weights)), clocks)

    half = total(votes) >> 1
    pairs = list(zip(candidates, votes, strict=True))
    return Cat(total([Mux(c[bit], v, 0) for c, v in pairs]) > half for bit in range(len(candidates[0])))
