"""The erasure flags of a punctured code."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring

from ..lib.counters import loop
from ..lib.logic import Logic
from ..lib.tables import lookup_all
from ..link import pass_credit, ports_of
from .plan import PuncturePlan


class Puncture(wiring.Component):
    """Marks the symbols that are never sent as erased."""

    def __init__(self, plan: PuncturePlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        logic, i, o, erased = Logic(), self.i, self.o, self._plan.erased
        tables = {f"lane_{lane}_punctured": erased[..., lane] for lane in range(erased.shape[-1])}
        punctured = lookup_all(
            logic, tables, loop(logic, "beat", erased.shape[:-1], i.valid).counters, "punctured"
        )
        logic.m.d.comb += [
            *pass_credit(i, o),
            o.valid.eq(logic.register(i.valid, "valid", reset=True)),
            o.last.eq(logic.register(i.last, "last", reset=True)),
            o.cells.eq(logic.register(i.cells, "flags") | Cat(punctured.values())),
        ]
        return logic.m
