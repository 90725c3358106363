"""The encoder."""

from __future__ import annotations

from ...model.code import Code
from ..options import CoreOptions
from .core import Core
from .dataflows import plan_core


class Encoder(Core):
    """The encoder: takes the k symbols of a message, and gives the n of its codeword.

    Systematic encoding is DFT → LFSR → inverse DFT, and non-systematic the last two alone.
    `malformed` is valid with `last`.
    """

    def __init__(
        self,
        code: Code,
        systematic: bool = True,
        clocks_per_symbol: int = 1,
        latency: int | None = None,
        symbols_per_clock: int = 1,
        variable_length: bool = False,
        id_bits: int = 0,
    ) -> None:
        options = CoreOptions(
            systematic=systematic,
            clocks_per_symbol=clocks_per_symbol,
            latency=latency,
            symbols_per_clock=symbols_per_clock,
            variable_length=variable_length,
            id_bits=id_bits,
        )
        super().__init__(plan_core(code, "encoder", options))
