"""The foldings of the LFSR, and the buffers round it. Plain Python."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.field import Array
from ..block import BLANK, Block, Schedule, check_rate
from ..buffer.plan import LONGEST_LEAD, BufferPlan
from ..dataflow.plan import GroupPlan
from ..search import LONGEST_FOLDING
from ..target import (
    bits,
    block_rams,
    ceil_div,
    constant_multiplier_luts,
    distributed_ram_luts,
    element_width,
    in_block_ram,
    multiplexer_luts,
    multiplier_luts,
    power_of_two,
    rom_cost,
)
from .recurrence import Recurrence, Window

TAP_LATENCY = 3
"""From a step's beat to its taps: the lane's number, the RAM, and a register."""
_MOST_COPIES = 64
# The taps' RAM is shallow, and leaves a block RAM all but empty. A long code would run out of them.
_MOST_BITS_IN_BLOCK_RAM = 26 * 36


@dataclass(frozen=True, eq=False)
class Run:
    """The steps of a word: one for each weight from `start` on, gaps included.

    They outnumber a word's symbols. So with `preloaded` the given cells at the start take no steps:
    they enter a second window while the word before is still running.
    """

    window: Window
    preloaded: bool

    @property
    def start(self) -> int:
        """The near taps need some steps before the first that computes."""
        start = int(self.window.recurrence.computed[0]) - self.window.near
        return start if self.preloaded else min(start, 0)

    @property
    def weights(self) -> Array:
        return np.arange(self.start, self.window.recurrence.last + 1)

    @property
    def clocks(self) -> int:
        return len(self.weights) * self.window.clocks

    @property
    def preload_clocks(self) -> int:
        """From one word's claim until the next can have filled the second window."""
        return 2 * LONGEST_LEAD + self.window.near * self.window.clocks + TAP_LATENCY + self.start + 2

    @property
    def period(self) -> int:
        return max(self.clocks, self.preload_clocks if self.preloaded else 0)

    def _cells(self, weights: Array) -> Array:
        return np.where(np.isin(weights, self.window.recurrence.given), weights, BLANK)

    @cached_property
    def reads(self) -> Array:
        """A step's given cell comes on its last clock."""
        order = np.full((len(self.weights), self.window.clocks, 1), BLANK)
        order[:, -1, 0] = self._cells(self.weights)
        return order

    @property
    def preloads(self) -> Array:
        return self._cells(np.arange(self.start))[:, None]

    @cached_property
    def luts(self) -> float:
        """Without the RAM for loaded taps."""
        window, recurrence = self.window, self.window.recurrence
        field, far, width = recurrence.curve.field, len(window.far), element_width(recurrence.curve.field)
        multipliers = window.multipliers + len(window.used) - far
        selection = window.multipliers * multiplexer_luts(min(window.clocks, far), width)
        luts = (
            25
            + 2.5 * bits(self.clocks)
            + 5 * width
            + selection
            + self.preloaded * width * sum(window.lengths)
        )
        if not recurrence.loaded:
            if window.clocks == 1 and len(np.unique(window.constants, axis=0)) == 1:
                return luts + multipliers * constant_multiplier_luts(field)
            table = rom_cost(recurrence.curve.a * window.clocks, multipliers * width)[0]
            return luts + multipliers * multiplier_luts(field, shared=True) + table
        feeds = window.sources.max(axis=2)
        routing = sum(
            multiplexer_luts(len(set(row) - {BLANK}), width) for row in np.unique(feeds, axis=0).tolist()
        )
        enables = len(window.used) * (0.3 if window.sources.shape[2] == 1 else 1.5)
        constants = bool(recurrence.constant) * len(window.used) * width * ceil_div(recurrence.curve.a, 4)
        return (
            luts
            + multipliers * multiplier_luts(field, shared=True)
            + selection
            + routing
            + enables
            + constants
        )


class RecurrencePlan(Block):
    """The shift register itself. `steps` paces it, and brings the given cells."""

    name = "recurrence"

    def __init__(
        self, run: Run, steps: Block, basis: Block | None, preload: Block | None, interval: int
    ) -> None:
        self.run, window, source = run, run.window, steps.output
        links = {"steps": steps, "basis": basis, "preload": preload}
        self.inputs = {port: block for port, block in links.items() if block}
        self.latency = TAP_LATENCY + window.depth + 1
        """From a step's last beat to its cell."""
        order = np.where(window.recurrence.curve.column(run.weights) >= 0, run.weights, BLANK)
        clocks = source.clocks[window.clocks - 1 :: window.clocks] + self.latency
        self.output = Schedule(order[:, None], source.width, source.claim, clocks)
        self.luts = run.luts
        if basis and window.recurrence.loaded:
            self.tap_slots = power_of_two(ceil_div(source.last + 2 - basis.output.claim, interval))
            """The words whose taps it holds."""
            depth = self.tap_slots * power_of_two(len(window.recurrence.loaded.lags))
            width = len(window.used) * source.width
            self.block_bits = min(width, _MOST_BITS_IN_BLOCK_RAM) * in_block_ram(depth, width)
            """How much of the width of the taps' RAM is block RAM."""
            self.block_rams = block_rams(depth, self.block_bits)
            self.luts += distributed_ram_luts(depth, width - self.block_bits)

    def build(self) -> Any:
        from .unit import ShiftRegister

        return ShiftRegister(self)

    def summary(self) -> str:
        window = self.run.window
        multipliers = window.multipliers + len(window.used) - len(window.far)
        return f"{multipliers} multipliers; {len(self.run.weights)} steps of {window.clocks} clock(s)"


def extension(
    run: Run, copies: int, given: Block, basis: Block | None, order: Array, interval: int, spare: int = 0
) -> Block:
    """The LFSR unit: from the given cells and the basis to the cells of `order`."""
    period = copies * interval
    check_rate(run.period, period)
    start = basis.output.last + 1 if basis else 0
    preload = None
    if run.preloaded:
        start = max(start, BufferPlan("", {"i": given}, run.preloads, period).output.last + 1)
        has_room = start - period + run.preload_clocks - run.start - LONGEST_LEAD - 1
        preload = BufferPlan(
            "preload_buffer", {"i": given}, run.preloads, period, not_before=has_room, spare=spare
        )
    steps = BufferPlan("given_buffer", {"i": given}, run.reads, period, not_before=start, spare=spare)
    cells: dict[str, Block] = {"computed": RecurrencePlan(run, steps, basis, preload, period)}
    last = BufferPlan("spectrum_buffer", cells | ({"preloaded": preload} if preload else {}), order, period)
    return GroupPlan("lfsr", {"given": given} | ({"basis": basis} if basis else {}), last, copies, interval)


def runs(recurrence: Recurrence, interval: int) -> Iterator[tuple[Run, int]]:
    """The smallest runs that keep up with the words, and some faster ones, each with its copies."""
    forms = (False, True) if recurrence.has_a_lane_for_each_row and recurrence.curve.a > 1 else (False,)
    for preloaded in (False, True):
        steps = len(Run(Window(recurrence, 1, False), preloaded).weights)
        most = max(1, min(interval // steps, len(np.unique(recurrence.taps[1])), LONGEST_FOLDING // steps))
        for clocks in sorted({1, most, most + 1, ceil_div(most, 2), ceil_div(most, 4)}):
            run = min(
                (Run(Window(recurrence, clocks, by_row), preloaded) for by_row in forms), key=lambda r: r.luts
            )
            copies = ceil_div(run.period, interval)
            if (
                (run.start > 0 or not preloaded)
                and copies <= _MOST_COPIES
                and (copies == 1 or clocks <= most)
            ):
                yield run, copies
