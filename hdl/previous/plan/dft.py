"""The plan of the 2-D DFT: two stages of line transforms, one along y and one along x."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.field import Array, Field
from ....model.linear import lagrange
from ....model.points import Points
from .timing import Schedule, banks_between, bits, ceil_div, multiplier_luts

STAGE_LATENCY = 6
"""From a stage's start to its first output, less the length of a line."""


@dataclass(frozen=True, eq=False)
class Lines:
    """The work of one stage on one word: `count` lines, each from `inputs` cells to `outputs`.

    With a `matrix` (indexed [line, output, input]) each line is multiplied by it. Without, it
    is a DFT by Horner's rule: output o is Σ input[order[p]]·α^(o·(inputs−1−p)).
    """

    count: int
    inputs: int
    outputs: int
    matrix: Callable[[], Array] | None = None
    order: Array | None = None
    zero: str | None = None
    """How Horner's rule treats x = 0. "input": the first input enters output 0 alone.
    "output": it enters no sum, and the last output is the last input less the first."""

    def passes(self, cells: int) -> int:
        return ceil_div(self.outputs, cells)

    def clocks(self, cells: int) -> int:
        return self.count * self.passes(cells) * self.inputs

    def reads(self, cells: int) -> Schedule:
        """The last read of each input."""
        line, place = (axis.ravel() for axis in np.indices((self.count, self.inputs)))
        clock = 1 + ((line + 1) * self.passes(cells) - 1) * self.inputs + place
        return Schedule(line, place if self.order is None else self.order[place], clock)

    def writes(self, cells: int) -> Schedule:
        line, index = (axis.ravel() for axis in np.indices((self.count, self.outputs)))
        run = line * self.passes(cells) + index // cells
        return Schedule(line, index, STAGE_LATENCY + (run + 1) * self.inputs + index % cells)


