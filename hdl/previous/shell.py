"""The framer, pacer and outlet that surround a pipeline."""

from __future__ import annotations

from typing import Any

from .core import join
from .framer import Framer, Pacer
from .logic import Logic
from .outlet import Outlet, Shape
from .plan.core import CorePlan


def shell(
    logic: Logic, plan: CorePlan, i: Any, o: Any, shape: Shape, erasures: bool = False
) -> tuple[Framer, Pacer, Outlet]:
    """Adds the three, joined to the streams and to each other."""
    m = logic.m
    m.submodules.framer = framer = Framer(plan.code, [plan.inputs], erasures)
    m.submodules.pacer = pacer = Pacer(plan)
    m.submodules.outlet = outlet = Outlet(plan.code, plan.banks, [shape], plan.stacked)
    join(m, i, framer.i)
    join(m, outlet.o, o)
    m.d.comb += [framer.room.eq(pacer.room), pacer.begun.eq(framer.begun), pacer.sent.eq(outlet.sent)]
    m.d.comb += [outlet.ended.eq(framer.ended), outlet.malformed.eq(framer.malformed)]
    return framer, pacer, outlet
