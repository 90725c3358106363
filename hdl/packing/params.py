"""The parameters of the units between the bytes on the wire and a core's symbols. Plain Python."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import gcd

import numpy as np

from ...model.field import Array
from ...model.packing import Packing
from ..stream.params import FramerParams, Ports
from ..target import ceil_div, power_of_two

_LEAST_ROWS = 16
"""The depth of a LUT RAM."""


@dataclass(frozen=True, eq=False)
class GearboxParams:
    """A frame comes in `beats` of `takes` bits. Its first `bits`, after those changes, leave `gives` a beat.

    3 bytes become 3 symbols of 10 bits with `GearboxParams(takes=8, beats=3, gives=10, bits=30, zeros=6)`.
    """

    takes: int
    beats: int
    gives: int
    bits: int
    zeros: int = 0
    """So many are put before the frame."""
    dropped: int = 0
    """So many of its first bits are left out."""
    ahead: int = 1
    """A frame begins to leave when so many of its beats are there. More make up for pauses in the input."""
    facts: int = 0
    """The width of what goes with each frame."""

    latency = 3
    """From the beat that completes a beat of the output."""

    @property
    def lead(self) -> int:
        """Where the first bit that comes in is put, so that the first to leave begins a beat."""
        return self.zeros + -self.dropped % self.gives

    @property
    def lead_beats(self) -> int:
        """The whole beats of the output before that place."""
        return self.lead // self.gives

    @property
    def skipped(self) -> int:
        """The beats that hold only dropped bits."""
        return ceil_div(self.dropped, self.gives)

    @property
    def beats_out(self) -> int:
        return ceil_div(self.bits, self.gives)

    @property
    def span(self) -> int:
        """The beats that a frame takes in the ring, with all that is left out."""
        return ceil_div(self.lead + self.beats * self.takes, self.gives)

    @property
    def to_the_next_frame(self) -> int:
        """The beats in the ring from where a frame's last beat is put to where the next frame's first is."""
        before_the_last = (self.lead + (self.beats - 1) * self.takes) // self.gives
        return self.span - before_the_last + self.lead_beats

    @property
    def unit(self) -> int:
        """The bits that always move together."""
        return gcd(self.takes, self.gives, self.lead)

    @property
    def beats_in_a_row(self) -> int:
        """A row of the ring holds at least one beat of the input."""
        return power_of_two(ceil_div(self.takes, self.gives))

    @property
    def burst(self) -> int:
        """The most beats that one beat of the input completes."""
        return ceil_div(self.takes, self.gives) + 1 + self.lead_beats

    @property
    def margin(self) -> int:
        """The beats that are kept free: for the input that is under way, and for the row that it writes."""
        return 3 * self.burst + self.beats_in_a_row + 1 + self.skipped

    @property
    def rows(self) -> int:
        needed = self.margin + self.ahead + 2 * self.burst + self.latency
        return power_of_two(max(_LEAST_ROWS, ceil_div(needed, self.beats_in_a_row)))

    @property
    def frames(self) -> int:
        """The most that it holds at once."""
        return power_of_two(self.rows * self.beats_in_a_row // self.span + 2)

    def completed(self, arrivals: Array) -> Array:
        """For each beat out, the first clock on which it could leave, if those in come on these."""
        # Beats of nothing but the leading zeros wait for the first that has data.
        awaited = np.maximum(np.arange(self.beats_out), self.lead_beats)
        ends = self.gives * (self.skipped + 1 + awaited) - self.lead
        needed = np.clip(-(-ends // self.takes) - 1, 0, self.beats - 1)
        return np.asarray(arrivals[needed] + self.latency)

    @property
    def summary(self) -> str:
        return f"from {self.takes} bits a beat to {self.gives}"


@dataclass(frozen=True, eq=False)
class PackerParams:
    """For either end of a core."""

    outer: Ports
    inner: Ports
    length: int
    """Of a frame on the wire, at this end."""
    packing: Packing | None = None
    invert: bool = False
    gearbox: GearboxParams | None = None
    """None where symbols fill bytes exactly, so that wires will do."""
    status: Mapping[str, int] = field(default_factory=dict)
    """The fields of the output that must pass a gearbox, with their widths."""

    @property
    def lsb_first(self) -> bool:
        """Without bytes the order of the bits does not matter."""
        return self.packing is None or self.packing.lsb_first

    @property
    def framer(self) -> FramerParams:
        return FramerParams(self.outer, self.length)

    @property
    def summary(self) -> str:
        return self.gearbox.summary if self.gearbox else "wires"
