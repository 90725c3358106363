"""Where a word's input waits for the engine."""

from __future__ import annotations

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Logic, increment
from ...link import Link
from ...target import bits
from .parts import Ram
from .timing import WAKE


class Inlet(wiring.Component):
    """Holds one word's cells, and hands them out in order.

    The word is there from `loaded` until `release`. `o` is right three clocks after `take`.
    """

    def __init__(self, size: int, width: int) -> None:
        self._size = size
        ports = {"i": In(Link(1, width)), "loaded": Out(1), "release": In(1)}
        super().__init__(
            ports | {"take": In(1), "o": Out(width), "kept": Out(range(size + 1)), "left": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        logic = Logic()
        m, room, loaded = logic.m, Signal(init=1), Signal()
        m.d.sync += room.eq(room & ~self.i.claim | self.release)
        m.d.sync += loaded.eq(loaded & ~self.release | logic.pulse(self.i.last, WAKE - 1))
        kept, taken = Signal.like(self.kept, name="cells_kept"), Signal.like(self.kept, name="cells_taken")
        for count, moves in (kept, self.i.valid), (taken, self.take):
            with m.If(self.release):
                m.d.sync += count.eq(0)
            with m.Elif(moves):
                m.d.sync += count.eq(increment(count))
        cells = Ram(logic, "cells", 1 << bits(self._size), len(self.o))
        cells.write(kept, self.i.cells, self.i.valid)
        m.d.comb += [
            self.i.room.eq(room),
            self.loaded.eq(loaded),
            self.kept.eq(kept),
            self.left.eq(kept != taken),
        ]
        m.d.comb += self.o.eq(logic.register(cells.read(taken), "cell"))
        return m
