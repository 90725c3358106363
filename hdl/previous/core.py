"""What the three cores share: their stream ports, and the use of several pipelines in turn."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...model.description import Description
from .plan.core import CorePlan, served
from .plan.timing import bits


def input_layout(code: Description, erasures: bool = False, both_ways: bool = False) -> data.StructLayout:
    fields = {"symbol": bits(code.field.q), "last": 1}
    return data.StructLayout(fields | _flags(erased=erasures, decode=both_ways))


def output_layout(code: Description, both_ways: bool = False) -> data.StructLayout:
    fields = {"symbol": bits(code.field.q), "last": 1, "failed": 1, "malformed": 1, "errors": 14}
    return data.StructLayout(fields | _flags(decode=both_ways))


def _flags(**present: bool) -> dict[str, int]:
    return {name: 1 for name in present if present[name]}


def description_of(code: Code) -> Description:
    if not isinstance(code, Code):
        raise TypeError(f"a core needs a code from agcodec.load(), not {code!r}")
    return served(code)


class Core(wiring.Component):
    """Symbols in at the stream `i`, and symbols with their word's status out at `o`."""

    def __init__(self, plan: CorePlan, erasures: bool = False, both_ways: bool = False) -> None:
        self._plan = plan
        i, o = input_layout(plan.code, erasures, both_ways), output_layout(plan.code, both_ways)
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))})

    @property
    def clocks_per_word(self) -> int:
        """The clocks that a word takes when words come back to back."""
        return self._plan.clocks_per_word

    @property
    def latency(self) -> int:
        """Clocks from the first beat in to the first beat out, for a word without gaps into an idle core."""
        return self._plan.latency

    def _pipeline(self, i: Any, o: Any) -> Module:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        plan = self._plan
        if plan.copies == 1:
            return self._pipeline(self.i, self.o)

        m = Module()
        taking, giving, beat = (
            Signal(range(plan.copies)),
            Signal(range(plan.copies)),
            Signal(range(plan.inputs + 1)),
        )
        for number in range(plan.copies):
            i = stream.Signature(self.i.payload.shape()).create(path=(f"i{number}",))
            o = stream.Signature(self.o.payload.shape()).create(path=(f"o{number}",))
            m.submodules[f"pipeline{number}"] = self._pipeline(i, o)
            m.d.comb += i.payload.eq(self.i.payload)
            with m.If(taking == number):
                m.d.comb += [i.valid.eq(self.i.valid), self.i.ready.eq(i.ready)]
            with m.If(giving == number):
                m.d.comb += [
                    Cat(self.o.valid, self.o.payload).eq(Cat(o.valid, o.payload)),
                    o.ready.eq(self.o.ready),
                ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += beat.eq(beat + 1)
            with m.If(self.i.payload.last | (beat == plan.inputs - 1)):
                m.d.sync += [beat.eq(0), taking.eq(Mux(taking == plan.copies - 1, 0, taking + 1))]
        with m.If(self.o.valid & self.o.ready & self.o.payload.last):
            m.d.sync += giving.eq(Mux(giving == plan.copies - 1, 0, giving + 1))
        return m


def join(m: Module, source: Any, sink: Any) -> None:
    """Pass one stream on to another, whichever way their ports face."""
    m.d.comb += [sink.valid.eq(source.valid), sink.payload.eq(source.payload), source.ready.eq(sink.ready)]
