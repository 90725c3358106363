"""The decoder for words of any length."""

from __future__ import annotations

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...dataflow.wire import wire
from ...stream.payload import input_stream, output_stream
from .output import PacketOutput
from .plan import PacketPlan


class PacketDecoder(wiring.Component):
    """Decodes a word that lacks s symbols in the code shortened by s more, in as much less time."""

    def __init__(self, plan: PacketPlan) -> None:
        self._plan = plan
        super().__init__({"i": In(input_stream(plan.ports)), "o": Out(output_stream(plan.ports))})

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), self._plan
        m.submodules.framer = framer = plan.framer.build()
        m.submodules.output = output = PacketOutput(plan)
        wire(m, [(plan.framer, output.word), (plan.errors, output.errors)], {plan.framer: framer.o})
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, output.o, wiring.flipped(self.o))
        return m
