"""The decoder, and the codec that also encodes on the same units."""

from __future__ import annotations

from ...model.code import Code
from ..options import CoreOptions
from .core import Core
from .dataflows import plan_core


class _Decoding(Core):
    _kind: str

    def __init__(
        self,
        code: Code,
        erasures: bool = False,
        systematic: bool = True,
        output: str = "message",
        clocks_per_symbol: int = 1,
        latency: int | None = None,
        symbols_per_clock: int = 1,
        cut_through: bool = False,
        rate: str = "guaranteed",
        variable_length: bool = False,
        id_bits: int = 0,
        corrections: bool = False,
    ) -> None:
        timing = (clocks_per_symbol, latency, symbols_per_clock, cut_through, rate)
        options = CoreOptions(erasures, systematic, output, *timing, variable_length, id_bits, corrections)
        super().__init__(plan_core(code, self._kind, options))


class Decoder(_Decoding):
    """The decoder: takes the n symbols of a word, and gives its message or its codeword, with a status.

    The path is DFT → BMS → LFSR → inverse DFT → verdict. The status is valid on every beat, and a
    word that failed leaves as it came; with `cut_through`, neither holds before the last beat.
    """

    _kind = "decoder"


class Codec(_Decoding):
    """Encodes or decodes each word, as its first beat says, and echoes that mode with the result.

    Results are those of `Encoder` and `Decoder`. It takes no options of rate, width or latency
    but `clocks_per_symbol`.
    """

    _kind = "codec"
