"""The plans of the blocks for run-time length. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....model.frames import Frame
from ...block import Block
from ...buffer.plan import BufferPlan
from ...target import bits, ceil_div, multiplexer_luts, rom_cost


@dataclass(frozen=True)
class Gap:
    """Where the symbols that a short frame lacks belong, among the `length` of a full one."""

    length: int
    start: int | None
    """None if the gap is at the end."""
    words: int
    most: int
    """The most symbols that a word can lack."""

    @staticmethod
    def of(frame: Frame, length: int) -> Gap:
        """In a frame, or in its message."""
        starts = {"message-first": 0, "parity-first": length - frame.message_length, "reversed": None}
        return Gap(length, starts[frame.order], frame.interleave, frame.k - 1)

    def shifting_luts(self, lanes: int, width: int) -> float:
        """To count the gap off, and to move what follows it by any number of lanes."""
        shifter = 0 if self.start is None else 1.3 * bits(lanes) + 1 + (self.start % lanes > 0)
        return 8 + (2 + self.words.bit_count()) * bits(self.length) + (lanes > 1) * lanes * width * shifter


class MeterPlan(Block):
    """Adds the context `lacking`. The top bit of each cell that it takes says that no symbol came."""

    name = "meter"

    def __init__(self, framer: Block, gap: Gap) -> None:
        self.inputs, self.gap, given = {"i": framer}, gap, framer.output
        context = {**given.context, "lacking": max(1, bits(gap.most + 1))}
        self.output = given.later(3, width=given.width - 1, context=context)
        self.luts = 8 + 2 * (bits(given.beats) + bits(gap.words) + context["lacking"]) + 4 * given.lanes

    def build(self) -> Any:
        from .meter import Meter

        return Meter(self)

    def summary(self) -> str:
        return ""


class AlignerPlan(BufferPlan):
    """Moves the symbols of a short frame to their places in a full one."""

    def __init__(self, frames: Block, gap: Gap, interval: int) -> None:
        given = frames.output
        super().__init__("aligner", {"i": frames}, given.order, interval)
        self.gap, self.output = gap, self.output.later(2)
        self.luts += gap.shifting_luts(given.lanes, given.width) + 2 * bits(given.beats)
        self.luts += _queue_luts(self.reading.stores["i"].slots, given.context["lacking"])

    def build(self) -> Any:
        from .aligner import Aligner

        return Aligner(self)


class GuardPlan(Block):
    """Fails a word that has an error in a position that it lacks. `lengths` has the context `lacking`."""

    name = "guard"

    def __init__(self, errors: Block, lengths: Block, most: int, interval: int, spare: int) -> None:
        self.inputs, given = {"i": errors, "lengths": lengths}, errors.output
        if given.first <= lengths.output.last:
            raise AssertionError("the errors would reach the guard before the word's length")
        self.positions = np.where(given.order < 0, most, np.minimum(given.order, most))
        """Of each cell; `most` for those that no word lacks."""
        self.slots = ceil_div(given.last + 2 - lengths.output.claim, interval) + spare
        status = {name: given.context[name] for name in ("failed", "errors")}
        self.output, width = replace(given.later(3), context=status), lengths.output.context["lacking"]
        self.luts = 10 + 4 * bits(self.slots) + _queue_luts(self.slots, width) + 2 * bits(given.beats)
        self.luts += (
            given.lanes * (given.width / 3 + width) + rom_cost(given.beats, width * given.lanes)[0] / 2
        )

    def build(self) -> Any:
        from .guard import Guard

        return Guard(self)

    def summary(self) -> str:
        return ""


def _queue_luts(slots: int, width: int) -> float:
    return slots + 3 * bits(slots) + multiplexer_luts(slots, width)
