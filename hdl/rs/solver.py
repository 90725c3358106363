"""Berlekamp-Massey, in Sarwate and Shanbhag's reformulation without inversions (RiBM)."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from ..lib.arithmetic import Arithmetic
from ..lib.counters import loop
from ..lib.logic import Logic
from ..link import pass_credit, ports_of
from ..target import bits
from .decoding import SolverPlan
from .erasures import locators
from .network import flat_multiples


class Solver(wiring.Component):
    """Solves the key equation: from the syndromes S to the locator Λ and the evaluator Ω.

    After s steps δ is Λ·(S + z^top) without its s lowest terms, so its lowest is the discrepancy, and
    θ is the same for the earlier Λ that corrects it. A step makes δ = γ·δ/z − discrepancy·θ. At the
    end δ holds Ω, the part of Λ·S above the syndromes, and then Λ. An erasure is a step with θ = δ
    and its locator for the discrepancy.

    Folded, δ and θ are rings that move by one row of taps each clock.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        plan, task, logic, i, o = self._plan, self._plan.task, Logic(), self.i, self.o
        m, gf, lead = logic.m, Arithmetic(logic, task.code.field), plan.lead
        running = Signal(name="running")
        count = loop(logic, "step", [task.roots.checks, plan.fold], running)
        m.d.sync += running.eq(i.valid | (running & ~count.final))
        load = logic.pulse(i.valid, lead, "load")
        step_ends = logic.pulse(count.ends[1], lead, "step_ends")
        step_ends_next = logic.pulse(
            running & (count.counters[1] == max(plan.fold - 2, 0)), lead, "step_ends_next"
        )
        done = logic.pulse(running & count.final, lead + 1, "done")
        moves_on = logic.wire(load | step_ends, "moves_on")

        erases, locator, too_many = Const(0), gf.zero, Const(0)
        if lead:
            begins = logic.pulse(i.valid | (running & count.ends[1]), 1, "begins")
            erases, locator, left = locators(logic, plan, i, begins, count.counters[0])
            too_many = logic.delay(left, 1, "too_many_erasures")
        erasing = logic.register(erases, "erasing", enable=moves_on) if lead else erases

        # A product is cheapest with the multiples of one factor in registers, which all taps share.
        discrepancy, gamma = (
            [Signal(gf.width, name=f"{name}_{at}", reset_less=True) for at in range(task.code.field.degree)]
            for name in ("discrepancy", "gamma")
        )
        swap, slack = Signal(name="swap"), Signal(signed(bits(task.roots.checks + 1) + 1), name="slack")
        syndromes = [logic.delay(cell, lead, f"syndrome_{at}") for at, cell in enumerate(i.cells)]
        delta, lowest = self._rings(
            logic, syndromes, discrepancy, gamma, swap, load, step_ends, step_ends_next, erasing
        )
        following = flat_multiples(
            logic, task.code.field, logic.wire(Mux(erases, locator, lowest), "next_discrepancy")
        )

        # `slack` is the steps and the erasures so far, less twice the degree.
        degree = Signal.like(o.context.degree, name="degree", reset_less=True)
        next_slack = logic.wire(
            Mux(load | erasing, 0, Mux(swap, ~slack, slack + 1)), "next_slack", len(slack)
        )
        if plan.fold == 1:
            m.d.comb += swap.eq(discrepancy[0].any() & ~slack[-1] & ~erasing)
        with m.If(moves_on):
            m.d.sync += [slack.eq(next_slack), Cat(discrepancy).eq(Cat(following))]
            if plan.fold > 1:
                m.d.sync += swap.eq(lowest.any() & ~next_slack[-1] & ~erases)
        one = Cat(gf.const(task.code.field.p**at) for at in range(len(gamma)))
        with m.If(load):
            m.d.sync += [Cat(gamma).eq(one), degree.eq(0)]
        with m.Elif(step_ends):
            with m.If(swap):
                m.d.sync += Cat(gamma).eq(Cat(discrepancy))
            with m.If(swap | erasing):
                m.d.sync += degree.eq(degree + slack + 1)

        m.d.comb += [*pass_credit(i, o), o.valid.eq(done), o.last.eq(done)]
        m.d.comb += o.cells.eq(Cat(delta[: len(o.cells)]))
        m.d.comb += [o.context.degree.eq(degree), o.context.hopeless.eq(slack[-1] | too_many)]
        for name in task.carried:
            m.d.comb += o.context[name].eq(
                logic.register(logic.delay(i.context[name], lead, name), name, enable=load)
            )
        if task.extended:
            m.d.comb += o.context.first_syndrome.eq(logic.register(syndromes[0], "syndrome", enable=load))
        return m

    def _rings(
        self,
        logic: Logic,
        syndromes: list[Value],
        discrepancy: list[Value],
        gamma: list[Value],
        swap: Value,
        load: Value,
        step_ends: Value,
        step_ends_next: Value,
        erasing: Value,
    ) -> tuple[list[Value], Value]:
        """Gives δ, and what its lowest cell will be on the next clock."""
        plan, m, gf = self._plan, logic.m, Arithmetic(logic, self._plan.task.code.field)
        taps, size = plan.taps, plan.taps * plan.fold
        delta, theta = (
            [Signal(gf.width, name=f"{name}_{at}", reset_less=True) for at in range(size)]
            for name in ("delta", "theta")
        )
        start = syndromes + [gf.zero] * (size - len(syndromes))
        start[plan.cells(plan.task) - 1] = gf.const(1)

        beyond = Signal(gf.width, name="beyond_row", reset_less=True) if plan.fold > 1 else gf.zero
        above = [*delta[1:taps], beyond]
        updated = [
            gf.scale(gamma, upper, gf.neg(gf.scale(discrepancy, old)))
            for upper, old in zip(above, theta, strict=False)
        ]
        kept = [Mux(swap, upper, old) for upper, old in zip(above, theta, strict=False)]
        next_delta = [
            logic.wire(Mux(load, first, moved), f"next_delta_{at}")
            for at, (first, moved) in enumerate(zip(start, delta[taps:] + updated, strict=True))
        ]
        next_theta = theta[taps:] + kept

        # θ is δ in the first step and after an erasure. It is copied on its way into the taps.
        copies, source = load | erasing, next_delta if plan.lead else start
        if plan.fold > 1:
            fresh = logic.register(copies, "fresh", enable=load | step_ends)
            copies, source = load | Mux(step_ends, erasing, fresh), next_delta
            # The cell above the last row is zero, where the ring has the first row again.
            m.d.sync += beyond.eq(Mux(step_ends_next, 0, next_delta[taps]))
        copies = logic.wire(copies, "copies")
        next_theta[:taps] = [Mux(copies, x, y) for x, y in zip(source[:taps], next_theta, strict=False)]
        m.d.sync += [x.eq(y) for x, y in zip(delta + theta, next_delta + next_theta, strict=True)]
        return delta, next_delta[0]
