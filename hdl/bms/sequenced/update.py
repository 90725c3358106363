"""What a discrepancy does to its lane."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic, increment
from ...target import inverse_latency
from .parts import Layouts, Ram


class Update(wiring.Component):
    """Holds each lead and τ, and turns a discrepancy into the update of the lane's next pass.

    A lane that fails takes f − (d/d_g)·g, where d_g is the discrepancy that g once had. If it has
    votes, its lead and τ grow by as many, and its old f becomes g. Results wait while `hold` is high,
    for the vote's `winner` or for the `pivot` of an erased point; `waiting` says that two or more do.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, lane, column, element = layouts, layouts.lane, layouts.column, layouts.element
        results = {"result": In(layouts.result), "hold": In(1), "waiting": Out(1), "mode": In(layouts.mode)}
        results |= {"winner": In(element), "pivot": In(lane), "growth": Out(layouts.growth)}
        scanner = {"lane": In(lane), "top": Out(column), "pending": Out(1), "budget": Out(layouts.budget)}
        scanner |= {"partner": In(lane), "tau": Out(column), "has_g": Out(1)}
        passes = {"job_lane": In(lane), "update": Out(layouts.update)}
        super().__init__(results | scanner | passes | {"factor_lane": In(lane), "factor": Out(element)})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, geometry = Logic(), self._layouts, self._layouts.geometry
        m, field, later, mode = logic.m, Arithmetic(logic, layouts.field), logic.delay, self.mode

        def by_lane(name: str, width: int) -> Ram:
            return Ram(logic, name, 1 << layouts.lane, width, block=False)

        queue = by_lane("results", layouts.result.size)
        pushed, popped = Signal(layouts.lane + 1), Signal(layouts.lane + 1)
        queue.write(pushed[:-1], self.result, self.result.valid)
        pop = logic.wire((pushed != popped) & ~self.hold, "pop")
        m.d.comb += self.waiting.eq((pushed != popped) & (pushed != increment(popped)))
        for pointer, moves in (pushed, self.result.valid), (popped, pop):
            with m.If(moves):
                m.d.sync += pointer.eq(increment(pointer))

        # Clock 1: the discrepancy, with the voted syndrome in it.
        head, gain = layouts.result(queue.read(popped[:-1], "comb")), geometry.products.gain
        voted = (
            self.winner if gain == 1 else Mux(head.job.overflows, field.times(gain, self.winner), self.winner)
        )
        passes = ~head.job.may_fail | (mode.evaluating & (head.job.lane != self.pivot))
        discrepancy = logic.register(field.add(head.discrepancy, voted), "discrepancy", clear=passes)
        job, valid = layouts.job(logic.register(head.job, "job")), logic.pulse(pop)
        fails = logic.wire(discrepancy.any(), "fails")
        grows = logic.wire(fails & job.would_grow, "grows")
        m.d.comb += [self.growth.valid.eq(valid & grows), self.growth.job.eq(job)]

        leads, taus = by_lane("leads", layouts.column + 1), by_lane("taus", layouts.column + 1)
        updates = by_lane("updates", layouts.update.size)
        leads.write(job.lane, Cat(Mux(grows, job.grown_top, job.top), fails | mode.eliminating), valid)
        taus.write(
            job.partner, Cat(job.grown_tau, mode.solving), valid & Mux(mode.solving, grows, mode.reading)
        )
        updates.write(job.lane, Cat(job.partner, job.top, job.grown_top, fails & job.has_g, grows), valid)
        m.d.comb += [
            Cat(self.top, self.pending).eq(leads.read(self.lane, "comb")),
            Cat(self.tau, self.has_g).eq(taus.read(self.partner, "comb")),
            self.update.eq(updates.read(self.job_lane, "comb")),
        ]

        # Of d − 1, an error takes two and an erasure one. What is left is the budget of further errors.
        spare = Signal(layouts.budget + geometry.erasures, reset_less=True)
        with m.If(mode.reading):
            m.d.sync += spare.eq(geometry.code.d - 1 if geometry.erasures else geometry.most_errors())
        with m.Elif(self.growth.valid):
            m.d.sync += spare.eq(
                spare - (Mux(mode.solving, job.votes << 1, 1) if geometry.erasures else job.votes)
            )
        m.d.comb += self.budget.eq(spare[int(geometry.erasures) :])

        # Clocks 2 and 3: the factor −d/d_g.
        reciprocals, factors = by_lane("reciprocals", field.width), by_lane("factors", field.width)
        reciprocal = logic.register(reciprocals.read(job.partner, "comb"), "g_reciprocal", clear=~job.has_g)
        factor = logic.register(field.neg(field.mul(later(discrepancy), reciprocal)), "new_factor")
        factors.write(later(job.lane, 2, "factor_lane"), factor, logic.pulse(pop, 3))
        m.d.comb += self.factor.eq(factors.read(self.factor_lane, "comb"))
        clocks = inverse_latency(layouts.field)
        grew = logic.pulse(self.growth.valid, clocks, "grew")
        reciprocals.write(later(job.partner, clocks, "new_g"), field.inverse(discrepancy, clocks), grew)
        return m
