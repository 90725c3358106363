"""The syndromes that the passes read."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic, increment, select
from ...lib.tables import table
from ...lib.truth import ANY
from ...target import bits
from .parts import Layouts, Ram


def monomial_layout(layouts: Layouts) -> StructLayout:
    """A write of one monomial's value at an erased point."""
    return StructLayout(
        {"valid": 1, "lane": layouts.lane, "address": layouts.address, "value": layouts.element}
    )


class Window(wiring.Component):
    """The syndromes of products, laid out so that one read meets a column of any polynomial.

    A lane's bank holds the syndromes of its row times any monomial. That of weight w is at the
    address w − (the row's weight mod a), so each step writes one cell of every bank. A step enters
    its syndrome on `start`, an unknown one as zero, and enters that again when it is `decided`.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, element = layouts, layouts.element
        steps = {"start": In(1), "step": In(layouts.step), "next_step": In(layouts.step), "busy": Out(1)}
        cells = {"given": In(element), "decided": In(1), "winner": In(element)}
        reads = {"address": In(layouts.address), "o": Out(ArrayLayout(element, layouts.geometry.lanes))}
        super().__init__(steps | cells | reads | {"monomial": In(monomial_layout(layouts))})

    def elaborate(self, platform: Any) -> Module:
        logic, layouts, geometry = Logic(), self._layouts, self._layouts.geometry
        m, banks = logic.m, layouts.timing.banks_per_ram
        enters = logic.wire(self.start | self.decided, "enters")
        syndrome = Mux(self.decided, self.winner, self.given)
        syndrome = logic.register(syndrome, "syndrome", clear=~self.decided & ~self.next_step.given)
        cells, gathering = self._forms(logic, syndrome, logic.pulse(enters))

        # The banks of one RAM take their cells in turn.
        turns = [logic.pulse(enters, 1 + turn) for turn in range(banks + 1)]
        turn = Signal(range(banks), reset_less=True)
        m.d.sync += turn.eq(Mux(enters, 0, increment(turn)) if banks > 1 else 0)
        writing = Cat(enters, *turns)[: banks - 1].any()
        m.d.comb += self.busy.eq(logic.register(writing | gathering, "window_busy", reset=True))
        for first in range(0, geometry.lanes, banks):
            lanes, point = np.arange(first, min(first + banks, geometry.lanes)), self.monomial
            address = self.step.weight - table(logic, geometry.residues[lanes], [turn], "bank_residue")
            address = logic.register(
                Mux(point.valid, point.address, address), "write_row", width=layouts.address
            )
            form = table(logic, geometry.products.form[:, lanes], [self.step.residue, turn], "bank_form")
            cell = select(logic.register(form, "form"), cells)
            if geometry.erasures:
                cell = Mux(logic.delay(point.valid, 1, "filling"), point.value, cell)
            writes = Cat(
                turns[lane - first] | (point.valid & (point.lane == lane)) for lane in lanes.tolist()
            )
            ram = Ram(logic, "banks", 1 << layouts.address, layouts.element * len(lanes))
            cell = logic.wire(cell, "cell", layouts.element)
            ram.write(address, cell.replicate(len(lanes)), logic.register(writes, "writes"), layouts.element)
            row = logic.register(ram.read(self.address), "syndromes")
            m.d.comb += Cat(self.o[lane] for lane in lanes.tolist()).eq(row)
        return m

    def _forms(self, logic: Logic, syndrome: Value, ready: Value) -> tuple[list[Value], Value]:
        """The step's syndrome in each form that a product takes; and whether the next step must wait.

        The earlier cells that overflowing products need are gathered a step ahead, one a clock.
        """
        products, field = self._layouts.geometry.products, Arithmetic(logic, self._layouts.field)
        m, terms = logic.m, len(products.term_forms)
        earlier = {f: Signal(field.width, name=f"earlier{f}", reset_less=True) for f in products.term_forms}
        repeated = [Mux(self.step.repeats, earlier[0], 0)] if 0 in earlier else []
        forms = [field.add(syndrome, *repeated)]
        forms += [
            field.times(products.gain, syndrome, earlier.get(f, field.zero)) for f in range(1, products.forms)
        ]
        cells = [logic.register(x, f"cell{f}", enable=ready, width=field.width) for f, x in enumerate(forms)]
        if not terms:
            return cells, Const(0)

        spectrum = Ram(logic, "spectrum", 1 << bits(int(products.lags.max()) + 1), field.width)
        spectrum.write(self.step.weight, cells[0], logic.pulse(ready))
        known = logic.pulse(self.start, 2) & ~self.step.voted
        begins = logic.register(known | logic.pulse(self.decided), "gather_begins", reset=True)
        term = Signal(range(terms), reset_less=True)
        m.d.sync += term.eq(Mux(known | logic.pulse(self.decided), 0, increment(term)) if terms > 1 else 0)
        axes = [self.next_step.residue, term]
        lag = table(logic, products.lags, axes, "term_lag")
        cell = logic.register(
            spectrum.read(logic.register(self.next_step.weight - lag, "term_weight")), "term"
        )
        packed = np.where(products.coefficients == ANY, ANY, field.pack(np.maximum(products.coefficients, 0)))
        coefficient = logic.delay(table(logic, packed, axes, "term_coefficient", field.width), 3)
        product = field.mul(cell, coefficient)
        for form, total in earlier.items():
            times = [logic.pulse(begins, 3 + at) for at, f in enumerate(products.term_forms) if f == form]
            added = field.add(product, Mux(times[0], 0, total)) if len(times) > 1 else product
            with m.If(Cat(times).any()):
                m.d.sync += total.eq(added)
        waits = [
            self.decided,
            logic.pulse(self.decided),
            *(logic.pulse(begins, at) for at in range(terms + 1)),
        ]
        return cells, Cat(waits).any()
