"""The choices that, with a code, fix a core. Reading them needs no Amaranth."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..model.code import Code

KINDS = ("encoder", "decoder", "codec")


@dataclass(frozen=True)
class CoreOptions:
    erasures: bool = False
    systematic: bool = True
    output: str = "message"
    clocks_per_symbol: int = 1

    def __post_init__(self) -> None:
        if self.output not in ("message", "codeword"):
            raise ValueError(f"output must be 'message' or 'codeword', not {self.output!r}")
        if self.clocks_per_symbol < 1:
            raise ValueError(f"clocks per symbol must be 1 or more, not {self.clocks_per_symbol}")

    def build(self, code: Code, kind: str) -> Any:
        """A new core of one of the `KINDS`. An encoder has no use for `erasures` and `output`."""
        core = getattr(import_module(__package__), kind.capitalize())
        if kind == "encoder":
            return core(code, systematic=self.systematic, clocks_per_symbol=self.clocks_per_symbol)
        return core(code, **vars(self))

    def flags(self) -> list[str]:
        """The command-line arguments that select these options."""
        flags = ["--erasures"] * self.erasures + ["--non-systematic"] * (not self.systematic)
        if self.output != "message":
            flags += ["--output", self.output]
        if self.clocks_per_symbol != 1:
            flags += ["--clocks-per-symbol", str(self.clocks_per_symbol)]
        return flags
