"""The verdict on an error word."""

from __future__ import annotations

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.description import Description
from .logic import Logic, cell_layout
from .plan.timing import READ_LATENCY, Store, bits, element_width


class Verdict(wiring.Component):
    """The model's `verdict`, as a count.

    The error word arrives at `i` by position, in any order, and ends with `last`. It matches
    the known syndromes unless `stray` was raised on the way. With erasures, `flags` takes the
    flags of up to `banks` words ahead of it. `failed` and `errors` come with `done`.
    """

    def __init__(self, code: Description, banks: int, erasures: bool) -> None:
        self._code, self._banks, self._erasures = code, banks, erasures
        ports = {"i": In(cell_layout(1, code.n, element_width(code.field))), "stray": In(1), "last": In(1)}
        ports |= {"flags": In(cell_layout(1, code.n, 1))} if erasures else {}
        super().__init__(ports | {"done": Out(1), "failed": Out(1), "errors": Out(bits(code.d))})

    def elaborate(self, platform: Any) -> Module:
        logic, d = Logic(), self._code.d
        m = logic.m
        changed = logic.pulse(logic.wire(self.i.valid & self.i.value.any()), READ_LATENCY)
        whole = logic.pulse(self.last, READ_LATENCY + 1)

        def total(name: str, step: Value, limit: int) -> tuple[Value, Value]:
            """The sum over a word, and whether it has ever been above the limit."""
            count, over = Signal(bits(limit + 3), name=name), Signal(name=f"{name}_over")
            m.d.sync += [count.eq(Mux(whole, 0, count) + step), over.eq(~whole & (over | (count > limit)))]
            return count, over | (count > limit)

        errors, too_many = total("errors", changed, d - 1 if self._erasures else (d - 1) // 2)
        if self._erasures:
            read = logic.buffer("flags", Store(self._banks, 1, self._code.n), self.flags)
            erased = read(self.i.word, Const(0), self.i.index) & logic.pulse(self.i.valid, READ_LATENCY)
            _, too_many = total("cost", Mux(erased, 1, changed << 1), d - 1)
        strayed = Signal()
        m.d.sync += strayed.eq((strayed & ~whole) | logic.pulse(self.stray, READ_LATENCY))
        failed = logic.wire(too_many | strayed)
        m.d.comb += [
            self.done.eq(logic.pulse(whole)),
            self.failed.eq(logic.delay(failed)),
            self.errors.eq(logic.delay(Mux(failed, 0, errors))),
        ]
        return m
