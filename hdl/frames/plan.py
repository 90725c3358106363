"""Between the symbols of a frame on the wire and the positions of its words. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.description import Description
from ...model.field import Array, Field
from ...model.frames import Frame
from ...model.ops.transform import transform
from ..block import BLANK, Block, Schedule, in_beats
from ..buffer.plan import BufferPlan
from ..options import CoreOptions
from ..stream.plan import FramerPlan, PartPlan, Ports
from ..target import bits, ceil_div, element_width, rom_cost
from .length.plan import AlignerPlan, Gap, GuardPlan, MeterPlan


class Framing:
    """A core's frames. In a link that carries a whole frame, position p of word i is the cell i·n + p."""

    def __init__(self, code: Description, frame: Frame, options: CoreOptions) -> None:
        self.code, self.frame, self.words = code, frame, frame.interleave
        self.interval = max(
            options.clocks_per_symbol * ceil_div(frame.length, options.symbols_per_clock), self.words
        )
        """The clocks of a frame. Its words share one datapath, which takes at most one a clock."""
        self.word_interval = self.interval // self.words
        self.codeword = self._on_the_wire(frame.positions)
        self.message = self._on_the_wire(frame.message_positions)
        self.punctured = [code.k + place for place in frame.punctured]
        self.variable_length = options.variable_length

    def _on_the_wire(self, positions: Array) -> Array:
        return np.asarray(positions[:, None] + self.code.n * np.arange(self.words)).ravel()

    def gap(self, length: int) -> Gap | None:
        """What a frame, or its message, can lack."""
        return Gap.of(self.frame, length) if self.variable_length else None

    def framer(self, ports: Ports, length: int) -> Block:
        """The frames that come in, each at full length."""
        framer, gap = FramerPlan(self.code, ports, length, None, self.variable_length), self.gap(length)
        if not gap:
            return framer
        meter = MeterPlan(framer, gap)
        return meter if gap.start is None else AlignerPlan(meter, gap, self.interval)

    def guarded(self, errors: Block, lengths: Block, spare: int) -> Block:
        """The error words, failed also if they would change a symbol that a short word lacks."""
        if not self.variable_length:
            return errors
        return GuardPlan(errors, lengths, self.frame.k - 1, self.word_interval, spare * self.words)

    def received(self, name: str, framer: Block, cells: Array, context: Iterable[str] = ()) -> Block:
        """What the framer gives, as these cells in the order of the wire."""
        return PartPlan(name, framer, context=context, cells=np.arange(len(cells)), numbers=cells)

    def split(self, frames: Block, length: int) -> tuple[Block, Block | None]:
        """Each word on its own, with its first so many positions: its symbols, and any erasure flags."""
        words, width = frames, element_width(self.code.field)
        if self.words > 1:
            order = in_beats(np.arange(length), ceil_div(length, self.word_interval))
            whole = np.where(order < 0, BLANK, order + self.code.n * np.arange(self.words)[:, None, None])
            words = SplitPlan("deinterleaver", frames, order, whole, self.interval)
        flags = PartPlan("flags", words, width, 1) if frames.output.width > width else None
        return PartPlan("symbols", words, width=width, context=words.output.context), flags

    def gathered(self, name: str, words: Block) -> Block:
        """The words as frames again, with their verdicts."""
        status = [key for key in words.output.context if key in ("failed", "errors")]
        words = PartPlan(f"{name}_words", words, context=status, cells=np.arange(self.code.n))
        return words if self.words == 1 else GatherPlan(f"{name}_frames", words, self)

    def erased(self, symbols: Block, flags: Block | None) -> Block | None:
        """The flags, with those of the punctured symbols set; if there are no others, `ConstantFlags`."""
        if not self.punctured:
            return flags
        if not flags:
            return ConstantFlags(self.code, symbols, self.punctured)
        positions = np.arange(self.code.n)
        return _with_constants(
            self.code, flags, positions, np.isin(positions, self.punctured), self.word_interval
        )


def on_the_wire(name: str, frames: Block, cells: Array) -> Block:
    """These cells of the frames, numbered by their place on the wire."""
    return PartPlan(name, frames, context=frames.output.context, cells=cells)


class ConstantFlags(PartPlan):
    """The flags of words whose only erasures are the punctured symbols. The link carries just their pace."""

    def __init__(self, code: Description, symbols: Block, punctured: list[int]) -> None:
        super().__init__("word_pace", symbols, cells=[])
        self._code, self._punctured = code, punctured

    def from_table(self, cells: Array, spectrum: bool, interval: int) -> Block:
        """The flags at these positions, or these cells of their spectrum, which then takes no DFT."""
        code = self._code
        if not spectrum:
            pace = PartPlan("no_flags", self, width=1)
            return _with_constants(code, pace, cells, np.isin(cells, self._punctured), interval)
        ones = code.field.array(np.isin(np.arange(code.n), self._punctured)[:, None])
        return _with_constants(code, self, cells, transform(code.points, ones, cells)[:, 0], interval)


def _with_constants(code: Description, source: Block, cells: Array, values: Array, interval: int) -> Block:
    lanes = ceil_div(len(cells), interval)
    buffer = BufferPlan("flags_buffer", {"i": source}, in_beats(cells, lanes), interval)
    return PuncturePlan(code.field, buffer, in_beats(values.astype(np.int64), lanes).clip(0))


class PuncturePlan(Block):
    """Sets the bits of a constant element in each cell. `values` is shaped like the link's order."""

    name = "punctured_flags"

    def __init__(self, field: Field, flags: Block, values: Array) -> None:
        self.field, self.values, given = field, values, flags.output
        self.inputs, self.output = {"i": flags}, given.later(1)
        self.luts = 2 * bits(given.beats) + given.lanes * (1 + rom_cost(min(given.beats, 64), given.width)[0])

    def build(self) -> Any:
        from .puncture import Puncture

        return Puncture(self)

    def summary(self) -> str:
        return ""


class SplitPlan(BufferPlan):
    """A buffer that takes a frame, and gives its words one by one. Its schedule is the first word's."""

    def __init__(self, name: str, frames: Block, word: Array, whole: Array, interval: int) -> None:
        super().__init__(name, {"i": frames}, whole, interval, words=len(whole))
        self.output = replace(self.output, order=word, clocks=self.output.clocks[: len(word)])


class GatherPlan(Block):
    """Lets the words of a frame pass as one. `failed` becomes a bit for each, and `errors` their sum."""

    def __init__(self, name: str, words: Block, framing: Framing) -> None:
        self.name, self.inputs, self.words, source = name, {"i": words}, framing.words, words.output
        starts = np.arange(self.words).reshape(-1, *[1] * source.order.ndim)
        order = np.where(source.order < 0, BLANK, source.order + framing.code.n * starts)
        clocks = source.clocks + 1 + framing.word_interval * np.arange(self.words)[:, None]
        context = {}
        if "failed" in source.context:
            context = {"failed": self.words, "errors": bits(self.words * (framing.code.d - 1) + 1)}
        self.output = Schedule(order, source.width, source.claim, clocks.ravel(), False, context)
        self.luts = 6 + 4 * bits(self.words) + 2 * context.get("errors", 0)

    def build(self) -> Any:
        from .gather import Gather

        return Gather(self)

    def summary(self) -> str:
        return f"{self.words} words"
