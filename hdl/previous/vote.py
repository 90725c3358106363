"""The Feng-Rao majority vote.

A candidate with a strict majority also wins on each of its bits, so no two are ever compared.
"""

from __future__ import annotations

from collections.abc import Sequence

from amaranth import Cat, Mux, Signal, Value

from .logic import Logic, tree
from .plan.timing import bits


def majority(logic: Logic, candidates: Sequence[Value], votes: Sequence[Value], clocks: int) -> Value:
    """The winner, 0 or 1 `clocks` later."""

    def total(weights: Sequence[Value]) -> Value:
        return logic.delay(logic.wire(tree(Value.__add__, weights)), clocks)

    half = total(votes) >> 1
    pairs = list(zip(candidates, votes, strict=True))
    return Cat(total([Mux(c[bit], v, 0) for c, v in pairs]) > half for bit in range(len(candidates[0])))


def serial_majority(logic: Logic, candidates: Sequence[Value], votes: Sequence[Value], start: Value) -> Value:
    """The winner among the ballots at `start`, counted one a clock, and ready a clock after the last."""
    candidate, weight = logic.shift_out(candidates, start), logic.shift_out(votes, start)

    def total(step: Value) -> Value:
        count = Signal(len(weight) + bits(len(votes)), name="tally", reset_less=True)
        logic.m.d.sync += count.eq(Mux(start, 0, count + step))
        return count

    half = total(weight) >> 1
    return Cat(total(Mux(bit, weight, 0)) > half for bit in candidate)
