"""The read side that a buffer and the way out of a core share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from amaranth import Cat, Const, Signal, Value
from amaranth.lib import wiring

from ..lib.counters import loop
from ..lib.logic import Logic
from ..lib.tables import lookup
from .plan import Reading
from .store import Store


class Reader:
    """Adds a store for each link, and reads a word from all of them once it is released and has `room`.

    `start` marks the clock before a word's first read. `valid`, `last` and the stores' `cells` and
    `context` come `plan.latency` clocks after each read, counting only those with `advance`.
    """

    def __init__(
        self, logic: Logic, plan: Reading, links: Mapping[str, Any], room: Any = 1, advance: Any = 1
    ) -> None:
        m, self._logic, self._plan = logic.m, logic, plan
        self._advance = advance = Value.cast(advance)
        self.stores = {name: Store(store, plan) for name, store in plan.stores.items()}
        reading, issue = Signal(name="reading"), Signal(name="issue")
        self._beat = beat = loop(logic, "read", plan.order.shape[:-1], issue)

        awaited = {
            name: self._reaches(s.needed_from, issue) for name, s in plan.stores.items() if s.needed_from
        }
        released = Cat(store.released for name, store in self.stores.items() if name not in awaited).all()
        there = Cat(~reached | self.stores[name].released for name, reached in awaited.items()).all()
        behind = Cat(store.behind for store in self.stores.values()).all()
        # The words of a frame start one by one, and the first takes the frame.
        ending = logic.wire(issue & Cat(beat.ends[plan.words > 1 :]).all(), "ending")
        self.start, in_frame = Signal(name="start"), Const(0)
        if plan.words > 1:
            begun = loop(logic, "words_begun", [plan.words], self.start)
            in_frame = logic.register(~begun.final, "in_frame", enable=self.start, reset=True)
        m.d.comb += self.start.eq((released | in_frame) & room & (~reading | ending))
        m.d.comb += issue.eq(reading & advance & there & behind)
        m.d.sync += reading.eq(self.start | (reading & ~ending))
        for name, store in self.stores.items():
            m.submodules[f"{name}_store" if len(links) > 1 else "store"] = store
            wiring.connect(m, wiring.flipped(links[name]), store.i)
            m.d.comb += [
                port.eq(counter) for port, counter in zip(store.counters, beat.counters, strict=True)
            ]
            m.d.comb += [store.issue.eq(issue), store.final.eq(beat.final), store.advance.eq(advance)]
            m.d.comb += store.take.eq(issue & awaited[name] if name in awaited else self.start & ~in_frame)
        self.filled = [name for name, store in plan.stores.items() if store.addressing]
        """The stores that have cells."""
        self.valid = logic.pulse(issue, plan.latency, enable=advance)
        self.last = logic.pulse(ending, plan.latency, enable=advance)

    def _reaches(self, beat: int, issue: Value) -> Value:
        """Whether the counters point at this beat, which is not the first."""
        before = np.unravel_index(beat - 1, self._plan.order.shape[:-1])
        there = Cat(counter == int(at) for counter, at in zip(self._beat.counters, before, strict=True))
        return self._logic.register(there.all(), "at_late_cells", enable=issue, reset=True)

    def context(self, name: str, default: int = 0) -> Value:
        """This fact about the word, from whichever store has it."""
        having = (s for key, s in self.stores.items() if name in self._plan.stores[key].source.context)
        return next((store.context[name] for store in having), Const(default, 1))

    def of_beat(self, entries: Any, name: str) -> Value:
        """A table over the beats, in step with the cells."""
        entries = np.reshape(entries, self._plan.order.shape[:-1])
        found = lookup(self._logic, entries, self._beat.counters, name, enable=self._advance)
        return self._logic.delay(found, self._plan.latency - 1, enable=self._advance)
