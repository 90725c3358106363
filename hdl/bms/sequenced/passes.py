"""The datapath: a pass over one polynomial, a column a clock."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic
from ...lib.tables import table
from .parts import Layouts, Ram, times_a
from .timing import TAPS_AT_ONCE

READ = 2
"""The clocks from the address of a column to its coefficients, in registers."""


class Discrepancy(wiring.Component):
    """The sum over a pass of each coefficient times the syndrome that it meets."""

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, column = layouts, ArrayLayout(layouts.element, layouts.geometry.lanes)
        super().__init__({"f": In(column), "window": In(column), "first": In(1), "o": Out(layouts.element)})

    def elaborate(self, platform: Any) -> Module:
        logic = Logic()
        field, clocks = Arithmetic(logic, self._layouts.field), self._layouts.timing.drain - READ - 2

        def groups(items: Any) -> list[Any]:
            return [items[at : at + TAPS_AT_ONCE] for at in range(0, len(items), TAPS_AT_ONCE)]

        pairs = zip(groups(list(self.f)), groups(list(self.window)), strict=True)
        sums = [logic.register(field.dot(f, window), "partial_sum") for f, window in pairs]
        for _ in range(1, clocks):
            sums = [logic.register(field.add(*some), "partial_sum") for some in groups(sums)]
        total = Signal(field.width, reset_less=True)
        so_far = Mux(logic.delay(self.first, clocks), 0, total)
        logic.m.d.sync += total.eq(field.add(field.reduce(field.add(*sums)), so_far))
        logic.m.d.comb += self.o.eq(total)
        return logic.m


class Passes(wiring.Component):
    """Holds each f and g. A pass applies a lane's pending update, and sums its next discrepancy.

    It runs from the lowest column up. An f is stored by depth below its lead, and a g by height
    above weight 0, so that a power of x is an offset and every column is rewritten in place.
    Reading a lane out leaves it as the next word needs it: its row's monomial alone.

    `update` answers `job.lane` at once, and `factor` answers `factor_lane`. `window` answers
    `window_address` two clocks later.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, geometry = layouts, layouts.geometry
        jobs = {"job": In(layouts.job), "valid": In(1), "ready": Out(1), "active": Out(1)}
        step = {"mode": In(layouts.mode), "step": In(layouts.step), "result": Out(layouts.result)}
        update = {
            "update": In(layouts.update),
            "factor_lane": Out(layouts.lane),
            "factor": In(layouts.element),
        }
        window = {"window_address": Out(layouts.address)}
        window["window"] = In(ArrayLayout(layouts.element, geometry.lanes))
        taps = {"taps": Out(ArrayLayout(layouts.element, len(geometry.tap_lanes))), "taps_valid": Out(1)}
        super().__init__(jobs | step | update | window | taps | {"taps_last": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, geometry = Logic(), self._layouts, self._layouts.geometry
        m, field, drain = logic.m, Arithmetic(logic, layouts.field), layouts.timing.drain
        later, width = logic.delay, layouts.element

        # Clock 0: the column.
        job = layouts.job(logic.register(self.job, "current_job", enable=self.ready))
        update = layouts.update(logic.register(self.update, "current_update", enable=self.ready))
        running = logic.register(self.valid, "running", enable=self.ready, reset=True)
        depth, last = Signal(layouts.column, reset_less=True), Signal(init=1)
        first = logic.register(self.ready, "first_column")
        deepest = logic.wire(Mux(self.mode.reading, geometry.columns - 1, self.job.top), "deepest")
        m.d.sync += depth.eq(Mux(self.ready, deepest, depth - 1))
        m.d.sync += last.eq(Mux(self.ready, ~self.valid | (deepest == 0), depth == 1))
        m.d.comb += self.ready.eq(last)

        def job_at(clock: int) -> Any:
            return layouts.job(later(job.as_value(), clock))

        def update_at(clock: int) -> Any:
            return layouts.update(later(update.as_value(), clock))

        # Clocks 1 and 2: the old f and g, with zeros beyond their ends. A mark ends a g.
        size, row = geometry.lanes << layouts.column, width * len(geometry.tap_lanes)
        f_ram, g_ram = Ram(logic, "f", size, row), Ram(logic, "g", size, row + 1)
        f_address = logic.wire(Cat(depth, job.lane), "f_address")
        f_height = logic.register(update.old_top - depth, "f_height")
        f = logic.register(f_ram.read(f_address), "old_f", clear=f_height[-1])
        g_height = logic.wire(update.g_top - depth, "g_height")
        g_absent, g_ended = logic.register(g_height[-1] | ~update.pending, "g_absent"), Signal()
        g_column = g_ram.read(Cat(g_height[:-1], update.partner))
        g = logic.register(g_column, "old_g", clear=g_absent | g_ended)
        m.d.comb += g_ended.eq(~later(first) & (g[-1] | later(g_ended)))
        m.d.comb += self.factor_lane.eq(job_at(1).lane)
        factors = [logic.register(x, "factor_multiple") for x in field.multiples(self.factor)]

        # A polynomial whose lead grows becomes the new g.
        old, old_height = update_at(READ), later(f_height)
        grows = logic.pulse(running, READ) & old.grows & ~old_height[-1]
        g_ram.write(Cat(old_height[:-1], old.partner), Cat(f, later(last, READ)), grows)

        # Clock 3: the new f.
        reading, new_f = later(self.mode.reading, READ, "reading"), list[Value]()
        for lane in range(geometry.lanes):
            lead = later(last, READ) & (job_at(READ).lane == lane)
            if lane in geometry.tap_lanes:
                at = geometry.tap_lanes.index(lane)
                updated = field.scale(factors, g.word_select(at, width), f.word_select(at, width))
                lead = Mux(reading, lead, updated)
            new_f.append(logic.register(lead, f"new_f{lane}", width=width))
        stored = Cat(new_f[lane] for lane in geometry.tap_lanes)
        f_ram.write(
            later(f_address, READ + 1), stored, logic.pulse(running, READ + 1) & ~job_at(READ + 1).copy
        )

        # The window's row for the lead's column: by the step's weight, or for an erased point by height.
        origin = self.step.weight - table(logic, geometry.residues, [self.job.lane], "lane_residue")
        if geometry.erasures:
            origin = Mux(
                self.mode.solving, origin, times_a(logic, self.job.top, geometry.curve.a, "top_weight")
            )
        origin = logic.register(origin, "window_origin", enable=self.ready, width=layouts.address)
        lag = times_a(logic, depth, geometry.curve.a, "column_lag")
        m.d.comb += self.window_address.eq(logic.register(origin - lag, "window_row", width=layouts.address))

        m.submodules.discrepancy = discrepancy = Discrepancy(layouts)
        ends = logic.wire(running & last & ~job.copy, "pass_ends")
        shown = logic.wire(running & self.mode.reading, "shown")
        m.d.comb += [
            discrepancy.f.eq(Cat(new_f)),
            discrepancy.window.eq(self.window),
            discrepancy.first.eq(later(first, READ + 1)),
            self.result.valid.eq(logic.pulse(ends, drain)),
            self.result.job.eq(job_at(drain)),
            self.result.discrepancy.eq(discrepancy.o),
            self.active.eq(Cat(logic.pulse(running, clock) for clock in range(drain - 1)).any()),
            self.taps.eq(f),
            self.taps_valid.eq(logic.pulse(shown, READ)),
            self.taps_last.eq(
                logic.pulse(shown & ends & (job.lane == geometry.lanes - 1), READ, "all_shown")
            ),
        ]
        return m
