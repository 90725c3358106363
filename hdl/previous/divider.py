"""The systematic Reed-Solomon encoder, by division."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal

from ...model.description import Description
from .arithmetic import Arithmetic
from .logic import Logic, increment


def divider(code: Description, i: Any, o: Any) -> Module:
    """Passes the message from `i` to `o`, and then its remainder by the generator polynomial.

    It needs no word buffer, so it frames its input itself and stalls symbol by symbol.
    """
    logic, field, n, k = Logic(), code.field, code.n, code.k
    m, gf = logic.m, Arithmetic(logic, field)
    generator = field.from_roots(field.power(code.points.x[-2], code.points.shift[0] + np.arange(n - k)))

    position, spare_full = Signal(range(n)), Signal()
    message, taking = Signal(init=1), Signal(init=1)
    ends_message, ends_word = Signal(init=k == 1), Signal()
    step = logic.wire(~spare_full & (i.valid | ~taking), "step")
    m.d.comb += i.ready.eq(~spare_full & taking)

    outside = taking & (i.payload.symbol >= field.q) if field.q & (field.q - 1) else Const(0)
    symbol = logic.wire(Mux(taking & ~outside, i.payload.symbol, 0))
    # The feedback has a register of its own, so the remainder runs one multiplication behind.
    feedback = Signal(gf.width)
    behind = [gf.zero, *(Signal(gf.width, name=f"remainder_{power}") for power in range(1, n - k))]
    remainder = [gf.times(field.neg(c), feedback, part) for c, part in zip(generator, behind, strict=False)]

    beat = Signal(len(symbol) + 2)
    last, malformed = beat[-2], beat[-1]
    with m.If(step):
        m.d.sync += [register.eq(part) for register, part in zip(behind[1:], remainder, strict=False)]
        m.d.sync += [
            feedback.eq(Mux(message, gf.add(gf.from_symbol(symbol, code.symbols), remainder[-1]), 0)),
            beat[:-2].eq(Mux(message, symbol, gf.to_symbol(gf.neg(remainder[-1]), code.symbols))),
            last.eq(ends_word),
            malformed.eq((malformed & ~last) | outside | (message & ~taking)),
            position.eq(Mux(ends_word, 0, increment(position))),
            ends_message.eq(position == (k - 2) % n),
            ends_word.eq(position == n - 2),
            message.eq(ends_word | (message & ~ends_message)),
            taking.eq(ends_word | (taking & ~ends_message & ~i.payload.last)),
        ]

    # A spare register takes the beat that is under way when the output stalls.
    full, spare = Signal(), logic.register(beat, "spare", enable=~spare_full)
    with m.If(~spare_full):
        m.d.sync += full.eq(step)
    m.d.sync += spare_full.eq(o.valid & ~o.ready)
    m.d.comb += o.valid.eq(full | spare_full)
    m.d.comb += Cat(o.payload.symbol, o.payload.last, o.payload.malformed).eq(Mux(spare_full, spare, beat))
    return m
