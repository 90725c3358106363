"""When a word is finished."""

from __future__ import annotations

from typing import Any

from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.logic import Logic
from ...lib.tables import table
from .parts import Layouts, times_a


class Stop(wiring.Component):
    """Says whether the current step is the word's last.

    It is if no later step exists, or if the word has taken longer than any correctable word does.

    An engine that stops early also sees when the footprint's border is `closed`: the polynomials on
    it, times any coordinate, have passed the whole footprint, and so are a Gröbner basis. That is
    right four clocks after `start`. The word then ends as `Geometry.early_stop` says.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        step = {"start": In(1), "mode": In(layouts.mode), "step": In(layouts.step)}
        super().__init__(step | {"growth": In(layouts.growth), "closed": Out(1), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, timing = Logic(), self._layouts.timing
        m, patience = logic.m, timing.longest_correctable
        clocks = Signal(patience.bit_length() + 1, reset_less=True)
        with m.If(self.mode.reading):
            m.d.sync += clocks.eq((1 << len(clocks) - 1) - patience)
        with m.Elif(~clocks[-1]):
            m.d.sync += clocks.eq(clocks + 1)
        done = self.step.final | clocks[-1] | (self._all_passed(logic) if timing.stops_early else Const(0))
        m.d.comb += self.o.eq(logic.register(done, "last_step", clear=~self.mode.solving))
        return m

    def _all_passed(self, logic: Logic) -> Value:
        geometry, job, grew = self._layouts.geometry, self.growth.job, self.growth.valid
        a = geometry.curve.a
        # This is x times the heaviest monomial of the errors' footprint. Without erasures it is a lead.
        edge = self._heaviest(logic, "edge", job.grown_tau, job.partner, grew & self.mode.solving)
        lead = self._heaviest(logic, "lead", job.grown_top, job.lane, grew) if geometry.erasures else edge
        # A polynomial whose lead is lighter than this plus a has passed the whole footprint.
        passed = logic.register(self.step.weight - edge, "passed")
        closes = logic.register(logic.register(passed - lead, "slack") >= geometry.border_reach - a, "closes")
        was_closed = logic.register(closes & self.mode.solving, "was_closed", enable=self.start)
        grown = logic.register(grew, "grown", enable=grew | logic.delay(self.start, 3))
        closed = logic.register(was_closed & ~grown, "border_closed", enable=logic.delay(self.start, 3))
        logic.m.d.comb += self.closed.eq(closed)
        return closed & self.step.may_stop & logic.register(passed > geometry.early_stop[1] - a, "all_passed")

    def _heaviest(self, logic: Logic, name: str, column: Value, lane: Value, valid: Value) -> Value:
        """The greatest weight, in this word, of a column in a lane's row; at least that of x."""
        geometry, a = self._layouts.geometry, self._layouts.geometry.curve.a
        start = times_a(logic, column, a, f"{name}_column")
        residue = table(logic, geometry.residues, [lane], f"{name}_residue")
        weight = logic.register(start + residue if a & (a - 1) else start | residue, f"new_{name}")
        most = Signal(range(a * max(2, geometry.columns)), name=f"heaviest_{name}", reset_less=True)
        heavier = logic.delay(valid, 1, f"{name}_grew") & (weight[: len(most)] > most)
        with logic.m.If(self.mode.reading):
            logic.m.d.sync += most.eq(a)
        with logic.m.Elif(heavier):
            logic.m.d.sync += most.eq(weight)
        return most
