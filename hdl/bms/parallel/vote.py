"""The Feng-Rao majority vote."""

from __future__ import annotations

from functools import partial
from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Logic, tree
from .counts import add, subtract

_MOST_ADDED_IN_A_CLOCK = 7


class Vote(wiring.Component):
    """The candidate with a strict majority of the votes, 0 to 2 `clocks` later. It also wins on each of its
    bits, so no two candidates are ever compared."""

    def __init__(self, lanes: int, width: int, vote_width: int, clocks: int) -> None:
        self._lanes, self._clocks = lanes, clocks
        ballots = {"candidates": data.ArrayLayout(width, lanes), "votes": data.ArrayLayout(vote_width, lanes)}
        super().__init__({name: In(layout) for name, layout in ballots.items()} | {"winner": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        logic = Logic()

        def total(counts: list[Value], name: str) -> Value:
            counts = [logic.delay(logic.wire(count, f"{name}_of_lane"), self._clocks > 1) for count in counts]
            if self._clocks == 1 and len(counts) > _MOST_ADDED_IN_A_CLOCK:
                halves = (tree(partial(add, logic), counts[at::2]) for at in (0, 1))
                even, odd = (logic.register(half, f"{name}_of_half") for half in halves)
                return logic.wire(add(logic, even, odd), name)
            return logic.delay(logic.wire(tree(partial(add, logic), counts), name), self._clocks > 0)

        ballots = list(zip(self.candidates, self.votes, strict=True))
        half = total(list(self.votes), "all_votes")[1:]
        ayes = [
            total([Mux(candidate[bit], votes, 0) for candidate, votes in ballots], f"ayes_{bit}")
            for bit in range(len(self.winner))
        ]
        logic.m.d.comb += self.winner.eq(Cat(subtract(logic, half, count)[1] for count in ayes))
        return logic.m
