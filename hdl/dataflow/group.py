"""Several blocks as one unit, and copies of a unit."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ..lib.counters import loop, rotation
from ..lib.logic import Logic, any_of
from ..link import ports_of
from .plan import GroupPlan
from .wire import wire


class Group(wiring.Component):
    """The blocks of one unit, joined by their links."""

    def __init__(self, plan: GroupPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), self._plan
        wire(m, [(plan.last, self.o)], {block: getattr(self, port) for port, block in plan.inputs.items()})
        return m


class Copies(wiring.Component):
    """Copies of a unit that take words in turn, and give them back in the same order."""

    def __init__(self, plan: GroupPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        plan, logic = self._plan, Logic()
        copies = [Group(plan) for _ in range(plan.copies)]
        for number, copy in enumerate(copies):
            logic.m.submodules[f"copy_{number}"] = copy
        for port in plan.inputs:
            self._deal(logic, port, getattr(self, port), [getattr(copy, port) for copy in copies])
        self._collect(logic, [copy.o for copy in copies])
        return logic.m

    def _deal(self, logic: Logic, name: str, source: Any, sinks: list[Any]) -> None:
        claiming = rotation(logic, f"{name}_next_to_claim", len(sinks), source.claim)
        filling = rotation(logic, f"{name}_next_to_fill", len(sinks), source.last)
        logic.m.d.comb += source.room.eq((claiming & Cat(sink.room for sink in sinks)).any())
        travel = self._plan.travel
        cells = logic.delay(source.cells, travel, f"{name}_dealt_cells")
        context = logic.delay(source.context, travel, f"{name}_dealt_context")
        for number, (sink, claims, fills) in enumerate(zip(sinks, claiming, filling, strict=True)):
            logic.m.d.comb += [
                sink.claim.eq(source.claim & claims),
                sink.valid.eq(logic.pulse(source.valid & fills, travel, f"{name}_valid_for_{number}")),
                sink.last.eq(logic.pulse(source.last & fills, travel, f"{name}_last_for_{number}")),
                sink.cells.eq(cells),
                sink.context.eq(context),
            ]

    def _collect(self, logic: Logic, sources: list[Any]) -> None:
        m, o, span, travel = logic.m, self.o, self._plan.span, self._plan.travel
        claiming = rotation(logic, "next_to_claim", len(sources), o.claim)
        ends = any_of([source.last for source in sources]) if travel else o.last
        sending = rotation(logic, "next_to_send", len(sources), ends)
        # Claims are a word's length apart, so that no two copies send at once.
        busy = Signal(name="busy")
        if span > 1:
            m.d.sync += busy.eq(o.claim | (busy & ~loop(logic, "spacing", [span - 1], busy).final))
        m.d.comb += [
            source.room.eq(o.room & ~busy & turn) for source, turn in zip(sources, claiming, strict=True)
        ]
        for name, clocks in (("claim", 0), ("valid", travel), ("last", travel)):
            sent = any_of([getattr(source, name) for source in sources])
            m.d.comb += getattr(o, name).eq(logic.pulse(sent, clocks, f"collected_{name}"))
        for name in ("cells", "context"):
            pairs = zip(sending, sources, strict=True)
            sent = any_of([Mux(s, Value.cast(getattr(x, name)), 0) for s, x in pairs])
            m.d.comb += getattr(o, name).eq(logic.delay(sent, travel, f"collected_{name}"))
