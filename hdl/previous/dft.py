"""The 2-D DFT unit, forward and inverse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.field import Array, Field
from ...model.points import Points
from .arithmetic import Arithmetic
from .logic import Logic, Loop, cell_layout, increment
from .plan.dft import DFTPlan, StagePlan
from .plan.timing import READ_LATENCY, Store, bits, element_width


def _stack(tables: Sequence[Array]) -> Array:
    """One table for each mode, padded with zeros to a common shape."""
    shape = np.max([table.shape for table in tables], axis=0)
    padded = [np.pad(t, [(0, int(extra)) for extra in shape - t.shape]) for t in tables]
    return np.stack(padded)


def horner_bank(
    logic: Logic,
    field: Field,
    ratios: Array,
    value: Value,
    restarts: Sequence[Value],
    enable: Value | None = None,
) -> list[Value]:
    """Accumulators s ← s·ratio + value, each of which starts afresh with its `restarts` flag."""
    gf, sums = Arithmetic(logic, field), []
    for at, (ratio, restart) in enumerate(zip(ratios, restarts, strict=True)):
        total = Signal(gf.width, name=f"sum_{at}", reset_less=True)
        step = gf.add(Mux(restart, 0, gf.times(ratio, total)), value)
        logic.m.d.sync += total.eq(step if enable is None else Mux(enable, step, total))
        sums.append(total)
    return sums


class StreamingDFT(wiring.Component):
    """The model's `transform` for a = 1, where symbols arrive in the order that Horner's rule needs.

    It takes a word's symbols at `i` at any pace, the last with `start`, and needs no buffer.
    The first `count` cells then leave at `o`, the last with `done`.
    """

    def __init__(self, points: Points, count: int) -> None:
        self._points, self._count, width = points, count, element_width(points.curve.field)
        i, o = cell_layout(1, len(points), width), cell_layout(1, count, width)
        super().__init__({"i": In(i), "start": In(1), "o": Out(o), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        logic, points, field = Logic(), self._points, self._points.curve.field
        ratios = field.power(points.x[-2], points.shift[0] + np.arange(self._count))
        first = Signal(init=1)
        logic.m.d.sync += first.eq(self.start | (first & ~self.i.valid))
        sums = horner_bank(logic, field, ratios, self.i.value, [first] * self._count, self.i.valid)
        load = logic.pulse(self.start)
        shifting = logic.loop("shift", load, [(self._count,)], Const(0))
        result = logic.shift_out(sums, load)
        logic.send(logic.cell(shifting.active, shifting.word, 0, shifting.counters[0], result), self.o)
        logic.m.d.comb += self.done.eq(shifting.final)
        return logic.m


class Stage(wiring.Component):
    """Transforms each line of a 2-D array, a bank of outputs at a time.

    It reads a line once for each bank of outputs, and shifts these out during the next pass.
    """

    def __init__(self, plan: StagePlan) -> None:
        self._plan, width = plan, element_width(plan.field)
        self._lines = max(program.count for program in plan.programs)
        self._inputs = max(program.inputs for program in plan.programs)
        outputs = max(program.passes(plan.cells) for program in plan.programs) * plan.cells
        super().__init__(
            {
                "mode": In(max(1, bits(len(plan.programs)))),
                "i": In(cell_layout(self._lines, self._inputs, width)),
                "start": In(1),
                "o": Out(cell_layout(self._lines, outputs, width)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        plan, logic = self._plan, Logic()
        m, programs = logic.m, plan.programs
        sizes = [(program.count, program.passes(plan.cells), program.inputs) for program in programs]
        loop = logic.loop("read", self.start, sizes, self.mode)
        line, run, place = loop.counters

        read = logic.buffer("lines", Store(plan.banks, self._lines, self._inputs), self.i)
        orders = [np.arange(self._inputs) if p.order is None else p.order for p in programs]
        value = read(loop.word, line, logic.table(_stack(orders), [self.mode, place]))
        sums = (self._horner if plan.horner else self._product)(logic, loop, value)

        # The sums of a pass are whole two clocks after its last operand is read out.
        whole = READ_LATENCY + 2
        load = logic.pulse(logic.wire(loop.active & loop.ends[2]), whole)
        result = logic.shift_out(sums, load)
        shifting = logic.loop("shift", load, [(plan.cells,)], self.mode)
        word, line, final, mode = (
            logic.register(logic.delay(signal, whole), enable=load)
            for signal in (loop.word, line, loop.final, self.mode)
        )
        index = shifting.counters[0]
        if max(size[1] for size in sizes) > 1:
            index = Signal.like(self.o.index, name="index", reset_less=True)
            with m.If(load & logic.delay(logic.wire(run == 0), whole)):
                m.d.sync += index.eq(0)
            with m.Elif(shifting.active):
                m.d.sync += index.eq(increment(index))
        outputs = np.array([program.outputs for program in programs])[:, None]
        every = np.arange(max(size[1] for size in sizes) * plan.cells)
        inside, ends = (
            logic.table(table, [mode, index]) for table in (every < outputs, every == outputs - 1)
        )
        origins = [program.zero == "output" for program in programs]
        if any(origins):
            result = Mux(ends & logic.table(origins, [mode]), self._origin(logic, loop, value), result)

        valid = logic.pulse(shifting.active & inside)
        logic.send(logic.cell(valid, *(logic.delay(part) for part in (word, line, index, result))), self.o)
        m.d.comb += self.done.eq(logic.pulse(shifting.active & final & ends))
        return m

    def _horner(self, logic: Logic, loop: Loop, value: Value) -> list[Value]:
        """One constant multiplier for each output. A later pass turns the input first."""
        plan, field, place = self._plan, self._plan.field, loop.counters[2]
        if any(program.passes(plan.cells) > 1 for program in plan.programs):
            value = self._turned(logic, loop, value)

        first = logic.delay(logic.wire(place == 0), READ_LATENCY)
        second = logic.delay(first)
        restarts = [
            logic.delay(first | (second & logic.table([p.zero in skips for p in plan.programs], [self.mode])))
            for skips in (("output",), ("input", "output"))
        ]
        flags = [restarts[cell > 0] for cell in range(plan.cells)]
        return horner_bank(logic, field, field.exp(np.arange(plan.cells)), logic.delay(value), flags)

    def _turned(self, logic: Logic, loop: Loop, value: Value) -> Value:
        """The value times x^(the pass's first output), where x falls by a factor α with each place."""
        plan, field, (_, run, place) = self._plan, self._plan.field, loop.counters
        gf, powers = (
            Arithmetic(logic, field),
            [plan.cells * np.arange(p.passes(plan.cells)) for p in plan.programs],
        )

        def of_pass(tables: Sequence[Array]) -> Value:
            return logic.lookup(gf.pack(_stack(tables)), [self.mode, run], gf.width)

        highest = of_pass([field.exp((p.inputs - 1) * n) for p, n in zip(plan.programs, powers, strict=True)])
        ratio, first = of_pass([field.exp(-n) for n in powers]), logic.wire(place == 0)
        factor = Signal(gf.width, name="factor", reset_less=True)
        logic.m.d.sync += factor.eq(Mux(logic.delay(first), highest, gf.mul(ratio, factor)))
        # At x = 0 every power but the zeroth vanishes.
        at_zero = first & (run != 0) & logic.table([p.zero is not None for p in plan.programs], [self.mode])
        return Mux(logic.delay(logic.wire(at_zero), READ_LATENCY), 0, gf.mul(factor, value))

    def _origin(self, logic: Logic, loop: Loop, value: Value) -> Value:
        """The inverse at x = 0, held while the sums of its pass shift out."""
        gf = Arithmetic(logic, self._plan.field)
        first = logic.register(value, enable=logic.delay(logic.wire(loop.counters[2] == 0), READ_LATENCY))
        return logic.delay(
            logic.register(gf.sub(value, first), enable=logic.delay(loop.ends[2], READ_LATENCY)), 2
        )

    def _product(self, logic: Logic, loop: Loop, value: Value) -> list[Value]:
        """One general multiplier for each output, with a column of the matrix from a ROM."""
        plan, gf, tables = self._plan, Arithmetic(logic, self._plan.field), []
        for program in plan.programs:
            assert program.matrix
            matrix = program.matrix()
            matrix = np.pad(matrix, ((0, 0), (0, -program.outputs % plan.cells), (0, 0)))
            tables.append(matrix.reshape(len(matrix), -1, plan.cells, program.inputs).swapaxes(2, 3))
        columns, width = _stack(tables), gf.width * plan.cells
        # Fibres with the same y have the same matrix, so a narrow ROM points into a short one.
        distinct, which = np.unique(columns.reshape(-1, *columns.shape[2:]), axis=0, return_inverse=True)
        packed = gf.pack(distinct).astype(object) @ (1 << gf.width * np.arange(plan.cells).astype(object))
        kind = logic.lookup(which.reshape(columns.shape[:2]), [self.mode, loop.counters[0]])
        column = logic.lookup(packed, [kind, *map(logic.delay, loop.counters[1:])], width)

        column, multiples = logic.delay(column), [logic.delay(part) for part in gf.multiples(value)]
        restart = logic.delay(logic.wire(loop.counters[2] == 0), READ_LATENCY + 1)
        sums = [Signal(gf.width, name=f"sum_{at}", reset_less=True) for at in range(plan.cells)]
        for at, total in enumerate(sums):
            logic.m.d.sync += total.eq(
                gf.scale(multiples, column.word_select(at, gf.width), Mux(restart, 0, total))
            )
        return sums


class DFT(wiring.Component):
    """The model's `transform` or `inverse`, whichever `mode` picks from the plan's transforms.

    Write a word's cells to `i` in any order and raise `start`, with the last cell at the
    earliest. Its results leave at `o`, the last with `done`. A word's cells are (fibre, slot)
    and a spectrum's (row, column). `mode` must hold from the first cell in to `done`.
    """

    def __init__(self, plan: DFTPlan) -> None:
        self._plan = plan
        width, modes = element_width(plan.x.field), range(len(plan.transforms))
        shapes = [[side(mode).store(1) for mode in modes] for side in (plan.reads, plan.writes)]
        i, o = (
            cell_layout(max(s.lines for s in side), max(s.length for s in side), width) for side in shapes
        )
        super().__init__(
            {"mode": In(max(1, bits(len(modes)))), "i": In(i), "start": In(1), "o": Out(o), "done": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        logic = Logic()
        m = logic.m
        m.submodules.along_y = y = Stage(self._plan.y)
        m.submodules.along_x = x = Stage(self._plan.x)
        m.d.comb += [y.mode.eq(self.mode), x.mode.eq(self.mode)]

        inverse = logic.table([transform.inverse for transform in self._plan.transforms], [self.mode])
        for direction in sorted({transform.inverse for transform in self._plan.transforms}):
            first, second = (x, y) if direction else (y, x)
            turned = logic.cell(first.o.valid, first.o.word, first.o.index, first.o.line, first.o.value)
            with m.If(inverse == direction):
                logic.send(self.i, first.i)
                logic.send(turned, second.i)
                logic.send(second.o, self.o)
                m.d.comb += [
                    first.start.eq(self.start),
                    second.start.eq(first.done),
                    self.done.eq(second.done),
                ]
        return m
