"""The timing of the C-slow loop, so that the other parts need only say when they want a value."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from amaranth import Const, Signal, Value

from ...lib.counters import rotation
from ...lib.logic import Logic, any_of
from ...target import ceil_div


class Loop:
    """Clocks count from the start of a step, and go on into the next. A slot is `fold` clocks long.

    All loops keep the same time, as all count from reset.
    """

    def __init__(self, logic: Logic, fold: int) -> None:
        self.logic, self.fold = logic, fold
        self._phase = rotation(logic, "phase", fold, 1) if fold > 1 else Const(1, 1)

    def on(self, clocks: Iterable[int]) -> Value:
        """High on these clocks of every slot's step."""
        phases = {clock % self.fold for clock in clocks}
        if len(phases) == self.fold:
            return Const(1, 1)
        if 2 * len(phases) > self.fold:
            return ~self.on(set(range(self.fold)) - phases)
        return any_of([self._phase[phase] for phase in sorted(phases)])

    def enable(self, clock: int) -> Value | None:
        return self._phase[clock % self.fold] if self.fold > 1 else None

    def value(self, value: Any, clock: int, name: str | None = None, *, control: bool = False) -> PerStep:
        """A value that is right on this clock of each step. Reset clears the registers of `control`."""
        value = Value.cast(value)
        return PerStep(self, [value if name is None else self.logic.wire(value, name)], clock, control)

    def register(self, value: Any, clock: int, name: str, **options: Any) -> PerStep:
        """Takes a value of this clock, and holds it for a slot."""
        held = self.logic.register(value, name, enable=self.enable(clock), **options)
        return PerStep(self, [held], clock + 1, options.get("reset", False), self.fold)

    def state(self, width: int, clock: int, name: str, *, control: bool = False) -> PerStep:
        """A register that holds its value for a slot from this clock. It is driven with `PerStep.load`."""
        return PerStep(self, [Signal(width, name=name, reset_less=not control)], clock, control, self.fold)

    def held(self, value: Value, clock: int, *, control: bool = False) -> PerStep:
        """A value that is right for a slot from this clock."""
        return PerStep(self, [value], clock, control, self.fold)


@dataclass(frozen=True, eq=False)
class PerStep:
    """One value for each step of a word. Keeping it costs a register for each slot that it waits."""

    loop: Loop
    _chain: list[Any]
    clock: int
    control: bool = False
    _lasts: int = 1
    _holds: dict[int, Value] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self._chain[0])

    def _register(self, value: Value, clock: int) -> Value:
        name = f"{getattr(self._chain[0], 'name', 'value')}_at_{clock + 1}".replace("-", "minus_")
        return self.loop.logic.register(value, name, enable=self.loop.enable(clock), reset=self.control)

    def at(self, clock: int) -> Any:
        """The value on that clock."""
        if clock < self.clock:
            raise AssertionError(
                f"{self._chain[0]!r} is needed {self.clock - clock} clock(s) before it is ready"
            )
        if isinstance(self._chain[0], Const):
            return self._chain[0]
        end, fold = self.clock + self._lasts - 1, self.loop.fold
        stage = max(0, ceil_div(clock - end, fold))
        while len(self._chain) <= stage:
            self._chain.append(self._register(self._chain[-1], end + (len(self._chain) - 1) * fold))
        return self._chain[stage]

    def during(self, clock: int) -> Any:
        """The value for the whole slot that begins on that clock."""
        if self.at(clock) is self.at(clock + self.loop.fold - 1):
            return self.at(clock)
        if clock not in self._holds:
            self._holds[clock] = self._register(self.at(clock - 1), clock - 1)
        return self._holds[clock]

    def load(self, value: Any) -> None:
        """Drive a `Loop.state` with a value of the clock before its own."""
        with self.loop.logic.m.If(self.loop.on([self.clock - 1])):
            self.loop.logic.m.d.sync += self._chain[0].eq(value)
