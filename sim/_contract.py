"""What a core must put out for any beats that go in.

A beat is one integer: `tdata` in the low 16 bits, and the other signals at the places below.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..hdl.options import KINDS, CoreOptions
from ..model.code import Code, symbol_bits
from ..model.field import Array

DATA = 0xFFFF
LAST, ERASED, DEST, USER = 16, 17, 18, 32
"""Bit places. ERASED is the input's `tuser`, and USER the output's."""


@dataclass(frozen=True)
class Expected:
    beats: Array
    masks: Array
    """For each beat, the bits that are promised."""
    starts: Array
    """Where each word begins in `beats`."""
    consumed: int
    """The input beats that these words took."""

    @property
    def status(self) -> Array:
        """Each word's `tuser`."""
        return np.asarray(self.beats[self.starts] >> USER)


@dataclass(frozen=True)
class Contract:
    code: Code
    kind: str
    options: CoreOptions = field(default_factory=CoreOptions)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"core must be one of {', '.join(KINDS)}, not {self.kind!r}")

    @property
    def directions(self) -> tuple[bool, ...]:
        """Whether it decodes, for each thing that the core can do."""
        return {"encoder": (False,), "decoder": (True,), "codec": (True, False)}[self.kind]

    @property
    def erasures(self) -> bool:
        return self.options.erasures and self.kind != "encoder"

    @property
    def symbol_bits(self) -> int:
        return symbol_bits(self.code)

    @property
    def data_bits(self) -> int:
        return -(-self.symbol_bits // 8) * 8

    @property
    def ports(self) -> dict[str, int]:
        """The width of each port of the Verilog."""
        user, dest = int(self.erasures), int(self.kind == "codec")
        stream = {"tdata": self.data_bits, "tvalid": 1, "tready": 1, "tlast": 1}
        ports = {"clk": 1, "rst": 1}
        for side, tuser in (("s", user), ("m", 16)):
            signals = stream | {"tuser": tuser, "tdest": dest}
            ports |= {f"{side}_axis_{name}": width for name, width in signals.items() if width}
        return ports

    def length_in(self, decode: bool) -> int:
        return self.code.n if decode else self.code.k

    def length_out(self, decode: bool) -> int:
        return self.code.k if decode and self.options.output == "message" else self.code.n

    def beats(self, words: ArrayLike, erased: ArrayLike | None = None, decode: bool | None = None) -> Array:
        """Input beats for whole words, each with `tlast`."""
        decode = self.directions[0] if decode is None else decode
        beats = np.array(words, dtype=np.int64).reshape(-1, self.length_in(decode))
        if erased is not None:
            beats |= np.asarray(erased, dtype=np.int64).reshape(beats.shape) << ERASED
        beats[:, -1] |= 1 << LAST
        return np.asarray(beats.ravel() | (decode and self.kind == "codec") << DEST)

    def expect(self, beats: Array) -> Expected:
        """The output for the words that `beats` complete."""
        starts, lengths, decoding = self._frame(beats)
        sizes = np.where(decoding, self.length_out(True), self.length_out(False))
        places = np.cumsum(sizes) - sizes
        out, masks = np.zeros(sizes.sum(), np.int64), np.zeros(sizes.sum(), np.int64)
        for decode in self.directions:
            chosen = np.flatnonzero(decoding == decode)
            columns = np.arange(self.length_in(decode))
            words = beats.take(starts[chosen, None] + columns, mode="clip") if len(chosen) else None
            if words is not None:
                answer = self._answer(words, columns < lengths[chosen, None], decode)
                where = places[chosen, None] + np.arange(answer.shape[1])
                out[where], masks[where] = answer, DATA | 1 << LAST | 1 << DEST | decode * 0xFFFF << USER
                masks[where[:, -1]] |= 0xFFFF << USER
        return Expected(out, masks, places, int(lengths.sum()))

    def _frame(self, beats: Array) -> tuple[Array, Array, Array]:
        """Each word's first beat, length and direction."""
        ends = iter((np.flatnonzero(beats & 1 << LAST) + 1).tolist())
        words, start, end = [], 0, 0
        while start < len(beats):
            decode = bool(beats[start] >> DEST & 1) if self.kind == "codec" else self.directions[0]
            if end == start:
                end = next(ends, len(beats) + 1)
            stop = min(end, start + self.length_in(decode))
            if stop > len(beats):
                break
            words.append((start, stop - start, decode))
            start = stop
        starts, lengths, decoding = np.array(words, dtype=np.int64).reshape(-1, 3).T
        return starts, lengths, decoding

    def _answer(self, words: Array, present: Array, decode: bool) -> Array:
        code, options = self.code, self.options
        symbols = words & (1 << self.symbol_bits) - 1
        good = present & (symbols < code.q)
        status = np.where(good.all(axis=1), 0, 2)
        if decode:
            erased = present & (words & 1 << ERASED != 0) if self.erasures else None
            result = code.decode(symbols * good, erased, options.systematic)
            answer = result.message if options.output == "message" else result.codeword
            status |= result.failed | result.errors << 2
        else:
            answer = code.encode(symbols * good, options.systematic)
        answer = answer | status[:, None] << USER | (decode and self.kind == "codec") << DEST
        answer[:, -1] |= 1 << LAST
        return np.asarray(answer)
