"""The taps of a decoder's LFSR, which BMS gives for each word."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.field import Array
from ..lib.counters import loop, tally
from ..lib.logic import Logic, any_of, select
from ..lib.tables import lookup, table
from ..lib.truth import ANY
from ..link import Link
from ..target import bits
from .plan import RecurrencePlan

_MOST_NEARBY_TAPS = 128
"""More lie so far apart that what a tap needs to know of the lane gets a register of its own."""


class TapStore(wiring.Component):
    """Keeps each polynomial of a basis as one wide row of RAM, and gives that of `lane` two clocks later.

    `loaded` says that a basis is there for the next word, `take` uses it up, and `done` frees its rows.
    """

    def __init__(self, plan: RecurrencePlan) -> None:
        self._plan, link = plan, plan.inputs["basis"].output
        ports = {"i": In(Link.of(link)), "loaded": Out(1), "take": In(1), "done": In(1)}
        ports["lane"] = In(max(1, bits(len(link.order))))
        super().__init__(ports | {"taps": Out(data.ArrayLayout(link.width, len(plan.run.window.used)))})

    def elaborate(self, platform: Any) -> Module:
        logic, i, slots, sources = Logic(), self.i, self._plan.tap_slots, self._plan.run.window.sources
        m, lane_bits = logic.m, bits(sources.shape[1])
        beat = loop(logic, "beat", sources.shape[1:], i.valid)
        write_slot = loop(logic, "write_slot", [slots], i.last).counters[0][: bits(slots)]
        read_slot = loop(logic, "read_slot", [slots], self.done).counters[0][: bits(slots)]
        m.d.comb += [
            i.room.eq(tally(logic, "vacant", slots, self.done, i.claim, start=slots)),
            self.loaded.eq(tally(logic, "unused", slots, i.last, self.take)),
        ]
        row = logic.wire(Cat(self._gathered(logic, sources, *beat.counters)), "polynomial")
        write_row = logic.delay(Cat(beat.counters[0][:lane_bits], write_slot), 2, "write_row")
        ends, found = logic.pulse(i.valid & beat.ends[1], 2, "polynomial_ends"), []
        for part, block in ((row[: self._plan.block_bits], True), (row[self._plan.block_bits :], False)):
            if len(part):
                memory = logic.memory("taps", slots << lane_bits, len(part), block=block)
                write, read = memory.write_port(), memory.read_port()
                m.d.comb += [write.data.eq(part), write.addr.eq(write_row), write.en.eq(ends)]
                m.d.comb += read.addr.eq(Cat(self.lane[:lane_bits], read_slot))
                found.append(read.data)
        m.d.comb += self.taps.eq(logic.register(Cat(found), "lane_taps"))
        return m

    def _gathered(self, logic: Logic, sources: Array, lane: Value, beat: Value) -> list[Value]:
        """A register for each tap, which has its value two clocks after the polynomial's last beat."""
        cells = [logic.register(cell, f"cell_in_{at}") for at, cell in enumerate(self.i.cells)]
        late_lane, beats = logic.delay(lane, 1, "lane"), sources.shape[2]
        at_beat = [logic.register(beat == at, f"at_beat_{at}") for at in range(beats)]

        def by_lane(entries: Array, name: str) -> Value:
            if len(sources) > _MOST_NEARBY_TAPS:
                return lookup(logic, entries, [lane], name)
            return table(logic, entries, [late_lane], name)

        chosen: dict[bytes, Value] = {}
        taps = []
        for place, source in enumerate(sources):
            columns, when = source.max(axis=1), source.argmax(axis=1)
            feeds = np.unique(columns[columns >= 0])
            if not len(feeds):
                taps.append(Const(0, len(cells[0])))
                continue
            # Taps that have the same sources share a multiplexer, even if some lanes lack one of them.
            key = next((key for key in chosen if _covers(np.frombuffer(key, columns.dtype), columns)), None)
            if key is None:
                index = by_lane(np.where(columns < 0, ANY, np.searchsorted(feeds, columns)), "source")
                key = columns.tobytes()
                chosen[key] = logic.wire(select(index, [cells[at] for at in feeds]), f"source_of_tap_{place}")
            due = [
                at_beat[at] & by_lane(np.where(columns < 0, ANY, when == at), "lanes")
                for at in np.unique(when[columns >= 0]).tolist()
            ]
            absent = by_lane(columns < 0, "absent")
            enable = any_of(due) | absent if beats > 1 else None
            taps.append(logic.register(chosen[key], f"tap_{place}", enable=enable, clear=absent))
        return taps


def _covers(wide: Array, narrow: Array) -> bool:
    return bool(((wide == narrow) | (narrow < 0)).all())
