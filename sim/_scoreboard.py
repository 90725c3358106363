"""Comparison of a core's output with the model's."""

from __future__ import annotations

from typing import Any, SupportsInt

import numpy as np

from ..hdl.options import CoreOptions
from ..model.code import Code
from ..model.field import Array
from ._contract import DATA, DEST, ERASED, LAST, USER, Contract, Expected

_FIELDS = {
    "tdata": (0, DATA),
    "tlast": (LAST, 1),
    "tdest": (DEST, 1),
    "failed": (USER, 1),
    "malformed": (USER + 1, 1),
    "errors": (USER + 2, 0x3FFF),
}


class Mismatch(AssertionError):
    """The core broke a promise. The message says where, and what was expected."""


def locate(expected: Expected, beat: int, first_word: int = 0) -> str:
    word = int(np.searchsorted(expected.starts, beat, side="right")) - 1
    if beat >= len(expected.beats):
        return f"after {first_word + len(expected.starts)} words"
    return f"word {first_word + word}, symbol {beat - expected.starts[word]}"


def agreement(expected: Expected, beats: Array) -> int:
    """How many beats are right before the first that is not."""
    count = min(len(beats), len(expected.beats))
    wrong = np.flatnonzero((beats[:count] ^ expected.beats[:count]) & expected.masks[:count])
    return int(wrong[0]) if len(wrong) else count


def compare(expected: Expected, beats: Array, first_word: int = 0) -> None:
    """Raise `Mismatch` unless `beats` are the expected ones, as far as they go."""
    beat = agreement(expected, beats)
    if beat == len(beats):
        return
    faults = ["a beat came out that no input accounts for"]
    if beat < len(expected.beats):
        got, wanted = beats[beat] & expected.masks[beat], expected.beats[beat] & expected.masks[beat]
        faults = [
            f"{name} is {got >> place & mask}, expected {wanted >> place & mask}"
            for name, (place, mask) in _FIELDS.items()
            if (got ^ wanted) >> place & mask
        ]
    raise Mismatch(f"{locate(expected, beat, first_word)}: {'; '.join(faults)}")


class Scoreboard:
    """Checks a core's ports against the model. The arguments are those that generated the core.

    Under cocotb, `cocotb.start_soon(board.watch(dut))` and end with `board.finish()`. With any other
    simulator, call `sent` and `received` for each transfer. Words and symbols count from 0.
    """

    def __init__(
        self,
        code: Code,
        core: str = "decoder",
        *,
        erasures: bool = False,
        systematic: bool = True,
        output: str = "message",
    ) -> None:
        self._contract = Contract(code, core, CoreOptions(erasures, systematic, output))
        self.words = 0
        """The number of words that have come out right."""
        self.reset()

    def reset(self) -> None:
        """Forget the words in flight, as the core does on `rst`."""
        self._sent: list[int] = []
        self._received: list[int] = []
        self._due: list[Expected] = []

    def sent(
        self, tdata: SupportsInt, tlast: SupportsInt = 0, tuser: SupportsInt = 0, tdest: SupportsInt = 0
    ) -> None:
        """The core took this beat."""
        self._sent.append(int(tdata) | int(tlast) << LAST | int(tuser) << ERASED | int(tdest) << DEST)
        decode = (
            bool(self._sent[0] >> DEST) if self._contract.kind == "codec" else self._contract.directions[0]
        )
        if int(tlast) or len(self._sent) == self._contract.length_in(decode):
            self._due.append(self._contract.expect(np.array(self._sent)))
            self._sent = []

    def received(
        self, tdata: SupportsInt, tlast: SupportsInt, tuser: SupportsInt, tdest: SupportsInt = 0
    ) -> None:
        """The core gave this beat. A wrong word raises `Mismatch` when it ends."""
        self._received.append(int(tdata) | int(tlast) << LAST | int(tuser) << USER | int(tdest) << DEST)
        if int(tlast) or len(self._received) >= (
            self._due[0].beats.size if self._due else self._contract.code.n
        ):
            expected = self._due.pop(0) if self._due else self._contract.expect(np.zeros(0, np.int64))
            beats, self._received = np.array(self._received), []
            compare(expected, beats, self.words)
            self.words += 1

    @property
    def idle(self) -> bool:
        """Whether every word that went in has come out."""
        return not (self._sent or self._due or self._received)

    def finish(self) -> None:
        """Raise `Mismatch` unless the core is `idle`."""
        if not self.idle:
            raise Mismatch(
                f"word {self.words} is unfinished: {len(self._received)} of its beats came out, "
                f"{len(self._due)} whole words are due, and {len(self._sent)} beats of another went in"
            )

    async def watch(self, dut: Any) -> None:
        """A cocotb coroutine that follows the ports of `dut`, which may be an instance, and drives none."""
        from cocotb.triggers import RisingEdge

        def transfer(side: str) -> dict[str, int] | None:
            if getattr(dut, f"{side}tvalid").value != 1 or getattr(dut, f"{side}tready").value != 1:
                return None
            names = [name for name in ("tdata", "tlast", "tuser", "tdest") if side + name in ports]
            return {name: int(getattr(dut, side + name).value) for name in names}

        ports = self._contract.ports
        while True:
            await RisingEdge(dut.clk)
            if dut.rst.value != 0:
                self.reset()
                continue
            if beat := transfer("s_axis_"):
                self.sent(**beat)
            if beat := transfer("m_axis_"):
                self.received(**beat)