@dataclass(frozen=True, eq=False)
class StagePlan:
    """A bank of `cells` accumulators that runs any one of `programs`."""

    field: Field
    programs: tuple[Lines, ...]
    cells: int
    banks: int = 1

    @staticmethod
    def within(field: Field, programs: Sequence[Lines], budget: int) -> StagePlan:
        """The smallest bank that takes at most `budget` clocks, or else the fastest."""
        # A pass must last long enough to shift out the results of the one before.
        most = min(min(p.inputs for p in programs), max(p.outputs for p in programs))
        wanted = max(ceil_div(p.outputs, max(1, budget // (p.count * p.inputs))) for p in programs)
        folded = StagePlan(field, tuple(programs), min(wanted, most))
        return min(folded, replace(folded, cells=most), key=lambda plan: plan.luts)

    @property
    def horner(self) -> bool:
        return self.programs[0].matrix is None

    @property
    def clocks(self) -> int:
        return max(program.clocks(self.cells) for program in self.programs)

    @property
    def luts(self) -> float:
        width, multiplier = bits(self.field.q), multiplier_luts(self.field)
        if self.horner:
            folded = any(program.passes(self.cells) > 1 for program in self.programs)
            return self.cells * 2.6 * width + folded * (multiplier + 6 * width)
        table = sum(program.inputs * program.outputs for program in self.programs) * width / 12
        return self.cells * (multiplier + 2 * width) + table


@dataclass(frozen=True, eq=False)
class Transform:
    """One direction of the transform between words on `points` and a block of their spectrum.

    A word is laid out as (fibre, slot), and a spectrum as (row j, column i).
    """

    points: Points
    inverse: bool
    horner: bool
    rows: int
    columns: int

    @staticmethod
    def forward(points: Points, weights: Array, horner: bool) -> Transform:
        curve = points.curve
        return Transform(
            points, False, horner, int(curve.row(weights).max()) + 1, int(curve.column(weights).max()) + 1
        )

    @staticmethod
    def backward(points: Points, rows: int, horner: bool) -> Transform:
        """The inverse. With more rows than a fibre has points, it also yields residues."""
        period = points.curve.field.q - int(points.x.all())
        return Transform(
            points, True, horner, max(rows, points.height), period if horner else len(points.abscissas)
        )

    @cached_property
    def abscissas(self) -> Array:
        """The x of each fibre. Horner's rule cannot skip an empty one."""
        field, used = self.points.curve.field, self.points.abscissas
        if not self.horner:
            return used
        zero = used[used == 0]
        if self.inverse:
            return np.concatenate([field.exp(np.arange(field.q - 1)), zero])
        return np.concatenate([zero, field.exp(np.arange(max(field.log(used).max(), 0), -1, -1))])

    @cached_property
    def on_grid(self) -> bool:
        """Whether every fibre holds every non-zero y, so that Horner's rule serves along y too."""
        points, side = self.points, self.points.curve.field.q - 1
        return (
            self.horner
            and len(points) == side * side
            and bool(points.xy.all())
            and not any(points.shift)
            and points.curve.a == side
        )

    @cached_property
    def slots(self) -> Array:
        """Indexed [fibre, slot]: the index of that point, or −1.

        The inverse fills a slot without a point with a residue, which is zero exactly when the
        spectrum is that of a word on the points. It visits a fibre's points backwards, as Horner's
        rule does the fibres.
        """
        table = np.full((len(self.abscissas), self.rows if self.inverse else self.points.height), -1)
        line = {x: at for at, x in enumerate(self.abscissas.tolist())}
        for x, fibre in zip(self.points.abscissas.tolist(), self.points.fibres, strict=True):
            table[line[x], : len(fibre)] = fibre[::-1] if self.inverse else fibre
        return table

    @cached_property
    def places(self) -> tuple[Array, Array]:
        """For each point, its fibre and its slot."""
        fibre, slot = np.nonzero(self.slots >= 0)
        order = np.argsort(self.slots[fibre, slot])
        return fibre[order], slot[order]

    @cached_property
    def cells(self) -> Array:
        """The weights of the block."""
        return np.sort(
            self.points.curve.weight(np.arange(self.columns)[:, None], np.arange(self.rows)).ravel()
        )

    def _fibre_matrices(self) -> Array:
        points, field = self.points, self.points.curve.field
        used, powers = self.slots >= 0, np.arange(self.rows)[:, None]
        if not self.inverse:
            values = field.mul(
                field.power(points.y[self.slots][:, None], powers), points.scale[self.slots][:, None]
            )
            return np.asarray(values * used[:, None])
        matrices = np.tile(np.eye(self.rows, dtype=field.dtype), (len(self.slots), 1, 1))
        for matrix, slots in zip(matrices, self.slots, strict=True):
            fibre = slots[slots >= 0]
            size = len(fibre)
            solution = points.along_y[fibre, :size]
            unused = field.mul(field.power(points.y[fibre], powers[size:]), points.scale[fibre])
            matrix[:size, :size] = solution
            matrix[size:, :size] = field.neg(field.dot(unused[:, :, None], solution[None], axis=1))
        # Horner's rule leaves the inverse's factor −1 to this stage.
        return field.neg(matrices) if self.horner else matrices

    @cached_property
    def along_y(self) -> Lines:
        if self.on_grid:
            side = len(self.abscissas)
            return Lines(side, side, self.rows, order=np.roll(np.arange(side), -1) if self.inverse else None)
        return Lines(len(self.abscissas), self.slots.shape[1], self.rows, self._fibre_matrices)

    @cached_property
    def along_x(self) -> Lines:
        field, xs = self.points.curve.field, self.abscissas
        if not self.horner:
            if self.inverse:
                return Lines(self.rows, len(xs), len(xs), lambda: lagrange(field, xs)[None])
            powers = np.arange(self.columns)[:, None]
            return Lines(self.rows, len(xs), self.columns, lambda: field.power(xs, powers)[None])
        if not self.inverse:
            return Lines(self.rows, len(xs), self.columns, zero=None if xs.all() else "input")
        if xs.all():
            return Lines(self.rows, len(xs), len(xs), order=np.roll(np.arange(len(xs)), -1))
        return Lines(self.rows, len(xs), len(xs), zero="output")


@dataclass(frozen=True, eq=False)
class DFTPlan:
    """A DFT unit that runs any one of `transforms`: along y then x, or back along x then y."""

    transforms: tuple[Transform, ...]
    y: StagePlan
    x: StagePlan

    @staticmethod
    def within(transforms: Sequence[Transform], budget: int) -> DFTPlan:
        field = transforms[0].points.curve.field
        return DFTPlan(
            tuple(transforms),
            StagePlan.within(field, [transform.along_y for transform in transforms], budget),
            StagePlan.within(field, [transform.along_x for transform in transforms], budget),
        )

    @property
    def clocks(self) -> int:
        return max(self.y.clocks, self.x.clocks)

    @property
    def luts(self) -> float:
        return self.y.luts + self.x.luts

    def _stages(self, mode: int) -> list[tuple[Lines, int]]:
        stages = [(stage.programs[mode], stage.cells) for stage in (self.y, self.x)]
        return stages[::-1] if self.transforms[mode].inverse else stages

    def reads(self, mode: int = 0) -> Schedule:
        lines, cells = self._stages(mode)[0]
        return lines.reads(cells)

    def writes(self, mode: int = 0) -> Schedule:
        first, second = (lines.writes(cells) for lines, cells in self._stages(mode))
        return second.shifted(int(first.clock.max()))

    def latency(self, mode: int = 0) -> int:
        """From `start` to `done`."""
        return int(self.writes(mode).clock.max())

    def buffered(self, banks: int, period: int) -> DFTPlan:
        """With `banks` words of input, and a transposition that keeps up with the period."""
        (first, cells), (second, next_cells) = self._stages(0)
        writes = first.writes(cells).transposed()
        middle = banks_between(writes, second.reads(next_cells).shifted(int(writes.clock.max())), period)
        y, x = (middle, banks) if self.transforms[0].inverse else (banks, middle)
        return replace(self, y=replace(self.y, banks=y), x=replace(self.x, banks=x))

    def summary(self) -> str:
        y, x = (f"{s.cells} {'constant' if s.horner else 'general'}" for s in (self.y, self.x))
        return f"{y} multipliers along y, {x} along x; {self.clocks} clocks a word"
