"""The codec: encoder and decoder on one DFT unit, one LFSR and one BMS engine."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.code import Code
from .arithmetic import Arithmetic
from .bms import BMS
from .core import Core, description_of, join
from .dft import DFT
from .framer import Framer
from .lfsr import LFSR
from .logic import Logic
from .outlet import Outlet, Shape
from .plan.codec import plan_codec
from .plan.timing import READ_LATENCY, Store
from .routes import from_fibres, from_message_cells, to_fibres, to_message_cells, with_value
from .verdict import Verdict


class Codec(Core):
    """Encodes or decodes each word, as `decode` on its first beat says, and echoes that at `o`.

    It holds one word at a time, so it runs at its own `clocks_per_word`; `clocks_per_symbol`
    only sets how far its units are folded. Results are those of `Encoder` and `Decoder`.
    """

    def __init__(
        self,
        code: Code,
        erasures: bool = False,
        systematic: bool = True,
        output: str = "message",
        clocks_per_symbol: int = 1,
    ) -> None:
        self._erasures, self._systematic = bool(erasures), bool(systematic)
        plan = plan_codec(description_of(code), self._erasures, self._systematic, output, clocks_per_symbol)
        super().__init__(plan, self._erasures, both_ways=True)

    def _pipeline(self, i: Any, o: Any) -> Module:
        plan, code, logic = self._plan, self._plan.code, Logic()
        assert plan.dft and plan.bms and plan.lfsr
        m, gf, kept = logic.m, Arithmetic(logic, code.field), code.k if self._systematic else 0
        m.submodules.framer = framer = Framer(code, [code.k, code.n], self._erasures)
        m.submodules.dft = dft = DFT(plan.dft)
        m.submodules.bms = bms = BMS(plan.bms)
        m.submodules.lfsr = lfsr = LFSR(plan.lfsr)
        m.submodules.verdict = verdict = Verdict(code, 1, self._erasures)
        m.submodules.outlet = outlet = Outlet(
            code, 1, [Shape(code.n, kept, kept), Shape(plan.outputs, plan.outputs, 0)]
        )
        join(m, i, framer.i)
        join(m, outlet.o, o)

        # Which way this word goes: through the forward transform, and through the inverse.
        decode = framer.decode
        forth = logic.wire(decode | (self._systematic and code.staircase), "forth")
        back = logic.wire(decode | (not self._systematic or code.staircase), "back")
        # Where it is: its flags are being transformed, or it is past the forward transform.
        busy, flagging, inverse = Signal(), Signal(), Signal()
        flagged = logic.wire(dft.done & flagging, "flagged")
        transformed = logic.wire(dft.done & ~flagging & ~inverse, "transformed")
        m.d.sync += [
            busy.eq(framer.begun | (busy & ~outlet.sent)),
            flagging.eq(Mux(framer.ended, decode & self._erasures, flagging & ~flagged)),
            inverse.eq(Mux(framer.ended, ~forth, inverse | transformed)),
        ]
        symbols, replayed = self._replay(logic, framer, logic.wire(framer.ended | flagged), flagging)

        def route(sink: Any, *sources: tuple[Any, Any]) -> None:
            for condition, source in sources:
                with m.If(condition):
                    logic.send(source, sink)

        def negated(cell: Any) -> Any:
            return with_value(logic, cell, gf.neg(cell.value))

        errors, stray = from_fibres(logic, dft.o, plan.dft.transforms[1])
        message = (
            to_message_cells(logic, symbols, code)
            if not self._systematic
            else logic.readdress(symbols, True, 0, [range(code.n)])
        )
        route(dft.i, (~inverse, to_fibres(logic, symbols, plan.dft.transforms[0])), (inverse, lfsr.o))
        route(bms.i, (~inverse, dft.o))
        route(lfsr.i, (decode, bms.o), (~decode & ~inverse, dft.o), (~forth, message))
        route(verdict.i, (decode & logic.pulse(inverse), errors))
        route(outlet.word, (1, framer.o))
        route(outlet.fix, (logic.pulse(inverse), errors), (~forth, negated(errors)), (~back, negated(lfsr.o)))
        if self._erasures:
            route(bms.flags, (flagging, dft.o))
            route(verdict.flags, (1, with_value(logic, framer.o, framer.erased)))
        if plan.spectral:
            spectrum = from_message_cells(logic, dft.o, code)
            route(outlet.word, (spectrum.valid & ~logic.pulse(inverse), spectrum))
            route(outlet.fix, (decode, from_message_cells(logic, lfsr.o, code)))

        m.d.comb += [
            framer.room.eq(~busy),
            dft.mode.eq(inverse),
            dft.start.eq((replayed & forth) | (lfsr.done & back)),
            bms.start.eq(transformed & decode),
            lfsr.mode.eq(~decode),
            lfsr.taps.eq(bms.taps),
            lfsr.start.eq(bms.done | (transformed & ~decode) | (replayed & ~forth)),
            verdict.stray.eq(stray & decode & logic.pulse(inverse)),
            verdict.last.eq(logic.pulse(logic.wire((dft.done & inverse) | (lfsr.done & ~back)))),
            Cat(outlet.ended, outlet.malformed, outlet.decode).eq(
                Cat(framer.ended, framer.malformed, decode)
            ),
            Cat(outlet.finished, outlet.failed, outlet.errors).eq(
                Cat(verdict.done, verdict.failed, verdict.errors)
            ),
        ]
        return m

    def _replay(self, logic: Logic, framer: Framer, start: Value, flagging: Value) -> tuple[Any, Value]:
        """The word again, or its flags, or a message with zeros for parity; and a pulse after the last."""
        code = self._plan.code
        read = logic.buffer(
            "word", Store(1, 1, code.n), with_value(logic, framer.o, Cat(framer.erased, framer.o.value))
        )
        loop = logic.loop("replay", start, [(code.n,)], Const(0))
        stored, position = (
            read(loop.word, Const(0), *loop.counters),
            logic.delay(loop.counters[0], READ_LATENCY),
        )
        inside = framer.decode | (position < code.k)
        valid = logic.pulse(loop.active, READ_LATENCY) & (inside | (self._systematic and code.staircase))
        symbols = logic.cell(valid, 0, 0, position, Mux(flagging, stored[0], Mux(inside, stored[1:], 0)))
        return symbols, logic.pulse(loop.final, READ_LATENCY + 1)
