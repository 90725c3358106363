"""The buffer between two blocks."""

from __future__ import annotations

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ..lib.logic import Logic, any_of
from ..link import ports_of
from .plan import BufferPlan
from .reader import Reader


class Buffer(wiring.Component):
    """Holds words until the next block has room, and gives their cells in the order that it needs."""

    def __init__(self, plan: BufferPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        plan, logic, o = self._plan, Logic(), self.o
        reader = Reader(logic, plan.reading, {name: getattr(self, name) for name in plan.inputs}, o.room)
        cells = any_of([reader.stores[name].cells.as_value() for name in reader.filled])
        logic.m.d.comb += [
            o.claim.eq(reader.start),
            o.valid.eq(logic.pulse(reader.valid, plan.merges)),
            o.last.eq(logic.pulse(reader.last, plan.merges)),
            o.cells.eq(logic.delay(cells, plan.merges, "merged")),
        ]
        for name in plan.output.context:
            logic.m.d.comb += o.context[name].eq(logic.delay(reader.context(name), plan.merges, name))
        return logic.m
