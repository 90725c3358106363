"""The dataflows that find a word's parity from its fibres. Plain Python."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

import numpy as np

from ...model.description import Description
from ...model.linear import invert
from ..block import Block, TooSlow, in_beats
from ..buffer.plan import BufferPlan, arranged
from ..dataflow.plan import copied
from ..dft.lines import Lines
from ..dft.plan import Folding, StagePlan
from ..search import feasible, frontier
from ..target import ceil_div, element_width
from .blocks import DividerPlan, MatrixPlan, SolverPlan, divider_order, divider_taps
from .equations import equations
from .factors import power_sum_factors
from .program import Program, schedule
from .rows import Rows, by_powers_of_y, by_powers_of_z

_LARGEST_MATRIX_BITS = 1 << 16


def parities(code: Description, message: Block, interval: int) -> list[Block]:
    """A few dataflows that give minus the parity, from the smallest to the fastest.

    There are none unless the parity points fill a staircase of fibres. A dataflow that begins on a
    message that may pause, and does not wait for its end, is not steady.
    """
    general = by_powers_of_y(code)
    if general is None:
        return []
    ends = [*_Search(general).dataflows(message, interval), *_in_one_step(code, message, interval)]
    if constant := by_powers_of_z(general):
        ends += _Search(constant).dataflows(message, interval)
    return frontier(ends)


def _in_one_step(code: Description, message: Block, interval: int) -> Iterator[Block]:
    """A short code's whole generator matrix as logic, for words that come every few clocks."""
    field, checks = code.field, code.known[code.curve.column(code.known) < code.field.q - 1]
    if code.k * len(checks) * element_width(field) ** 2 <= _LARGEST_MATRIX_BITS:
        solution, syndromes = invert(field, code.parity.matrix(checks)), code.points[: code.k].matrix(checks)
        whole = arranged("message_buffer", message, np.arange(code.k)[None], interval)
        matrix = field.dot(solution[:, :, None], syndromes[None], axis=1)
        yield MatrixPlan("generator", whole, field, [matrix], np.arange(code.k, code.n)[None])


class _Search:
    """The foldings of one form of the rows."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.code, self.field = rows, rows.code, rows.code.field
        self._programs = cache(self._schedule)

    def dataflows(self, message: Block, interval: int) -> Iterator[Block]:
        rows = self.rows
        if rows.nodes is None:
            # General multipliers take a symbol a clock from each of so many fibres.
            rounds = interval // max(rows.slots.shape[1], 1)
            if rounds and (lanes := ceil_div(len(rows.slots), rounds)) <= rows.count:
                with suppress(TooSlow):
                    yield from self._solved(self._by_general_multipliers(message, lanes, interval), interval)
        elif len(rows.slots) <= interval:
            yield from self._solved(self._by_constant_matrix(message, interval), interval)
        else:

            def body(i: Block, interval: int, each: int = interval) -> Block:
                return self._burst(frontier(self.dataflows(i, interval))[0], each, interval)

            yield copied("fibres", {"i": message}, ceil_div(len(rows.slots), interval), interval, body)

    def _by_general_multipliers(self, message: Block, lanes: int, interval: int) -> DividerPlan:
        rows = self.rows
        distinct = len({matrix.tobytes() for matrix in rows.weights})
        lines = Lines(self.field, rows.message, rows.sums, lambda: rows.weights, distinct=distinct)
        folding = Folding(lines, lanes, rows.count)
        fibres = arranged("fibre_buffer", message, folding.reads, interval, follow=True)
        sums: Block = StagePlan("along_y", fibres, folding)
        dividers = ceil_div(rows.count, interval // len(rows.slots) or 1)
        sums = arranged("row_buffer", sums, divider_order(rows, dividers), interval, follow=True)
        return DividerPlan(sums, rows, interval)

    def _by_constant_matrix(self, message: Block, interval: int) -> DividerPlan:
        rows = self.rows
        assert rows.nodes is not None
        fibres = arranged("fibre_buffer", message, rows.message, interval, follow=True)
        sparse = None if self.code.points.shift[1] else power_sum_factors(self.field, rows.nodes, rows.count)
        forms = [
            MatrixPlan("along_y", fibres, self.field, factors, rows.sums)
            for factors in (list(rows.weights), sparse)
            if factors
        ]
        return DividerPlan(min(forms, key=lambda form: form.luts), rows, interval)

    def _schedule(self, dividers: int) -> list[Program]:
        """With a lane for each element of the longest vector, or for each row, and with fewer."""
        steps = equations(self.rows, divider_taps(self.rows, dividers))
        longest = max(len(equation.coefficients) for equation in steps)
        choices = {longest, *(ceil_div(self.rows.count, share) for share in (1, 2, 4, 8))}
        return [schedule(steps, lanes) for lanes in sorted(choices)]

    def _solved(self, remainders: DividerPlan, interval: int) -> Iterator[Block]:
        for program in self._programs(remainders.output.lanes):
            if program.steps <= interval:
                yield from feasible(partial(self._solver, program, remainders, interval), (False, True))
                continue

            def body(i: Block, interval: int, each: int = interval, program: Program = program) -> Block:
                return self._burst(self._solver(program, i, interval), each, interval)

            yield copied("solvers", {"i": remainders}, ceil_div(program.steps, interval), interval, body)

    def _solver(self, program: Program, remainders: Block, interval: int, follow: bool = False) -> Block:
        order = program.addends[:, None]
        addends = BufferPlan("remainder_buffer", {"i": remainders}, order, interval, follow=follow)
        return SolverPlan(addends, self.field, program)

    def _burst(self, parity: Block, clocks: int, interval: int) -> Block:
        """The parity within so many clocks, so that copies can share a link."""
        cells = np.arange(self.code.k, self.code.n)
        order = in_beats(cells, ceil_div(len(cells), clocks))
        return BufferPlan("parity_buffer", {"i": parity}, order, interval)
