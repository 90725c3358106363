"""The ring in which the BMS engine's words take turns: its control and its delay lines."""

from __future__ import annotations

import numpy as np
from amaranth import Const, Mux, Signal, Value

from ..model.field import Array
from .logic import Logic, increment
from .plan.bms import LEAD_IN, BMSPlan
from .plan.timing import ceil_div, delays_in_ram


class Ring:
    """Each word in the engine has a token that comes round once a step.

    A clock here counts from the one in which the token's step updates its first taps. Tokens
    are at least a fold apart.
    """

    def __init__(self, logic: Logic, plan: BMSPlan, start: Value) -> None:
        self._logic, self._plan = logic, plan
        self._token = Signal(name="token")
        self._chains: dict[tuple[int, int], list[Value]] = {}
        self._lap: list[tuple[dict[int, Value], dict[int, Signal]]] = []

        step = Signal(range(len(plan.steps)), name="step", reset_less=True)
        started = logic.count(start, "words")
        word = Signal.like(started, name="word", reset_less=True)
        # `step` and `word` hold from clock 1 − LEAD_IN, and the table's outputs from −1.
        table = {
            name: logic.delay(column) for name, column in logic.lookup_all(plan.steps.table, [step]).items()
        }
        self._control = table | {"word": logic.delay(word, LEAD_IN - 2)}

        returns = plan.ring - LEAD_IN
        again = logic.pulse(logic.wire(self.tick(-1) & ~table["final"]), returns + 1)
        logic.m.d.comb += self._token.eq(start | again)
        next_step = Mux(start, 0, self.carry(logic.wire(increment(step)), 1 - LEAD_IN, returns))
        next_word = Mux(start, started, self.carry(word, 1 - LEAD_IN, returns))
        enable = self._token if plan.fold > 1 else 1
        with logic.m.If(enable):
            logic.m.d.sync += [step.eq(next_step), word.eq(next_word)]

    def tick(self, clock: int) -> Value:
        """High in that clock of each step."""
        ring = self._plan.ring
        return self._logic.pulse(self._token, LEAD_IN + (clock if clock < 2 * ring else ring + clock % ring))

    def control(self, name: str, clock: int) -> Value:
        """A column of the plan's table of steps, valid in that clock."""
        return self.carry(self._control[name], -1, clock)

    def held(self, name: str, clock: int) -> Value:
        """As `control`, but valid for a whole fold from that clock."""
        return self._logic.delay(self._control[name], clock + 1)

    def hold(self, value: Value, clock: int) -> Value:
        """The value of that clock, for a whole fold from the next."""
        return self._logic.register(value, enable=self.tick(clock) if self._plan.fold > 1 else None)

    def carry(self, value: Value, since: int, until: int) -> Value:
        """A value of one clock in a later one, which may be in a later step. One register a fold will do."""
        assert until >= since
        if isinstance(value, Const):
            return value
        chain, fold = self._chains.setdefault((id(value), since), [value]), self._plan.fold
        stages = ceil_div(until - since, fold)
        while len(chain) <= stages:
            chain.append(self.hold(chain[-1], since + (len(chain) - 1) * fold))
        return chain[stages]

    def lap(self, taps: dict[int, Value]) -> dict[int, Signal]:
        """From clock 1 of a step to the clock before the next. `close` builds the delay line."""
        late = {p: Signal(len(tap), name="lap") for p, tap in taps.items()}
        self._lap.append((taps, late))
        return late

    def close(self) -> None:
        """One delay line for all laps, so that it fills its RAMs."""
        clocks, logic = self._plan.ring - 2, self._logic
        every = {(n, p): tap for n, (taps, _) in enumerate(self._lap) for p, tap in taps.items()}
        if delays_in_ram(clocks, sum(map(len, every.values()))):
            late = logic.delay_all(every, clocks, ram=True)
        else:
            lines = [logic.delay_all(taps, clocks) for taps, _ in self._lap]
            late = {(n, p): tap for n, line in enumerate(lines) for p, tap in line.items()}
        logic.m.d.comb += [self._lap[n][1][p].eq(tap) for (n, p), tap in late.items()]

    def registers(self, name: str, exists: Array, width: int) -> list[dict[int, Signal]]:
        """For each lane, a register at each multiplier that `exists` marks."""
        return [
            {
                p: Signal(width, name=f"{name}{lane}_{p}", reset_less=True)
                for p in np.flatnonzero(row).tolist()
            }
            for lane, row in enumerate(exists)
        ]

    def shift(
        self,
        taps: dict[int, Value],
        head: Value,
        into: dict[int, Signal],
        clear: Value | None = None,
    ) -> None:
        """Bring the taps round to the registers `into` for the next step, one lag further on.

        `head` enters at lag 1. It and `clear` are read in the clock before that step.
        """
        logic, folding, ring = self._logic, self._plan.folding, self._plan.ring
        sources = {p: folding.place(folding.lags[p, -1] - 1) for p in into if folding.lags[p, -1] > 1}
        late = self.lap(logic.delay_all({p: taps[p] for p, _ in sources.values() if p in taps}, 1))
        for p, register in into.items():
            source, clock = sources.get(p, (-1, 0))
            value = (
                logic.delay(late.get(source, Const(0, 1)), folding.fold - 1 - clock) if p in sources else head
            )
            if folding.fold > 1 and p % folding.stride == 0:
                # The first lag of a block follows the last of the block before.
                first = self.carry(taps.get(p - 1, Const(0, 1)), folding.fold - 1, ring - 1) if p else head
                value = Mux(self.tick(-1), first, value)
            logic.m.d.sync += register.eq(value if clear is None else Mux(clear, 0, value))
