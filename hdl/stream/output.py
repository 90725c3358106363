"""The way out of a core."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..buffer.reader import Reader
from ..lib.arithmetic import Arithmetic
from ..lib.logic import Logic
from ..link import ports_of
from .payload import output_stream
from .plan import OutputPlan


class Output(wiring.Component):
    """The correction buffer: keeps each word until its parity or its errors are known, then sends it.

    A failed word leaves as it came. This is the only part of a core that a stalled sink holds still.
    """

    def __init__(self, plan: OutputPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan) | {"o": Out(output_stream(plan.ports))})

    def elaborate(self, platform: Any) -> Module:
        plan, logic, o = self._plan, Logic(), self.o
        advance = logic.wire(~o.valid | o.ready, "advance")
        reader = Reader(logic, plan.reading, {name: getattr(self, name) for name in plan.inputs}, 1, advance)
        decode, valid, last = reader.context("decode", default=1), reader.valid, reader.last
        if plan.decoded is not None:
            beats = np.arange(plan.output.beats)
            valid = valid & ~(decode & reader.of_beat(beats >= plan.decoded, "past_message"))
            last = Mux(decode, reader.of_beat(beats == plan.decoded - 1, "ends_message"), last)

        judged = decode & last if plan.cut_through else decode
        failed = logic.wire(reader.context("failed") & judged, "word_has_failed")
        fields = {
            "symbol": Cat(self._symbols(logic, reader, decode, Const(0) if plan.cut_through else failed)),
            "last": last,
            "failed": failed,
            "malformed": reader.context("malformed") & (last if plan.cut_through or plan.flowing else 1),
            "errors": Mux(judged, reader.context("errors"), 0),
        }
        if plan.ports.both_ways:
            fields["decode"] = decode
        if plan.ports.lanes > 1:
            fields["keep"] = Cat(~last if cell < 0 else 1 for cell in plan.output.order[-1])
        # An idle output is zero, so that it never shows what the RAMs held at power-up.
        idle = logic.wire(~valid, "idle")
        for name, value in fields.items():
            logic.m.d.comb += o.payload[name].eq(
                logic.register(value, name, enable=advance, clear=idle, reset=True)
            )
        logic.m.d.comb += o.valid.eq(logic.register(valid, "valid", enable=advance, reset=True))
        return logic.m

    def _symbols(self, logic: Logic, reader: Reader, decode: Value, failed: Value) -> list[Value]:
        plan, symbols = self._plan, []
        gf = Arithmetic(logic, plan.code.field)
        for lane in range(plan.ports.lanes):
            parts = []
            for name, term in plan.terms.items():
                if plan.reading.stores[name].addressing:
                    counts = Const(1) if term.decode is None else decode == term.decode
                    cell = Mux(counts & ~(failed & term.corrects), reader.stores[name].cells[lane], 0)
                    parts.append(gf.neg(cell) if term.subtract else cell)
            symbol = gf.to_symbol(logic.wire(gf.add(*parts), f"element_{lane}"), plan.code.symbols)
            symbols.append(symbol[: plan.ports.symbol_bits])
        return symbols
