"""The Feng-Rao majority vote."""

from __future__ import annotations

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic
from .parts import Layouts


class Vote(wiring.Component):
    """Finds the unknown syndrome from the lanes' discrepancies, as they come.

    It keeps one candidate and its margin, as in Boyer and Moore's majority vote. The wrong votes
    add up to t at most, so a larger margin ends the count, and so does a lane that is sure to pass.
    `winner` is 0 from `start` until the first ballot.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        ports = {"start": In(1), "open": In(1), "result": In(layouts.result)}
        super().__init__(ports | {"winner": Out(layouts.element)})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, job = Logic(), self._layouts, self.result.job
        m, field, gain = logic.m, Arithmetic(logic, layouts.field), layouts.geometry.products.gain
        # The pass took the syndrome as zero. Its candidate is the value that cancels the discrepancy.
        wanted = field.neg(self.result.discrepancy)
        candidate = (
            wanted if gain == 1 else Mux(job.overflows, field.times(layouts.field.inv(gain), wanted), wanted)
        )

        winner, margin = Signal(layouts.element, reset_less=True), Signal(layouts.budget + 1, reset_less=True)
        agrees, rest = logic.wire(candidate == winner, "agrees"), logic.wire(margin[:-1] - job.votes, "rest")
        votes = len(job.votes)
        with m.If(self.start):
            m.d.sync += [winner.eq(0), margin.eq(0)]
        with m.Elif(
            self.result.valid & self.open & (job.sure | (job.may_fail & job.would_grow)) & ~margin[-1]
        ):
            m.d.sync += margin.eq(
                Mux(agrees, margin[:-1] + job.votes, Mux(rest[-1], (-rest)[:votes], rest[:-1]))
            )
            with m.If(job.sure):
                m.d.sync += margin[-1].eq(1)
            with m.If(job.sure | rest[-1]):
                m.d.sync += winner.eq(candidate)
        m.d.comb += self.winner.eq(winner)
        return m
