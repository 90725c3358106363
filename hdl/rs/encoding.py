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


@dataclass(frozen=True, eq=False)
class Division:
    code: Description
    lanes: int

    @cached_property
    def roots(self) -> Roots:
        return Roots.of(self.code)

    @cached_property
    def matrix(self) -> Array:
        return self.roots.remainders(self.lanes)

    @property
    def lag(self) -> int:
        """The lanes that the message leaves free in its last beat."""
        return -self.code.k % self.lanes

    @cached_property
    def luts(self) -> float:
        field = self.code.field
        return network_luts(field, self.matrix, 1) + self.lanes * element_width(field)

    def summary(self) -> str:
        return f"{self.matrix.size} constant multipliers"


class DividerPlan:
    """A whole systematic encoder. With `variable_length` a message ends at `last`."""

    name = "divider"
    block_rams = 0

    def __init__(self, code: Description, ports: Ports, variable_length: bool = False) -> None:
        self.code, self.ports, self.variable_length = code, ports, variable_length
        self.division = Division(code, ports.lanes)
        self.latency = 1 if ports.lanes == 1 else 4
        lane = 2 * (ports.symbol_bits + (code.symbols is not None) * constant_multiplier_luts(code.field)) + 2
        control = 20 + 2 * bits(ceil_div(code.n, ports.lanes)) + ports.id_bits
        self.luts = self.division.luts + ports.lanes * lane + control

    def build(self) -> Any:
        from .divider import Divider

        return Divider(self)

    def summary(self) -> str:
        return self.division.summary()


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
