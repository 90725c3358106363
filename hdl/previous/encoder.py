"""The encoder."""

from __future__ import annotations

from typing import Any

from amaranth import Module

from ...model.code import Code
from .arithmetic import Arithmetic
from .core import Core, description_of
from .dft import DFT
from .divider import divider
from .lfsr import LFSR
from .logic import Logic
from .outlet import Shape
from .plan.encoder import plan_encoder
from .routes import from_fibres, to_fibres, to_message_cells, with_value
from .shell import shell


class Encoder(Core):
    """Takes k symbols a word at `i`, and gives the n of `code.encode` at `o`.

    Systematic encoding is DFT → LFSR → inverse DFT, and non-systematic the last two alone.
    A word takes at most `clocks_per_symbol`·n clocks. `malformed` is valid with `last`.
    """

    def __init__(self, code: Code, systematic: bool = True, clocks_per_symbol: int = 1) -> None:
        self._systematic = bool(systematic)
        super().__init__(plan_encoder(description_of(code), self._systematic, clocks_per_symbol))

    def _pipeline(self, i: Any, o: Any) -> Module:
        plan, code = self._plan, self._plan.code
        if not plan.units:
            return divider(code, i, o)
        logic = Logic()
        m, kept = logic.m, code.k if self._systematic else 0
        framer, pacer, outlet = shell(logic, plan, i, o, Shape(code.n, kept, kept))
        logic.send(framer.o, outlet.word)

        cells, done = framer.o, pacer.start
        if plan.dft:
            cells = to_fibres(logic, cells, plan.dft.transforms[0])
        elif not self._systematic:
            cells = to_message_cells(logic, cells, code)
        m.d.comb += pacer.arrived.eq(logic.pulse(framer.ended, int(cells is not framer.o)))

        units = {
            "dft": plan.dft and DFT(plan.dft),
            "lfsr": plan.lfsr and LFSR(plan.lfsr),
            "idft": plan.idft and DFT(plan.idft),
        }
        for name, unit in units.items():
            if unit:
                m.submodules[name] = unit
                logic.send(cells, unit.i)
                m.d.comb += unit.start.eq(done)
                cells, done = unit.o, unit.done

        if plan.idft:
            cells, done = from_fibres(logic, cells, plan.idft.transforms[0], kept)[0], logic.pulse(done)
        if not plan.dft:
            # These symbols are the codeword's own, and the outlet subtracts.
            cells = with_value(logic, cells, Arithmetic(logic, code.field).neg(cells.value))
        logic.send(cells, outlet.fix)
        m.d.comb += outlet.finished.eq(done)
        return m
