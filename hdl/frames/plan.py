"""Between the symbols of a frame on the wire and the positions of its words. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.description import Description
from ...model.field import Array
from ...model.frames import Frame
from ..block import BLANK, Block, Schedule, in_beats
from ..buffer.plan import BufferPlan
from ..options import CoreOptions
from ..stream.plan import FramerPlan, PartPlan, Ports
from ..target import bits, ceil_div, element_width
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

    def erased(self, flags: Block | None) -> Block | None:
        """The flags that come with a word, if any do, with those of the punctured symbols set."""
        if not flags or not self.punctured:
            return flags
        return with_punctured(self.code, flags, self.punctured, self.word_interval)


def on_the_wire(name: str, frames: Block, cells: Array) -> Block:
    """These cells of the frames, numbered by their place on the wire."""
    return PartPlan(name, frames, context=frames.output.context, cells=cells)


def with_punctured(code: Description, flags: Block, punctured: Sequence[int], interval: int) -> Block:
    """The flags of all positions. A link without cells will do for `flags`, to give just the words' pace."""
    order = in_beats(np.arange(code.n), ceil_div(code.n, interval))
    return PuncturePlan(BufferPlan("flags_buffer", {"i": flags}, order, interval), punctured)


class PuncturePlan(Block):
    """Sets the erasure flags of these positions."""

    name = "punctured_flags"

    def __init__(self, flags: Block, positions: Sequence[int]) -> None:
        self.inputs, self.output = {"i": flags}, flags.output.later(1)
        self.erased = np.isin(flags.output.order, positions)
        self.luts = 2 * bits(flags.output.beats) + 2 * flags.output.lanes

    def build(self) -> Any:
        from .puncture import Puncture

        return Puncture(self)

    def summary(self) -> str:
        return f"{self.erased.sum()} symbols"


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
