"""What the three cores share: their streams, their timing, and how a plan becomes hardware."""

from __future__ import annotations

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..dataflow.wire import wire
from ..stream.payload import input_stream, output_stream
from ..stream.plan import FramerPlan, OutputPlan
from .plan import CorePlan


class Core(wiring.Component):
    """Symbols in at the stream `i`, and symbols with their word's status out at `o`."""

    def __init__(self, plan: CorePlan) -> None:
        self._plan = plan
        super().__init__({"i": In(input_stream(plan.ports)), "o": Out(output_stream(plan.ports))})

    @property
    def clocks_per_word(self) -> int:
        """The clocks that a word takes when words come back to back."""
        return self._plan.clocks_per_word

    @property
    def worst_clocks_per_word(self) -> int:
        """The same for the slowest words. It is higher only with `rate="typical"`."""
        return self._plan.worst_clocks_per_word

    @property
    def floor(self) -> int:
        """With `variable_length`, a codeword of L beats takes L clocks, and at least so many.

        It is `clocks_per_word` in a core that is no faster for short words.
        """
        return self._plan.floor

    @property
    def latency(self) -> int:
        """The most clocks from first beat in to first beat out, for a gapless word into an idle core."""
        return self._plan.latency

    def elaborate(self, platform: Any) -> Module:
        m, body = Module(), self._plan.body
        if isinstance(body, OutputPlan):
            framer = next(part for part in self._plan.parts if isinstance(part, FramerPlan))
            first, last = framer.build(), body.build()
            m.submodules[framer.name], m.submodules[body.name] = first, last
            wire(m, [(block, getattr(last, port)) for port, block in body.inputs.items()], {framer: first.o})
        else:
            m.submodules[body.name] = first = last = body.build()
        wiring.connect(m, wiring.flipped(self.i), first.i)
        wiring.connect(m, last.o, wiring.flipped(self.o))
        return m
