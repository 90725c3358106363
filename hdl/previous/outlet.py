"""The way out of a core: it keeps each word until its correction is known, then sends it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.description import Description
from .arithmetic import Arithmetic
from .core import output_layout
from .fixes import stacked_fixes
from .logic import Logic, cell_layout, increment
from .plan.timing import READ_LATENCY, Store, bits, element_width


@dataclass(frozen=True)
class Shape:
    """An output word: `length` symbols, the first `kept` from the word, less a fix from `fixed` on."""

    length: int
    kept: int
    fixed: int


class Outlet(wiring.Component):
    """Sends word − fix, or the word alone if it `failed`.

    `word` and `fix` take symbols by position, in any order. `ended` brings a word's `malformed`,
    and `finished` its `failed` and `errors`, after which it is sent. `sent` frees its bank. With
    two `shapes`, `decode` picks one. For `stacked`, see `stacked_fixes`.
    """

    def __init__(self, code: Description, banks: int, shapes: Sequence[Shape], stacked: int = 0) -> None:
        self._code, self._banks, self._shapes, self._stacked = code, banks, shapes, stacked
        cell = cell_layout(1, code.n, element_width(code.field))
        ports = {"word": In(cell), "fix": In(cell), "errors": In(bits(code.d))}
        ports |= {name: In(1) for name in ("ended", "malformed", "finished", "failed", "decode")}
        super().__init__(
            ports | {"sent": Out(1), "o": Out(stream.Signature(output_layout(code, len(shapes) > 1)))}
        )

    def elaborate(self, platform: Any) -> Module:
        logic, shapes, banks, beat = Logic(), self._shapes, self._banks, self.o.payload
        m, gf, width = logic.m, Arithmetic(logic, self._code.field), bits(banks) + 1
        position, at_last = (
            Signal(max(1, bits(max(shape.length for shape in shapes))), name="position"),
            Signal(),
        )
        ended, finished = logic.count(self.ended, "ended_words"), logic.count(self.finished, "finished_words")
        word = logic.count(self.sent, "sent_words")

        # The whole read pipeline moves when the output register is free.
        advance = logic.wire(~self.o.valid | self.o.ready, "advance")
        active = logic.wire(finished[:width] != word[:width], "active")
        lengths = np.array([shape.length for shape in shapes])
        final = logic.wire(at_last | logic.table(lengths == 1, [self.decode]), "final")
        last_but_one = logic.table(np.maximum(lengths - 2, 0), [self.decode])
        with m.If(active & advance):
            m.d.sync += position.eq(Mux(final, 0, increment(position)))
            m.d.sync += at_last.eq(~final & (position == last_but_one))
        m.d.comb += self.sent.eq(active & advance & final)

        extra = READ_LATENCY * bool(self._stacked)

        def alongside(value: Value, reset: bool = False) -> Value:
            return logic.advanced(value, advance, READ_LATENCY + extra, reset=reset)

        def stored(name: str, cell: Any, size: int) -> Value:
            read = logic.buffer(name, Store(banks, 1, size), cell)
            return logic.advanced(read(word, position, position, advance), advance, extra)

        def within(low: list[int], high: list[int]) -> Value:
            if low == [0] * len(low) and high == lengths.tolist():
                return Value.cast(1)
            low_end, high_end = (logic.table(ends, [self.decode]) for ends in (low, high))
            return alongside(logic.wire((position >= low_end) & (position < high_end)))

        malformed = stored("malformed", logic.cell(self.ended, ended, 0, 0, self.malformed), 1)
        status = stored("status", logic.cell(self.finished, finished, 0, 0, Cat(self.failed, self.errors)), 1)
        kept, symbol = [shape.kept for shape in shapes], gf.zero
        if max(kept):
            symbol = Mux(within([0] * len(kept), kept), stored("words", self.word, max(kept)), 0)
        # Fixes for a run of positions differ in the low bits alone, if no others are written.
        size = int(lengths.max()) - min(shape.fixed for shape in shapes)
        index = self.fix.index[: bits(size)] if min(shape.fixed for shape in shapes) else self.fix.index
        if self._stacked:
            fix = stacked_fixes(
                logic, self.fix, Store(banks, 1, size), self._stacked, word, position, advance
            )
        else:
            fix = stored("fixes", logic.cell(self.fix.valid, self.fix.word, 0, index, self.fix.value), size)
        fix = Mux(within([shape.fixed for shape in shapes], lengths.tolist()) & ~status[0], fix, 0)

        fields = {"symbol": gf.to_symbol(gf.sub(logic.wire(symbol), logic.wire(fix)), self._code.symbols)}
        fields |= {
            "last": alongside(final),
            "failed": status[0],
            "malformed": malformed,
            "errors": status[1:],
        }
        if len(shapes) > 1:
            fields["decode"] = alongside(self.decode)
        m.d.comb += [
            beat[name].eq(logic.register(value, enable=advance, reset=True)) for name, value in fields.items()
        ]
        m.d.comb += self.o.valid.eq(logic.register(alongside(active, reset=True), enable=advance, reset=True))
        return m
