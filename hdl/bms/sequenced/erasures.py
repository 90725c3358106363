"""The basis of the erased points, built point by point on the datapath of BMS.

With the point's monomials in the window, a lane's discrepancy is its value there. A first step
finds the pivot, the lightest lane that is not zero: it becomes g, and is multiplied by x. A second
step then cancels every lane's value with g, which leaves the pivot times x − x_P.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic, increment
from ...lib.tables import lookup, lookup_all, table
from ...link import Link
from ...target import bits
from .inlet import Inlet
from .parts import Layouts, times_a
from .timing import FILL
from .window import monomial_layout


class ErasedPoints(wiring.Component):
    """Lists the erased positions, up to the radius. On `fill` the next one's monomials go to the window.

    `monomial.value` comes a clock after the rest of it.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        ports = {"flags": In(Link(1, 1)), "loaded": Out(1), "release": In(1), "left": Out(1), "fill": In(1)}
        super().__init__(ports | {"active": Out(1), "monomial": Out(monomial_layout(layouts))})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, geometry = Logic(), self._layouts, self._layouts.geometry
        m, field, later, flags = logic.m, Arithmetic(logic, layouts.field), logic.delay, self.flags
        position = Signal(max(1, bits(geometry.code.n)))
        with m.If(flags.valid):
            m.d.sync += position.eq(Mux(flags.last, 0, increment(position)))
        m.submodules.positions = positions = Inlet(geometry.most_erasures, len(position))
        m.d.comb += [
            positions.i.claim.eq(flags.claim),
            positions.i.valid.eq(flags.valid & flags.cells[0] & (positions.kept != geometry.most_erasures)),
            positions.i.last.eq(flags.last),
            positions.i.cells.eq(position),
            positions.release.eq(self.release),
            flags.room.eq(positions.i.room),
            self.loaded.eq(positions.loaded),
            self.left.eq(logic.register(positions.left, "points_left")),
        ]

        # Each row from its floor up, for as many columns as a polynomial can have.
        lane, column = Signal(layouts.lane, reset_less=True), Signal(layouts.column, reset_less=True)
        filling, row_ends = Signal(), logic.wire(column == geometry.columns - 1, "row_ends")
        done = logic.wire(filling & row_ends & (lane == geometry.lanes - 1), "filled")
        m.d.sync += [filling.eq(self.fill | filling & ~done), column.eq(increment(column))]
        next_floor = table(logic, np.roll(geometry.floors, -1), [lane], "next_floor")
        with m.If(~filling):
            m.d.sync += [lane.eq(0), column.eq(0)]
        with m.Elif(row_ends):
            m.d.sync += [lane.eq(increment(lane)), column.eq(next_floor)]
        row_starts = logic.register(~filling | row_ends, "row_starts")
        m.d.comb += positions.take.eq(done)

        xs, kinds, values = geometry.point_values
        point = lookup_all(logic, {"x": field.pack(xs), "kind": kinds}, [positions.o], "point")
        x = logic.register(point["x"], "point_x", width=field.width)
        axes = [logic.register(point["kind"], "point_kind"), lane]
        row = logic.register(
            lookup(logic, field.pack(values), axes, "row_at_point", field.width), "row_value"
        )
        value = Signal(field.width, reset_less=True)
        m.d.sync += value.eq(Mux(later(row_starts, 2), row, field.mul(value, x)))
        m.d.comb += [
            self.monomial.valid.eq(logic.pulse(filling, 2)),
            self.monomial.lane.eq(later(lane, 2)),
            self.monomial.address.eq(times_a(logic, later(column, 2), geometry.curve.a, "column_weight")),
            self.monomial.value.eq(value),
            self.active.eq(Cat(self.fill, *(logic.pulse(filling, at) for at in range(FILL - 1))).any()),
        ]
        return m


class Pivot(wiring.Component):
    """The lane of the lightest lead among those whose value is not zero."""

    def __init__(self, layouts: Layouts) -> None:
        super().__init__({"start": In(1), "result": In(layouts.result), "o": Out(layouts.lane)})

    def elaborate(self, platform: Any) -> Module:
        m, job = Module(), self.result.job
        top, lane = (
            Signal(len(job.top) + 1, reset_less=True),
            Signal.like(self.o, name="lane", reset_less=True),
        )
        with m.If(self.start):
            m.d.sync += top[-1].eq(1)
        # Lanes come by their weight within a column, so the first wins a tie.
        with m.Elif(self.result.valid & self.result.discrepancy.any() & (top[-1] | (job.top < top[:-1]))):
            m.d.sync += [top.eq(job.top), lane.eq(job.lane)]
        m.d.comb += self.o.eq(lane)
        return m
