"""The ring in which the BMS engine's words take turns: its control and its delay lines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from amaranth import Const, Mux, Signal, Value

from ...model.field import Array
from .logic import Logic, any_of, increment
from .plan.bms import LEAD_IN, BMSPlan
from .plan.taps import Turn
from .plan.timing import bits, ceil_div


class Ring:
    """Each word in the engine has a token that comes round once a step.

    A clock here counts from the one in which the token's step updates its first taps. Tokens
    are at least a fold apart.
    """

    def __init__(self, logic: Logic, plan: BMSPlan, start: Value) -> None:
        self._logic, self._plan = logic, plan
        self._token = Signal(name="token")
        self._chains: dict[tuple[int, int], list[Value]] = {}
        self._begun_at: dict[tuple[int, int], Value] = {}
        self._lap: list[tuple[dict[int, Value], dict[int, Signal]]] = []

        start = self._staggered(start, range(plan.slots))
        step = Signal(range(len(plan.steps)), name="step", reset_less=True)
        started = logic.count(start, "words")
        word = Signal.like(started, name="word", reset_less=True)
        # `step` and `word` hold from clock 1 − LEAD_IN, and the table's outputs from −2.
        self._control = logic.lookup_all(plan.steps.table, [step]) | {"word": logic.delay(word, LEAD_IN - 3)}

        returns = plan.ring - LEAD_IN
        again = logic.pulse(logic.wire(self.tick(-1) & ~self.held("final", -1)), returns + 1)
        logic.m.d.comb += self._token.eq(start | again)
        next_step = Mux(start, 0, self.carry(logic.wire(increment(step)), 1 - LEAD_IN, returns))
        next_word = Mux(start, started, self.carry(word, 1 - LEAD_IN, returns))
        enable = self._token if plan.fold > 1 else 1
        with logic.m.If(enable):
            logic.m.d.sync += [step.eq(next_step), word.eq(next_word)]

    def _staggered(self, event: Value, folds: Sequence[int]) -> Value:
        """The event of word i, `folds[i mod slots]` folds later."""
        if len(folds) == 1:
            return event
        logic = self._logic
        slot = logic.count(event, "slot")[: bits(len(folds))]
        pulses = [
            logic.pulse(logic.wire(event & (slot == i)), n * self._plan.fold) for i, n in enumerate(folds)
        ]
        return logic.wire(any_of(pulses))

    def evened(self, done: Value) -> Value:
        """A word's last event, delayed so that every word has waited equally long."""
        return self._staggered(done, range(self._plan.slots)[::-1])

    def tick(self, clock: int) -> Value:
        """High in that clock of each step."""
        ring = self._plan.ring
        return self._logic.pulse(self._token, LEAD_IN + (clock if clock < 2 * ring else ring + clock % ring))

    def control(self, name: str, clock: int) -> Value:
        """A column of the plan's table of steps, valid in that clock."""
        return self.carry(self.held(name, -1), -1, clock)

    def held(self, name: str, clock: int) -> Value:
        """As `control`, but valid for a whole fold from that clock."""
        return self._logic.delay(self._control[name], clock + 2)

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

    def by_turn(self, turns: Sequence[Turn], clock: int, value: Callable[[Turn], Value]) -> Value:
        """The value for whichever turn it is, in the fold that begins at that clock."""
        values = [value(turn) for turn in turns]
        chosen = values[0]
        for turn, before, later in zip(turns[1:], values, values[1:], strict=False):
            if later is not before:
                chosen = Mux(self._begun(turn.start, clock), later, chosen)
        return chosen

    def _begun(self, start: int, clock: int) -> Value:
        if (start, clock) not in self._begun_at:
            begun = self._begun_at[start, clock] = Signal(name=f"turn_{start}", reset_less=True)
            self._logic.m.d.sync += begun.eq(self.tick(clock + start - 1) | begun & ~self.tick(clock - 1))
        return self._begun_at[start, clock]

    def lap(self, taps: dict[int, Value], early: int = 0) -> dict[int, Value]:
        """From clock 1 of a step to the clock before the next, or in registers `early` clocks before that."""
        if not self._plan.in_ram:
            return self._logic.delay_all(taps, self._plan.ring - 2 - early)
        late = {p: Signal(len(tap), name="lap") for p, tap in taps.items()}
        self._lap.append((taps, late))
        return late

    def close(self) -> None:
        """One delay line for all laps in RAM, so that it fills its blocks."""
        every = {(n, p): tap for n, (taps, _) in enumerate(self._lap) for p, tap in taps.items()}
        late = self._logic.delay_all(every, self._plan.ring - 2, ram=True)
        self._logic.m.d.comb += [self._lap[n][1][p].eq(tap) for (n, p), tap in late.items()]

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
        turns: dict[int, tuple[Turn, ...]] | None = None,
    ) -> None:
        """Bring the taps round to the registers `into` for the next step, one lag further on.

        `head` enters at lag 1. It and `clear` are read in the clock before that step. `turns`
        are those of `into`, if its registers hold more than the strands of the folding.
        """
        logic, plan, zero = self._logic, self._plan, Const(0, 1)
        fold, stride = plan.fold, plan.folding.stride
        # A strand takes over the one before it; the first of a block takes the last, a clock later.
        sources = {p: p - 1 if p % stride else p + stride - 1 for p in into if p or fold > 1}
        ends = {p - 1 for p in into if p and p % stride == 0} & taps.keys()
        if plan.in_ram:
            last = {p: self.carry(taps[p], fold - 1, plan.ring - 1) for p in ends}
            late = self.lap(logic.delay_all({p: taps[p] for p in sources.values() if p in taps}, 1))
        else:
            going = {p: tap for p, tap in taps.items() if p in ends or p in sources.values()}
            last = self.lap(logic.delay_all(going, 1), fold - 1)
            late = logic.delay_all(last, fold - 1)

        def arriving(source: Value, turn: Turn) -> Value:
            if turn.strand % stride:
                return source
            # The first lag of a block follows the last of the block before.
            first = last.get(turn.strand - 1, zero) if turn.strand else self.carry(head, -1, turn.start - 1)
            return Mux(self.tick(turn.start - 1), first, logic.delay(source)) if fold > 1 else first

        for p, register in into.items():
            source = late.get(sources.get(p, -1), zero)
            value = self.by_turn(turns[p] if turns else [Turn(p, 0, fold)], -1, partial(arriving, source))
            logic.m.d.sync += register.eq(value if clear is None else Mux(clear, 0, value))
