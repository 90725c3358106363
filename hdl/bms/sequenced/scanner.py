"""The choice of the lanes that need a pass."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Logic, increment
from ...lib.tables import table
from ...lib.truth import ANY
from .parts import Layouts
from .timing import SCAN


class Scanner(wiring.Component):
    """Looks at one lane a clock, and offers a job for each that may fail or has an update pending.

    A live lane is sure to pass if its failure would make the footprint too large for a correctable
    word. It needs no pass, unless the syndrome is unknown: then the first such lane is its witness.
    Once the border is `closed`, lanes with votes that test the same product fail together or not at
    all. So they share the budget, and if one is sure, so are the rest.

    `top` and `pending` answer `lane` at once, and `tau` and `has_g` answer `partner`. They and
    `budget` must be final three clocks after `start`.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        control = {"start": In(1), "mode": In(layouts.mode), "step": In(layouts.step), "active": Out(1)}
        state = {"lane": Out(layouts.lane), "top": In(layouts.column), "pending": In(1)}
        state |= {"partner": Out(layouts.lane), "tau": In(layouts.column), "has_g": In(1)}
        jobs = {"job": Out(layouts.job), "valid": Out(1), "ready": In(1)}
        limits = {"budget": In(layouts.budget), "closed": In(1)}
        super().__init__(control | state | jobs | limits | {"read_next": In(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, geometry = Logic(), self._layouts, self._layouts.geometry
        m, mode, step, curve = logic.m, self.mode, self.step, geometry.curve
        moves = logic.wire(~self.valid | self.ready, "moves")

        def stage(value: Any, name: str, width: Any = None) -> Any:
            return logic.register(value, name, enable=moves, width=width)

        def later(value: Any, clocks: int) -> Any:
            return logic.delay(value, clocks, enable=moves)

        # Clock 1: the lane. The output takes some lanes twice, and those copies count from the top.
        copies = len(geometry.output_lanes) - geometry.lanes
        index, counting = Signal(range(max(2, geometry.lanes + copies)), reset_less=True), Signal()
        with m.If(self.start):
            m.d.sync += [index.eq(Mux(self.read_next, -copies, 0)), counting.eq(1)]
        with m.Elif(moves):
            m.d.sync += [index.eq(increment(index)), counting.eq(counting & (index != geometry.lanes - 1))]
        lanes = np.full(1 << len(index), ANY)
        lanes[np.arange(-copies, geometry.lanes)] = geometry.output_lanes
        lane = logic.wire(table(logic, lanes, [index], "lane_at", layouts.lane), "lane_now")
        copy = logic.wire(index >= geometry.lanes if copies else 0, "copy")
        occupied = [logic.pulse(counting, clocks, enable=moves) for clocks in range(SCAN)]

        # Clocks 2 and 3: its multiplier's row. The tops of the two add up to `span` − 1.
        offset = step.residue - table(logic, geometry.residues, [lane], "lane_residue")
        borrows = stage(offset[-1], "borrows")
        wrapped = Mux(offset[-1], offset + curve.a, offset) if curve.a & (curve.a - 1) else offset
        residue = stage(wrapped, "multiplier_residue", len(step.residue))
        span = stage(step.column + ~borrows, "span")
        rows = curve.row(np.arange(curve.a))
        floors = curve.weight(0, rows) // curve.a
        partners = np.zeros(curve.a, dtype=int)
        partners[geometry.residues] = np.arange(geometry.lanes)
        limits = floors + curve.widest_footprint(geometry.most_errors())[rows]
        floor = stage(table(logic, floors, [residue], "floor_of_row"), "floor")
        limit = stage(table(logic, limits, [residue], "limit_of_row"), "limit")
        partner = table(logic, partners, [residue], "partner_of_row", layouts.lane)
        partner = Mux(mode.reading, later(lane, 1), partner)
        erasing = mode.evaluating | mode.eliminating
        partner = logic.register(partner, "multiplier_lane", enable=moves, clear=erasing)
        m.d.comb += [self.lane.eq(later(lane, 2)), self.partner.eq(partner)]

        # Clock 4: what the lead and τ would become.
        width = signed(max(len(span), layouts.column) + 1)
        grown_top = stage(span - self.tau, "grown_top", width)
        grown_tau = stage(span - self.top, "grown_tau", width)
        top, has_g = stage(self.top, "lead_top"), stage(self.has_g, "partner_has_g")
        forced = stage(self.pending | ~mode.solving, "forced")
        corner = stage(table(logic, geometry.corners, [self.lane], "lane_is_corner"), "corner")
        begins = logic.delay(self.start, 3)
        budget = logic.register(self.budget, "step_budget", enable=begins)
        joins = table(logic, geometry.same_product, [step.residue, self.lane], "same_product")
        joins = logic.wire(joins & self.closed, "joins")

        # Clock 5: the job.
        votes = logic.wire(grown_top - top, "lane_votes")
        has_votes, is_live = grown_top > top, grown_tau > later(floor, 1)
        would_grow, live = stage(has_votes, "would_grow"), stage(is_live, "live")
        left = Signal.like(budget, name="budget_left") if layouts.timing.stops_early else budget
        rest = logic.wire(left - votes, "budget_after")
        too_far = stage(grown_tau > later(limit, 1), "too_far")
        too_many, group_sure = rest < 0, Signal(reset_less=True)
        if layouts.timing.mirrors:
            too_many |= stage(partner != self.lane, "mirrored") & (votes > budget >> 1)
        too_many = stage(too_many, "too_many")
        sure = logic.wire(too_far | too_many | ((later(corner, 1) | group_sure) & would_grow), "sure")
        if layouts.timing.stops_early:
            joined = stage(joins, "joined")
            with m.If(begins):
                m.d.sync += left.eq(self.budget)
            with m.Elif(moves & (~joins | (has_votes & is_live))):
                m.d.sync += left.eq(Mux(joins, rest, budget))
            with m.If(moves):
                m.d.sync += group_sure.eq(joined & (group_sure | (live & sure)))
        needs_witness = Signal(reset_less=True)
        with m.If(logic.delay(self.start)):
            m.d.sync += needs_witness.eq(step.voted)
        with m.Elif(occupied[-1] & live & sure & self.ready):
            m.d.sync += needs_witness.eq(0)
        m.d.comb += self.valid.eq(occupied[-1] & (later(forced, 1) | (live & (~sure | needs_witness))))
        m.d.comb += self.active.eq(Cat(occupied).any())

        # The output puts each lane back at its floor, and an erased point makes a lead grow by one.
        first = table(logic, geometry.floors, [later(lane, 3)], "lane_floor")
        job, gain = self.job, geometry.products.gain
        erased_top = top + mode.evaluating if geometry.erasures else 0
        forms = np.minimum(geometry.products.form, 1)
        overflows = (
            table(logic, forms, [step.residue, later(lane, 3)], "lane_form") if gain != 1 else Const(0)
        )
        m.d.comb += [
            job.lane.eq(later(lane, 4)),
            job.partner.eq(later(partner, 2)),
            job.top.eq(stage(Mux(mode.reading, first, top), "job_top")),
            job.grown_top.eq(stage(Mux(erasing, erased_top, grown_top), "job_grown_top", layouts.column)),
            job.grown_tau.eq(stage(Mux(mode.reading, first, grown_tau), "job_grown_tau", layouts.column)),
            job.votes.eq(stage(votes, "job_votes", len(job.votes))),
            job.may_fail.eq(Mux(mode.solving, live & ~sure, erasing)),
            job.would_grow.eq(Mux(mode.solving, would_grow, mode.evaluating)),
            job.sure.eq(live & sure),
            job.has_g.eq(Mux(mode.solving, later(has_g, 1), mode.eliminating)),
            job.overflows.eq(stage(overflows, "job_overflows")),
            job.copy.eq(later(copy, 4)),
        ]
        return m
