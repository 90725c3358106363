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
    An engine that stops early also ends once every f has passed the whole footprint times any
    coordinate, and the syndromes that set the distance are used: the f are then a Gröbner basis.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        ports = {"mode": In(layouts.mode), "step": In(layouts.step), "growth": In(layouts.growth)}
        super().__init__(ports | {"o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, timing = Logic(), self._layouts.timing
        clocks = Signal(timing.patience.bit_length() + 1, reset_less=True)
        with logic.m.If(self.mode.reading):
            logic.m.d.sync += clocks.eq((1 << len(clocks) - 1) - timing.patience)
        with logic.m.Elif(~clocks[-1]):
            logic.m.d.sync += clocks.eq(clocks + 1)
        complete = self._past_horizon(logic) & self.step.may_stop if timing.stops_early else Const(0)
        last = logic.register(self.step.final | clocks[-1] | complete, "last_step", clear=~self.mode.solving)
        logic.m.d.comb += self.o.eq(last)
        return logic.m

    def _past_horizon(self, logic: Logic) -> Value:
        geometry, job, m = self._layouts.geometry, self.growth.job, logic.m

        def heaviest(name: str, least: int, column: Value, lane: Value, valid: Value) -> Value:
            start = times_a(logic, column, geometry.curve.a, f"{name}_column")
            residue = table(logic, geometry.residues, [lane], f"{name}_residue")
            weight = start + residue if geometry.curve.a & (geometry.curve.a - 1) else start | residue
            weight = logic.register(weight, f"new_{name}")
            most = Signal(max(len(weight), least.bit_length()), name=f"heaviest_{name}", reset_less=True)
            heavier = logic.delay(valid, 1, f"{name}_grew") & (weight > most)
            with m.If(self.mode.reading):
                m.d.sync += most.eq(least)
            with m.Elif(heavier):
                m.d.sync += most.eq(weight)
            return most

        a, grew = geometry.curve.a, self.growth.valid
        lead = heaviest("lead", geometry.first_lead, job.grown_top, job.lane, grew)
        # This is x times the heaviest monomial of the errors' footprint.
        border = heaviest("border", a, job.grown_tau, job.partner, grew & self.mode.solving)
        horizon = logic.register(lead + border + (geometry.heaviest_coordinate - a), "horizon")
        return logic.register(self.step.weight > horizon, "past_horizon")
