"""Extension and inverse transform in closed form, for a = 1: Chien's search and Forney's formula."""

from __future__ import annotations

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import Arithmetic
from .bms import locator_layout
from .logic import Logic, cell_layout
from .plan.bms import BMSPlan
from .plan.core import CHIEN_LATENCY
from .plan.timing import element_width

_INVERSE_CLOCKS = CHIEN_LATENCY - 4


class Chien(wiring.Component):
    """From the `locator` at `start` to the error word at `o`, last position first, ending with `done`.

    With z = 1/x, the error is −z^first_root·Ω(z) / (z·Λ′(z)) where Λ(z) = 0. `stray` comes with
    `done` if Λ has fewer roots among the code's points than its lead promises.
    """

    def __init__(self, plan: BMSPlan) -> None:
        self._code = code = plan.steps.code
        ports = {"locator": In(locator_layout(plan)), "start": In(1)}
        ports |= {
            "o": Out(cell_layout(1, code.n, element_width(code.field))),
            "stray": Out(1),
            "done": Out(1),
        }
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        logic, code, field = Logic(), self._code, self._code.field
        m, gf = logic.m, Arithmetic(logic, field)

        def terms(name: str, coefficients: Any, first_power: int) -> list[Value]:
            registers = [
                Signal(gf.width, name=f"{name}_{at}", reset_less=True) for at in range(len(coefficients))
            ]
            for at, term in enumerate(registers):
                ratio = field.power(code.points.x[-2], -first_power - at)
                m.d.sync += term.eq(Mux(self.start, coefficients[at], gf.times(ratio, term)))
            return registers

        locator, evaluator = (
            terms("locator", self.locator.taps, 1),
            terms("evaluator", self.locator.evaluator, code.points.shift[0]),
        )
        # Terms whose powers agree mod p have one factor in the derivative.
        classes = [logic.delay(gf.add(*locator[at :: field.p])) for at in range(min(field.p, len(locator)))]
        root = logic.delay(logic.wire(gf.add(gf.const(1), *classes) == 0))
        slope = logic.wire(gf.add(*(gf.times((at + 1) % field.p, part) for at, part in enumerate(classes))))
        numerator = logic.delay(gf.neg(logic.delay(gf.add(*evaluator))), _INVERSE_CLOCKS - 1)
        numerator = logic.wire(Mux(logic.delay(root, _INVERSE_CLOCKS - 2), numerator, 0))
        error = logic.delay(
            gf.scale(
                [logic.delay(part) for part in gf.multiples(numerator)], gf.inverse(slope, _INVERSE_CLOCKS)
            )
        )

        early = CHIEN_LATENCY - 2
        walk = logic.loop("walk", logic.pulse(self.start, early), [(code.n,)], Const(0))
        position = Signal.like(self.o.index, name="position", reset_less=True)
        m.d.sync += position.eq(Mux(logic.pulse(self.start, early + 1), code.n - 1, position - 1))
        roots = Signal.like(self.locator.degree, name="roots_left", reset_less=True)
        found = logic.delay(root, early - 2)
        m.d.sync += roots.eq(
            Mux(logic.pulse(self.start, early + 1), logic.delay(self.locator.degree, early + 1), roots)
            - found
        )

        logic.send(
            logic.cell(logic.pulse(walk.active), logic.delay(walk.word), 0, position, logic.delay(error)),
            self.o,
        )
        m.d.comb += [self.done.eq(logic.pulse(walk.final)), self.stray.eq(self.done & roots.any())]
        return m
