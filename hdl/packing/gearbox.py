"""A change of width, by any number of bits."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.counters import loop
from ..lib.logic import Logic, select
from ..lib.tables import table
from ..target import bits
from .params import GearboxParams


class Gearbox(wiring.Component):
    """Takes frames as a stream of bits, low bit first, and gives them in beats of another width.

    The bits lie in a ring of RAM. A beat that comes in is rotated to where the one before ended, so each
    column of the ring has a write address of its own. With 8 bits in and 10 out, the first byte fills
    8 columns of row 0, and the second the other 2 and the first 6 of row 1. Row 0 can then leave.

    i      The beats in, each frame with exactly as many as the parameters say.
    facts  What is known of the frame, a clock after each of its beats.
    o      The beats out, with the latest `facts` of their frame. Bits beyond its end are zero.
    """

    def __init__(self, params: GearboxParams) -> None:
        self._params = params
        beat_in = data.StructLayout({"bits": params.takes, "last": 1})
        beat_out = data.StructLayout({"bits": params.gives, "last": 1, "facts": params.facts})
        super().__init__(
            {
                "i": In(stream.Signature(beat_in)),
                "facts": In(params.facts),
                "o": Out(stream.Signature(beat_out)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        params, logic, i, o = self._params, Logic(), self.i, self.o
        m, size = logic.m, params.rows * params.beats_in_a_row
        writes = logic.register(i.valid & i.ready, "writes", reset=True)
        ends = logic.register(i.payload.last, "ends")

        # Places in the ring count in beats of the output. `level` is those that are whole and unread.
        tail = Signal(range(size), init=params.lead_beats, name="tail")
        head = Signal(range(size), init=params.skipped, name="head")
        level = Signal(signed(bits(size) + 2), init=params.lead_beats - params.skipped, name="level")
        offset, wraps = self._offset(logic, writes, ends)

        def completed(less: int = 0) -> Value:
            """The beats by which this clock's write moves the tail. Constants keep an adder off the path."""
            whole = params.takes // params.gives
            moved = Mux(ends, params.to_the_next_frame - less, Mux(wraps, whole + 1 - less, whole - less))
            return Mux(writes, moved, -less)

        m.d.sync += tail.eq(tail + completed())
        m.d.sync += i.ready.eq(level <= size - params.margin)

        advance = logic.wire(~o.valid | o.ready, "advance")
        first = Signal(init=1, name="first")
        to_begin = max(params.ahead, params.lead_beats + 1)
        is_there = logic.wire(Mux(first, level >= to_begin, level > 0), "is_there")
        reads = logic.wire(advance & is_there, "reads")
        beat = loop(logic, "beat", [params.beats_out], reads)
        used_by_the_last = params.span - params.beats_out + 1
        logic.update(first, beat.final, reads)
        logic.update(head, head + Mux(beat.final, used_by_the_last, 1), reads)
        after_reading = level + Mux(beat.final, completed(used_by_the_last), completed(1))
        m.d.sync += level.eq(Mux(reads, after_reading, level + completed()))

        found = self._ring(logic, writes, tail, offset, head) & self._mask(
            beat.counters[0], first, beat.final
        )
        facts = self._facts(logic, writes, writes & ends, reads & beat.final)
        m.d.comb += [
            o.valid.eq(logic.register(is_there, "valid", enable=advance, reset=True)),
            o.payload.eq(
                logic.register(
                    Cat(found, beat.final, facts), "beat_out", enable=advance, clear=~is_there, reset=True
                )
            ),
        ]
        return m

    def _offset(self, logic: Logic, writes: Value, ends: Value) -> tuple[Value, Value]:
        """The units of the beat at the tail that are filled, and whether a write fills the others too."""
        params = self._params
        units, step = params.gives // params.unit, params.takes % params.gives // params.unit
        offset = Signal(range(units), init=params.lead % params.gives // params.unit, name="offset")
        wraps = Signal(init=offset.init + step >= units, name="wraps")
        following = (np.arange(units) + step) % units
        logic.update(offset, Mux(ends, offset.init, table(logic, following, [offset], "next_offset")), writes)
        will_wrap = table(logic, following + step >= units, [offset], "will_wrap", 1)
        logic.update(wraps, Mux(ends, wraps.init, will_wrap), writes)
        return offset, wraps

    def _ring(self, logic: Logic, writes: Value, tail: Value, offset: Value, head: Value) -> Value:
        """Writes a row's width from the tail on, whose excess the next beat replaces. Gives the head."""
        params, low = self._params, bits(self._params.beats_in_a_row)
        width, units = params.beats_in_a_row * params.gives, params.gives // params.unit
        rotated = logic.register(self.i.payload.bits, "beat_in", width=width)
        steps = [(bit, params.unit << at) for at, bit in enumerate(offset)]
        steps += [(bit, params.gives << at) for at, bit in enumerate(tail[:low])]
        for at, (bit, distance) in enumerate(steps):
            rotated = logic.wire(Mux(bit, rotated.rotate_left(distance), rotated), f"rotated_{at}")
        row, next_row = tail[low:], logic.wire(tail[low:] + 1, "next_row", len(tail) - low)
        columns = []
        for column in range(width // params.unit):
            in_row, in_beat = divmod(column, units)
            is_filled = (tail[:low] > in_row) | ((tail[:low] == in_row) & (offset > in_beat))
            ram = logic.memory(f"column_{column}", params.rows, params.unit, block=False)
            ram.write(Mux(is_filled, next_row, row), rotated.word_select(column, params.unit), writes)
            columns.append(ram.read_at_once(head[low:]))
        return select(head[:low], [Cat(columns[at : at + units]) for at in range(0, len(columns), units)])

    def _mask(self, beat: Value, first: Value, last: Value) -> Value:
        """The bits of a beat that are neither the zeros before the frame, nor beyond its end."""
        params = self._params
        zero_beats, zeros = divmod(params.zeros, params.gives)
        is_zero = beat < zero_beats if zero_beats else Const(0)
        begins_with_zeros = beat <= zero_beats if zero_beats else first
        in_last_beat = (params.bits - 1) % params.gives + 1
        return Cat(
            ~(begins_with_zeros if bit < zeros else is_zero) & ~(last & (bit >= in_last_beat))
            for bit in range(params.gives)
        )

    def _facts(self, logic: Logic, writes: Value, written: Value, read_out: Value) -> Value:
        """Those of the frame that is being read. Unlike in a queue, they may still change."""
        params = self._params
        if not params.facts:
            return Cat()
        (newest,) = loop(logic, "frames_in", [params.frames], written).counters
        (oldest,) = loop(logic, "frames_out", [params.frames], read_out).counters
        ram = logic.memory("facts", params.frames, params.facts, block=False)
        ram.write(newest, self.facts, writes)
        return ram.read_at_once(oldest)
