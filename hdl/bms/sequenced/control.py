"""The order of a word's steps."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Logic, increment
from ...lib.tables import table
from ...target import bits
from .parts import Layouts


class Control(wiring.Component):
    """Starts each step when the one before has drained: erased points, BMS, and then the output.

    A step that ends in a vote, or in the choice of a pivot, holds its updates until it has drained.
    After reset the lanes are read out once in silence, which clears them.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        inputs = "loaded", "points_left", "room", "stop", "active", "window_busy", "updates_waiting"
        outputs = "start", "solve", "read", "fill", "claim", "speaks", "hold", "voting", "decided"
        step = {"mode": Out(layouts.mode), "step": Out(layouts.step), "next_step": Out(layouts.step)}
        super().__init__(dict.fromkeys(inputs, In(1)) | dict.fromkeys(outputs, Out(1)) | step)

    def elaborate(self, platform: Any) -> Module:
        logic, erasures = Logic(), self._layouts.geometry.erasures
        m, unsettled, deferred = logic.m, Signal(), Signal()
        busy = logic.register(self.start | self.active, "busy", reset=True)
        free = logic.wire(~busy & ~unsettled & ~self.window_busy, "free")

        # One flip-flop for each state: what comes next.
        reads, awaits, solves, finishes = Signal(init=1), Signal(), Signal(), Signal()
        fills, evaluates, eliminates = (
            Signal(name=name) if erasures else Const(0) for name in ("fills", "evaluates", "eliminates")
        )
        begins = awaits & free & self.loaded
        if erasures:
            m.d.sync += fills.eq(begins | eliminates & free | fills & ~free)
            m.d.sync += evaluates.eq(self.fill | evaluates & ~free)
            m.d.sync += eliminates.eq(evaluates & free | eliminates & ~free)
            begins = fills & free & ~self.points_left
        m.d.sync += [
            awaits.eq(reads | awaits & ~(free & self.loaded)),
            solves.eq(begins | solves & ~(free & self.stop)),
            finishes.eq(solves & free & self.stop | finishes & ~self.room),
            reads.eq(finishes & self.room),
        ]
        claim = logic.register(finishes & self.room, "claims", reset=True)
        mode = logic.register(Cat(solves, reads, evaluates, eliminates), "current_mode", enable=self.start)
        m.d.comb += [
            self.solve.eq(solves & free & ~self.stop),
            self.start.eq(self.solve | (evaluates | eliminates) & free | reads),
            self.fill.eq(fills & free & self.points_left),
            self.read.eq(reads),
            self.claim.eq(claim),
            self.speaks.eq(logic.register(claim, "output_claimed", enable=reads, reset=True)),
            self.mode.eq(mode if erasures else mode[:2]),
        ]

        defers = self.solve & self.next_step.voted | evaluates & free
        m.d.sync += deferred.eq(defers | deferred & busy)
        m.d.sync += unsettled.eq(defers | unsettled & (deferred | self.updates_waiting))
        m.d.comb += [
            # The last update of the step before is still to come on the first clock.
            self.hold.eq(logic.register(deferred & busy, "holds")),
            self.voting.eq(deferred & self.mode.solving),
            self.decided.eq(logic.register(self.voting & ~busy, "vote_decided", reset=True)),
        ]
        self._count_steps(logic)
        return m

    def _count_steps(self, logic: Logic) -> None:
        geometry, m = self._layouts.geometry, logic.m
        steps, a = geometry.steps, geometry.curve.a
        index = Signal(range(max(2, len(steps))), name="step_index", reset_less=True)
        with m.If(self.read):
            m.d.sync += index.eq(0)
        with m.Elif(self.solve):
            m.d.sync += index.eq(increment(index))
        layout, tables = self._layouts.step, self._layouts.timing.step_tables
        if not self._layouts.timing.step_table_luts:
            rows = np.sum([x.astype(object) << layout[name].offset for name, x in tables.items()], axis=0)
            port = logic.memory("steps", len(steps), layout.size, list(rows), block=True).read_port()
            m.d.comb += port.addr.eq(index)
            fields = {name: layout(port.data)[name] for name in tables}
        else:
            fields = {
                name: logic.register(table(logic, values, [index], name), f"next_{name}")
                for name, values in tables.items()
            }
        if "column" not in tables:
            fields |= {"residue": fields["weight"], "column": fields["weight"] >> bits(a)}
        upcoming = Signal(layout, reset_less=True)
        m.d.sync += [upcoming[name].eq(value) for name, value in fields.items()]
        m.d.comb += self.next_step.eq(upcoming)
        m.d.comb += self.step.eq(logic.register(upcoming, "current_step", enable=self.start))
