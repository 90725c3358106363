"""What the engine's components pass to each other, and the helpers that they share."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Value
from amaranth.lib.data import StructLayout

from ...lib.logic import Logic, tree
from ...lib.tables import table
from ...target import bits, element_width
from .timing import Timing


class Layouts:
    """The widths and the records of one engine."""

    def __init__(self, timing: Timing) -> None:
        self.timing, self.geometry = timing, timing.geometry
        geometry, a = timing.geometry, timing.geometry.curve.a
        self.field, last = geometry.code.field, int(geometry.steps[-1])
        self.element = element_width(self.field)
        self.lane, self.column = max(1, bits(geometry.lanes)), max(1, bits(geometry.columns))
        self.budget = max(1, geometry.most_errors().bit_length())
        self.address = bits(a * (geometry.columns + 1))
        """Of the window, which is a weight modulo its size."""

        self.mode = StructLayout({"solving": 1, "reading": 1, "evaluating": 1, "eliminating": 1})
        """What a step does: BMS, the output, or the two halves of taking in an erased point."""
        self.step = StructLayout(
            {"weight": max(1, bits(last + 1)), "column": max(1, bits(last // a + 1)), "residue": bits(a)}
            | dict.fromkeys(("given", "voted", "repeats", "final", "may_stop"), 1)
        )
        self.job = StructLayout(
            {
                "lane": self.lane,
                # The lane whose row is that of the multiplier, and so which g and τ to use.
                "partner": self.lane,
                # The column of the lead, now and if it grows; and then the end of the partner's τ.
                "top": self.column,
                "grown_top": self.column,
                "grown_tau": self.column,
                "votes": min(self.column, self.budget),
            }
            | dict.fromkeys(("may_fail", "would_grow", "sure", "has_g", "overflows", "copy"), 1)
        )
        """One pass over a lane. A `copy` is only read out, and the lane is read again later."""
        self.result = StructLayout({"valid": 1, "job": self.job, "discrepancy": self.element})
        self.update = StructLayout(
            {"partner": self.lane, "old_top": self.column, "g_top": self.column, "pending": 1, "grows": 1}
        )
        """What a lane's next pass must apply. Column `g_top` of g goes to the new lead's column."""
        self.growth = StructLayout({"valid": 1, "job": self.job})


def times_a(logic: Logic, column: Value, a: int, name: str) -> Value:
    """The weight at which a column starts."""
    if len(column) <= 5 and a & (a - 1):
        return table(logic, a * np.arange(1 << len(column)), [column], name)
    shifted = [Cat(Const(0, bit), column) for bit in range(a.bit_length()) if a >> bit & 1]
    return logic.wire(tree(Value.__add__, shifted), name)


class Ram:
    """A memory with one write port."""

    def __init__(self, logic: Logic, name: str, depth: int, width: int, block: bool | None = None) -> None:
        self._m, self._memory = logic.m, logic.memory(name, depth, width, block=block)

    def write(self, address: Any, data: Any, enable: Any, granularity: int | None = None) -> None:
        port = self._memory.write_port(granularity=granularity)
        self._m.d.comb += [port.addr.eq(address), port.data.eq(data), port.en.eq(enable)]

    def read(self, address: Any, domain: str = "sync") -> Value:
        """A clock later, or with the domain `comb` at once."""
        port = self._memory.read_port(domain=domain)
        self._m.d.comb += port.addr.eq(address)
        return port.data
