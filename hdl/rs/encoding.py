"""The plans of the encoders that divide. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.description import Description
from ...model.field import Array
from ..block import Block, Schedule, in_beats
from ..stream.plan import Ports
from ..target import bits, ceil_div, constant_multiplier_luts, element_width
from .roots import Roots
from .sharing import network_luts

FINISHING_STEPS = 4
_MOST_BITS_IN_A_CLOCK = 96
"""Of a beat. Each bit of a remainder sums half of them, and more would set the clock."""


@dataclass(frozen=True, eq=False)
class Division:
    code: Description
    lanes: int
    whole_beats: bool = False
    """Whether the dividend fills its beats, whatever the length of a message."""

    @cached_property
    def roots(self) -> Roots:
        return Roots.of(self.code)

    @cached_property
    def matrix(self) -> Array:
        return self.roots.remainders(self.lanes)

    @property
    def lag(self) -> int:
        """The lanes that the message leaves free in its last beat."""
        return 0 if self.whole_beats else -self.code.k % self.lanes

    @cached_property
    def luts(self) -> float:
        field = self.code.field
        return network_luts(field, self.matrix, 1) + self.lanes * element_width(field)

    def summary(self) -> str:
        return f"{self.matrix.size} constant multipliers"


@dataclass(frozen=True, eq=False)
class Lookahead:
    """A division with two clocks in its loop, and the narrow one that finishes each word."""

    division: Division

    @cached_property
    def matrix(self) -> Array:
        lanes = self.division.lanes
        return self.division.roots.remainders(2 * lanes)[:, :lanes]

    @cached_property
    def finisher(self) -> Division:
        return Division(self.division.code, ceil_div(self.division.lanes, FINISHING_STEPS), whole_beats=True)

    @property
    def is_possible(self) -> bool:
        """It clears its head on a beat of parity, and must finish a word before the next ends."""
        code, lanes = self.division.code, self.division.lanes
        plain = code.field.p == 2 and self.division.roots.last_scale is None
        return plain and ceil_div(code.n, lanes) > max(ceil_div(code.k, lanes), FINISHING_STEPS - 1)

    @property
    def luts(self) -> float:
        """Beyond those of the plain division."""
        division = self.division
        return self.finisher.luts + (division.lanes + division.roots.checks) * division.code.field.degree


class DividerPlan:
    """A whole systematic encoder. With `variable_length` a message ends at `last`.

    A wide one looks ahead, unless that would take more than `most_latency`.
    """

    name = "divider"
    block_rams = 0

    def __init__(
        self, code: Description, ports: Ports, variable_length: bool = False, most_latency: int | None = None
    ) -> None:
        self.code, self.ports, self.variable_length = code, ports, variable_length
        self.division = Division(code, ports.lanes)
        self.latency, self.lookahead = 1 if ports.lanes == 1 else 4, None
        lookahead, later = Lookahead(self.division), self.latency + FINISHING_STEPS
        is_wide = ports.lanes > 1 and ports.lanes * ports.symbol_bits > _MOST_BITS_IN_A_CLOCK
        if is_wide and lookahead.is_possible and (most_latency is None or later <= most_latency):
            self.latency, self.lookahead = later, lookahead
        lane = 2 * (ports.symbol_bits + (code.symbols is not None) * constant_multiplier_luts(code.field)) + 2
        control = 20 + 2 * bits(ceil_div(code.n, ports.lanes)) + ports.id_bits
        self.luts = self.division.luts + ports.lanes * lane + control
        self.luts += self.lookahead.luts if self.lookahead else 0

    def build(self) -> Any:
        from .divider import Divider

        return Divider(self)

    def summary(self) -> str:
        return self.division.summary() + ", with two clocks in the loop" * bool(self.lookahead)


class DividingPlan(Block):
    """From a message in plain order to minus its parity, which leaves no slower than a message can come."""

    name = "divider"

    def __init__(self, code: Description, message: Block) -> None:
        self.inputs, given = {"i": message}, message.output
        self.division, checks = Division(code, given.lanes), code.n - code.k
        lanes = min(checks, max(given.lanes, ceil_div(checks, given.beats)))
        order = in_beats(np.arange(code.k, code.n), lanes)
        self.output = Schedule(order, given.width, given.claim, given.last + 2 + np.arange(len(order)))
        self.luts = self.division.luts + (checks - lanes) * given.width + 5 + 2 * bits(len(order))

    def build(self) -> Any:
        from .division import Dividing

        return Dividing(self)

    def summary(self) -> str:
        return self.division.summary()
