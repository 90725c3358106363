"""The plans of the constant matrix, the dividers and the solver. Plain Python."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.field import Array, Field
from ..block import BLANK, Block, Schedule, check_rate, in_beats
from ..target import adder_luts, bits, element_width, multiplier_luts, ram_cost, rom_cost
from .program import Program
from .rows import Rows


def matrix_luts(field: Field, matrix: Array, addends: int = 0) -> float:
    """Of a constant matrix. In characteristic 2, four bits of an input make one term of an output bit."""
    width = element_width(field)
    products, plain = matrix > 1, (matrix == 1).sum(axis=1) + addends
    if field.p != 2:
        return float(2.5 * width**2 * products.sum() + adder_luts(field) * np.maximum(plain - 1, 0).sum())
    terms = plain + products.sum(axis=1) * -(-width // 4)
    shared = np.minimum(products.sum(axis=0) * width**2 / 12, 11 * (width // 4) + (0, 0, 1, 4)[width % 4])
    return float(width * np.ceil(np.maximum(terms - 1, 0) / 3).sum() + shared.sum())


class MatrixPlan(Block):
    """Multiplies each beat by constant matrices, one a clock. The results are the cells `order`."""

    def __init__(
        self, name: str, source: Block, field: Field, factors: Sequence[Array], order: Array
    ) -> None:
        self.name, self.inputs, self.field, self.factors = name, {"i": source}, field, factors
        self.output = source.output.later(len(factors), order=order, context={})
        self.luts = sum(matrix_luts(field, factor) for factor in factors)

    def build(self) -> Any:
        from .matrix import Matrix

        return Matrix(self)

    def summary(self) -> str:
        return f"{sum(int((factor > 1).sum()) for factor in self.factors)} constant multipliers"


def divider_order(rows: Rows, lanes: int) -> Array:
    """Indexed [fibre, turn, lane]: the sums as so many dividers take them."""
    return np.array([in_beats(fibre, lanes) for fibre in rows.sums])


def divider_taps(rows: Rows, lanes: int) -> Array:
    """For each row, the cells of its remainder. Rows that share a divider have those of the first."""
    return np.asarray(rows.checks[np.arange(rows.count) % lanes])


class DividerPlan(Block):
    """A divider for each lane of a source that has `divider_order`. It pauses when the source does.

    The rows of a lane must have the same first root. The origin's sums pass through unchanged.
    """

    name = "dividers"

    def __init__(self, source: Block, rows: Rows, interval: int) -> None:
        given, self.field = source.output, rows.code.field
        check_rate(given.beats, interval)
        self.inputs, order = {"i": source}, divider_order(rows, given.lanes)
        self.turns = int(order.shape[1])
        self.generators = [self.field.from_roots(rows.roots(lane))[:-1] for lane in range(given.lanes)]
        """Lowest coefficient first, without the leading 1."""
        self.passes = np.arange(len(order))[::-1, None] < rows.checks[: given.lanes]
        """Indexed [fibre, lane]: whether a cell leaves, and is not fed back."""
        self.passes[0] |= rows.origin is not None
        leaves = self.passes[:, 0]
        clocks = given.clocks.reshape(len(order), -1)[leaves].ravel() + 1
        order = np.where(self.passes[:, None], order, BLANK)[leaves]
        self.output = Schedule(order, given.width, given.claim, clocks, given.steady)
        lanes = sum(
            matrix_luts(self.field, g[:, None], 1) + 2 * adder_luts(self.field) for g in self.generators
        )
        self.luts = lanes + 3 * given.lanes + 4 + 1.6 * bits(given.beats)

    def build(self) -> Any:
        from .dividers import Dividers

        return Dividers(self)

    def summary(self) -> str:
        return f"{sum(map(len, self.generators))} constant multipliers"


class SolverPlan(Block):
    """Runs a program on a source that has its addends, a step for each beat."""

    name = "solver"
    latency = 5

    def __init__(self, source: Block, field: Field, program: Program) -> None:
        self.inputs, self.field, self.program = {"i": source}, field, program
        given, ends = source.output, program.positions >= 0
        clocks = given.clocks[ends] + self.latency
        self.output = Schedule(program.positions[ends, None], given.width, given.claim, clocks, given.steady)
        control = 2 * bits(program.depth) + bits(program.lanes + 1) + 2
        tables, self.block_rams = rom_cost(program.steps, program.lanes * given.width + control)
        lane = multiplier_luts(field, shared=True) + ram_cost(program.depth, given.width, block=False)[0] + 2
        self.luts = program.lanes * lane + tables + 4 * adder_luts(field) + 1.6 * bits(program.steps)

    def build(self) -> Any:
        from .solver import Solver

        return Solver(self)

    def summary(self) -> str:
        return f"{self.program.lanes} general multipliers, {self.program.steps} steps"
