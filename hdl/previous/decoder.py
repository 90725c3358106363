"""The decoder."""

from __future__ import annotations

from typing import Any, NamedTuple

from amaranth import Module

from ...model.code import Code
from .bms import BMS
from .chien import Chien
from .core import Core, description_of
from .dft import DFT, StreamingDFT
from .framer import Framer, Pacer
from .lfsr import LFSR
from .logic import Logic
from .outlet import Outlet, Shape
from .plan.decoder import plan_decoder
from .routes import from_fibres, from_message_cells, to_fibres, with_value
from .shell import shell
from .verdict import Verdict


class _Parts(NamedTuple):
    """What both paths of a decoder have. `flags` is the framer's cell with the erasure flag for a value."""

    framer: Framer
    flags: Any
    pacer: Pacer
    bms: BMS
    verdict: Verdict
    outlet: Outlet


class Decoder(Core):
    """Takes n symbols a word at `i`, and gives the message or the codeword of `code.decode` at `o`.

    The path is DFT → BMS → LFSR → inverse DFT → verdict. A word takes at most
    `clocks_per_symbol`·n clocks, whatever its errors. `failed`, `errors` and `malformed` are
    valid on every beat, and a word that failed leaves as it came.
    """

    def __init__(
        self,
        code: Code,
        erasures: bool = False,
        systematic: bool = True,
        output: str = "message",
        clocks_per_symbol: int = 1,
    ) -> None:
        self._erasures = bool(erasures)
        plan = plan_decoder(description_of(code), self._erasures, bool(systematic), output, clocks_per_symbol)
        super().__init__(plan, self._erasures)

    def _pipeline(self, i: Any, o: Any) -> Module:
        plan, logic = self._plan, Logic()
        assert plan.bms
        m = logic.m
        framer, pacer, outlet = shell(logic, plan, i, o, Shape(plan.outputs, plan.outputs, 0), self._erasures)
        m.submodules.bms = bms = BMS(plan.bms)
        m.submodules.verdict = verdict = Verdict(plan.code, plan.banks, self._erasures)
        flags = with_value(logic, framer.o, framer.erased)
        if self._erasures:
            logic.send(flags, verdict.flags)
        path = self._closed_form if plan.bms.steps.closed_form else self._transforms
        path(logic, _Parts(framer, flags, pacer, bms, verdict, outlet))
        m.d.comb += [
            outlet.finished.eq(verdict.done),
            outlet.failed.eq(verdict.failed),
            outlet.errors.eq(verdict.errors),
        ]
        return m

    def _transforms(self, logic: Logic, parts: _Parts) -> None:
        plan, m = self._plan, logic.m
        framer, flags, pacer, bms, verdict, outlet = parts
        assert plan.dft and plan.lfsr and plan.idft
        m.submodules.dft = dft = DFT(plan.dft)
        m.submodules.lfsr = lfsr = LFSR(plan.lfsr)
        m.submodules.idft = idft = DFT(plan.idft)

        logic.send(to_fibres(logic, framer.o, plan.dft.transforms[0]), dft.i)
        logic.send(dft.o, bms.i)
        logic.send(bms.o, lfsr.i)
        logic.send(lfsr.o, idft.i)
        errors, stray = from_fibres(logic, idft.o, plan.idft.transforms[0])
        logic.send(errors, verdict.i)
        logic.send(from_message_cells(logic, dft.o, plan.code) if plan.spectral else framer.o, outlet.word)
        logic.send(from_message_cells(logic, lfsr.o, plan.code) if plan.spectral else errors, outlet.fix)

        known = dft.done
        if plan.flags_dft:
            m.submodules.flags_dft = flags_dft = DFT(plan.flags_dft)
            logic.send(to_fibres(logic, flags, plan.flags_dft.transforms[0]), flags_dft.i)
            logic.send(flags_dft.o, bms.flags)
            m.d.comb += flags_dft.start.eq(pacer.start)
            known = flags_dft.done if plan.flags_dft.latency() > plan.dft.latency() else known
        m.d.comb += [
            pacer.arrived.eq(logic.pulse(framer.ended)),
            dft.start.eq(pacer.start),
            bms.start.eq(known),
            lfsr.taps.eq(bms.taps),
            lfsr.start.eq(bms.done),
            idft.start.eq(lfsr.done),
            verdict.stray.eq(stray),
            verdict.last.eq(logic.pulse(idft.done)),
        ]

    def _closed_form(self, logic: Logic, parts: _Parts) -> None:
        """For a = 1 the transform needs no buffer, and Chien's search stands for LFSR and inverse."""
        plan, code, m = self._plan, self._plan.code, logic.m
        framer, flags, pacer, bms, verdict, outlet = parts
        assert plan.bms
        m.submodules.dft = slower = dft = StreamingDFT(code.points, len(code.known))
        m.submodules.chien = chien = Chien(plan.bms)

        logic.send(framer.o, dft.i)
        logic.send(dft.o, bms.i)
        logic.send(chien.o, verdict.i)
        logic.send(framer.o, outlet.word)
        logic.send(chien.o, outlet.fix)
        if self._erasures:
            m.submodules.flags_dft = slower = StreamingDFT(code.points, len(plan.bms.steps.flag_weights))
            logic.send(flags, slower.i)
            logic.send(slower.o, bms.flags)
            m.d.comb += slower.start.eq(framer.ended)
        m.d.comb += [
            dft.start.eq(framer.ended),
            pacer.arrived.eq(slower.done),
            bms.start.eq(pacer.start),
            chien.locator.eq(bms.locator),
            chien.start.eq(bms.done),
            verdict.stray.eq(chien.stray),
            verdict.last.eq(chien.done),
        ]
