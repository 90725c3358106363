"""The part of the verdict that depends on a word's length."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from ...lib.counters import loop, tally
from ...lib.logic import Logic
from ...lib.tables import lookup_all
from ...link import pass_credit, ports_of
from .plan import GuardPlan
from .queue import oldest


class Guard(wiring.Component):
    """Fails a word that has an error among the symbols that it lacks, which are known to be zero."""

    def __init__(self, plan: GuardPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        plan, logic, i, o, lengths = self._plan, Logic(), self.i, self.o, self.lengths
        valid, last = (logic.timed(signal, 0, control=True) for signal in (i.valid, i.last))
        room = tally(logic, "vacant", plan.slots, i.last, lengths.claim, start=plan.slots)
        lacking = logic.delay(oldest(logic, lengths.context.lacking, lengths.last, i.last, plan.slots))

        tables = {f"lane_{lane}_position": plan.positions[..., lane] for lane in range(plan.output.lanes)}
        beat = loop(logic, "beat", plan.positions.shape[:-1], i.valid)
        positions = lookup_all(logic, tables, beat.counters, "positions", len(lacking)).values()
        nonzero = logic.register(Cat(cell.any() for cell in i.cells), "nonzero", clear=~i.valid, reset=True)
        in_gap = Cat(position < lacking for position in positions)
        hit = logic.register((nonzero & in_gap).any(), "error_in_gap", reset=True)
        was_hit = Signal(name="earlier_error_in_gap")
        rejected = logic.wire(hit | was_hit, "rejected")
        logic.m.d.sync += was_hit.eq(rejected & ~last.at(2))

        failed, errors = (logic.delay(i.context[name], 2, name) for name in ("failed", "errors"))
        logic.m.d.comb += [
            *pass_credit(i, o),
            lengths.room.eq(room),
            o.valid.eq(valid.at(3)),
            o.last.eq(last.at(3)),
            o.cells.eq(logic.delay(i.cells, 3, "cells")),
            o.context.failed.eq(logic.register(failed | rejected, "failed")),
            o.context.errors.eq(logic.register(errors, "errors", clear=rejected)),
        ]
        return logic.m
