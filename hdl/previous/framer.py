"""The way into a core: from beats to whole words, and from whole words to starts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.description import Description
from .arithmetic import Arithmetic
from .core import input_layout
from .logic import Logic, cell_layout, increment
from .plan.core import CREDIT_LAG, CorePlan
from .plan.timing import bits, element_width


class Framer(wiring.Component):
    """Cuts the input into words of field elements, which leave at `o` a clock later, by position.

    A short word is filled with zeros, and a value outside the field becomes zero. `malformed`
    says so with `ended`, the last symbol. A word begins only while there is `room`. With two
    `lengths`, the first beat's `decode` picks one, and holds until the next word begins.
    """

    def __init__(self, code: Description, lengths: Sequence[int], erasures: bool = False) -> None:
        self._code, self._lengths, self._erasures = code, lengths, erasures
        ports = {"i": In(stream.Signature(input_layout(code, erasures, len(lengths) > 1))), "room": In(1)}
        ports |= {"o": Out(cell_layout(1, max(lengths), element_width(code.field)))}
        super().__init__(
            ports | {name: Out(1) for name in ("erased", "begun", "ended", "malformed", "decode")}
        )

    def elaborate(self, platform: Any) -> Module:
        logic, lengths, beat = Logic(), self._lengths, self.i.payload
        m, gf, q = logic.m, Arithmetic(logic, self._code.field), self._code.field.q
        position, first, filling = Signal.like(self.o.index, name="position"), Signal(init=1), Signal()
        taken = logic.wire(self.i.valid & self.i.ready, "taken")
        step = logic.wire(taken | filling, "step")

        decode = Mux(first, beat.decode, self.decode) if len(lengths) > 1 else Const(0)
        at_last = Signal()
        final = logic.wire(Mux(first, logic.table([n == 1 for n in lengths], [decode]), at_last), "final")
        last_but_one = logic.table([max(n - 2, 0) for n in lengths], [decode])
        with m.If(step):
            m.d.sync += [
                position.eq(Mux(final, 0, increment(position))),
                at_last.eq(~final & (position == last_but_one)),
                first.eq(final),
                filling.eq(~final & (filling | beat.last)),
                self.decode.eq(decode),
            ]

        room = self.room
        if min(lengths) < CREDIT_LAG or len(lengths) > 1:
            room = room & first & ~step & ~self.ended & ~logic.pulse(self.ended) & ~logic.pulse(self.ended, 2)
        with m.If(Mux(step, final, first)):
            m.d.sync += self.i.ready.eq(room)
        with m.Elif(taken & beat.last):
            m.d.sync += self.i.ready.eq(0)

        outside = ~filling & (beat.symbol >= q) if q & (q - 1) else Const(0)
        element = gf.from_symbol(logic.wire(Mux(filling | outside, 0, beat.symbol)), self._code.symbols)
        with m.If(step):
            m.d.sync += self.malformed.eq(filling | outside | (self.malformed & ~first))
        m.d.sync += [self.begun.eq(step & first), self.ended.eq(step & final)]
        word = logic.count(self.ended, "words")
        logic.send(
            logic.cell(logic.pulse(step), word, 0, logic.delay(position), logic.delay(element)), self.o
        )
        if self._erasures:
            m.d.sync += self.erased.eq(beat.erased & ~filling)
        return m


class Pacer(wiring.Component):
    """Starts each word that has `arrived`, at most one a period, and counts the room for more.

    A word holds its banks from `begun` until it is `sent`, so a stalled output stops the input
    and nothing in between ever has to wait.
    """

    def __init__(self, plan: CorePlan) -> None:
        self._plan = plan
        super().__init__({"begun": In(1), "arrived": In(1), "sent": In(1), "start": Out(1), "room": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, plan = Logic(), self._plan
        m, width = logic.m, bits(max(plan.banks, plan.waiting) + 1)
        starting, due = Signal(), Signal(init=1)
        begun, arrived, started, sent = (
            logic.count(event, name)[:width]
            for name, event in {
                "begun": self.begun,
                "arrived": self.arrived,
                "started": starting,
                "sent": self.sent,
            }.items()
        )
        few = bits(plan.waiting + 1)
        m.d.comb += starting.eq(due & (arrived[:few] != started[:few]))
        m.d.sync += self.start.eq(starting)
        queued = Signal(few)
        m.d.comb += queued.eq(begun - started)
        full = (begun ^ sent)[: bits(plan.banks) + 1] == plan.banks
        m.d.sync += self.room.eq((queued != plan.waiting) & ~full)

        # An empty core forgets its phase, so that the next word starts at once.
        timer, idle = Signal(range(plan.period)), logic.pulse(logic.wire((started == sent) & ~starting))
        m.d.sync += timer.eq(Mux(due, 1, increment(timer)))
        with m.If(due):
            m.d.sync += due.eq(~starting & (idle | (not plan.aligned)))
        with m.Else():
            m.d.sync += due.eq(idle | (timer == plan.period - 1))
        return m
