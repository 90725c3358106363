"""The verdict on an error word."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ..buffer.reader import Reader
from ..lib.counters import loop
from ..lib.logic import Logic, Timed, tree
from ..lib.tables import lookup_all
from ..link import pass_credit, ports_of
from ..target import bits
from .plan import VerdictPlan

_GROUP = 6


class Verdict(wiring.Component):
    """Accepts an error word if it lies on the code's points and within the radius.

    The known syndromes enter the inverse transform unchanged, so the word has them by construction,
    and the rest of the model's `verdict` is a count.
    """

    def __init__(self, plan: VerdictPlan) -> None:
        self._plan = plan
        super().__init__(ports_of(plan))

    def elaborate(self, platform: Any) -> Module:
        plan, logic, i, o = self._plan, Logic(), self.i, self.o
        m, d, order = logic.m, plan.d, plan.output.order
        valid, last = (logic.timed(signal, 0, control=True) for signal in (i.valid, i.last))
        lanes = range(plan.output.lanes)
        tables = {
            f"lane_{lane}_is_point": (order[..., lane] >= 0) & (order[..., lane] < plan.code.n)
            for lane in lanes
        }
        tables |= {f"lane_{lane}_is_residue": order[..., lane] >= plan.code.n for lane in lanes}
        kinds = lookup_all(logic, tables, loop(logic, "beat", order.shape[:-1], i.valid).counters, "kinds")
        nonzero = logic.register(Cat(cell.any() for cell in i.cells), "nonzero", clear=~i.valid, reset=True)
        changed = [nonzero[lane] & kinds[f"lane_{lane}_is_point"] for lane in lanes]
        residue = Cat(nonzero[lane] & kinds[f"lane_{lane}_is_residue"] for lane in lanes).any()
        if "stray" in plan.inputs["i"].output.context:
            residue = residue | logic.pulse(i.last & i.context.stray, 1, "stray")

        errors, too_many = self._total(logic, "errors", changed, last, d - 1 if plan.flags else (d - 1) // 2)
        if plan.flags:
            erased = logic.register(self._flags(logic), "erased", clear=~i.valid, reset=True)
            costs = [Cat(flag, change & ~flag) for flag, change in zip(erased, changed, strict=True)]
            _, too_many = self._total(logic, "cost", costs, last, d - 1)
        strayed = Signal(name="off_the_points")
        off = logic.timed(residue, 1, "residue", control=True).at(errors.clock - 1)
        m.d.sync += strayed.eq(off | (strayed & ~last.at(errors.clock)))
        failed = logic.wire(too_many | strayed, "rejected")

        end = plan.output.first - plan.inputs["i"].output.first
        m.d.comb += [
            *pass_credit(i, o),
            o.valid.eq(valid.at(end)),
            o.last.eq(last.at(end)),
            o.cells.eq(logic.delay(i.cells, end, "cells")),
            o.context.failed.eq(errors.then(failed, "failed").at(end)),
            o.context.errors.eq(errors.then(errors.value, "error_count", clear=failed).at(end)),
        ]
        return m

    def _total(
        self, logic: Logic, name: str, steps: list[Value], last: Timed, limit: int
    ) -> tuple[Timed, Value]:
        """The sum over a word of what each lane adds on clock 1, and whether that is above the limit."""
        most = sum((1 << len(step)) - 1 for step in steps)
        for stage in range(self._plan.counting):
            size = _GROUP if stage < self._plan.counting - 1 else len(steps)
            sums = [tree(Value.__add__, steps[at : at + size]) for at in range(0, len(steps), size)]
            steps = [
                logic.register(part, f"{name}_of_lanes_{at}", reset=True) for at, part in enumerate(sums)
            ]
        clock = 2 + self._plan.counting
        count, over = Signal(bits(limit + most + 1), name=name), Signal(name=f"{name}_overflowed")
        above = logic.wire(over | (count > limit), f"{name}_too_high")
        logic.m.d.sync += [
            count.eq(Mux(last.at(clock), 0, count) + tree(Value.__add__, steps)),
            over.eq(above & ~last.at(clock)),
        ]
        return logic.timed(count, clock), above

    def _flags(self, logic: Logic) -> Value:
        """The erasure flags of the beat that is on the link. They wait at the end of their read pipeline."""
        assert self._plan.flags
        advance = Signal(name="flags_advance")
        reader = Reader(logic, self._plan.flags, {"flags": self.flags}, Const(1), advance)
        logic.m.d.comb += advance.eq(self.i.valid | ~reader.valid)
        return reader.stores["flags"].cells.as_value()
