"""What the plans of the three cores share, and the choice among them. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from ..block import Block, upstream
from ..stream.plan import OutputPlan, Ports
from ..target import BLOCK_RAM_LUTS

MAX_LENGTH = 8192
MAX_LUTS = 1_000_000


class Standalone(Protocol):
    """A whole core in one component, with the streams `i` and `o`."""

    name: str
    ports: Ports
    luts: float
    block_rams: int
    latency: int

    def summary(self) -> str: ...

    def build(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class CorePlan:
    body: OutputPlan | Standalone
    """The last block of the core's dataflow, or all of the core."""
    clocks_per_word: int
    excess: int = 0
    """How much longer than planned the slowest word can take, in a core for the typical rate."""
    overlap: int = 1
    """At least so many words can be that slow at once."""

    @property
    def ports(self) -> Ports:
        return self.body.ports

    @cached_property
    def parts(self) -> list[Block] | list[Standalone]:
        return upstream([self.body]) if isinstance(self.body, OutputPlan) else [self.body]

    @property
    def luts(self) -> float:
        return sum(part.luts for part in self.parts)

    @property
    def block_rams(self) -> int:
        return sum(part.block_rams for part in self.parts)

    @property
    def area(self) -> float:
        return self.luts + BLOCK_RAM_LUTS * self.block_rams

    @property
    def latency(self) -> int:
        return self.excess + (
            self.body.output.first if isinstance(self.body, OutputPlan) else self.body.latency
        )

    @property
    def worst_clocks_per_word(self) -> int:
        return self.clocks_per_word - -self.excess // self.overlap

    def describe(self) -> list[str]:
        """Lines for people."""
        worst = f" for random errors, at most {self.worst_clocks_per_word}" if self.excess else ""
        lines = [
            f"{self.clocks_per_word} clocks a word{worst}, latency {self.latency}",
            f"about {self.luts:,.0f} LUT4 and {self.block_rams} block RAMs on an ECP5",
        ]
        for part in self.parts:
            if part.luts:
                lines += f"{part.name}, {part.luts:,.0f} LUT4: {part.summary()}".splitlines()
        return [line.rstrip(": ") for line in lines]


def choose(plans: Iterable[CorePlan], latency: int | None) -> CorePlan:
    """The smallest within this latency. Without one, a little area may buy much time."""
    plans = list(plans)
    if not plans:
        raise ValueError("no hardware reaches this rate for this code; allow more clocks a symbol")
    fitting = [plan for plan in plans if plan.luts <= MAX_LUTS]
    if not fitting:
        raise ValueError(
            f"this core would take about {min(plan.luts for plan in plans):,.0f} LUTs, above the limit of "
            f"{MAX_LUTS:,}; allow more clocks a symbol, or choose a smaller code"
        )
    if latency is None:
        return min(fitting, key=lambda plan: plan.area * (plan.latency - plan.excess) ** _WORTH_OF_TIME)
    least = min(plan.latency for plan in fitting)
    if least > latency:
        raise ValueError(
            f"no hardware has a latency of {latency} clocks with these options; the least is {least}"
        )
    return min(
        (plan for plan in fitting if plan.latency <= latency), key=lambda plan: (plan.area, plan.latency)
    )


_WORTH_OF_TIME = 0.25
"""By default, a latency that is shorter by 4% is worth 1% of area."""
