"""Part of a link."""

from __future__ import annotations

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ..link import pass_credit, ports_of
from .plan import PartPlan


class Part(wiring.Component):
    """Passes on some bits of each cell, and some of the context."""

    def __init__(self, plan: PartPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        m, plan, i, o = Module(), self._plan, self.i, self.o
        m.d.comb += [*pass_credit(i, o), o.valid.eq(i.valid), o.last.eq(i.last)]
        m.d.comb += [part.eq(cell[plan.low :]) for part, cell in zip(o.cells, i.cells, strict=True)]
        m.d.comb += [o.context[name].eq(i.context[name]) for name in plan.output.context]
        return m
