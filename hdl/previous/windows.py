"""The earlier syndromes that the BMS engine's taps multiply."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np
from amaranth import Mux, Signal, Value

from .arithmetic import Arithmetic
from .logic import Logic
from .plan.bms import BMSPlan
from .plan.taps import Turn
from .ring import Ring


class Windows:
    """Shift registers of S, and of S′ for the products whose power of y reaches a.

    `syndrome` is the step's own S[w], at the plan's `syndrome_at`.
    """

    def __init__(self, logic: Logic, ring: Ring, plan: BMSPlan, syndrome: Value) -> None:
        self._logic, self._ring, self._plan, self._curve = logic, ring, plan, plan.steps.curve
        self._gf, steps, rows = Arithmetic(logic, self._curve.field), plan.steps, np.arange(self._curve.a)
        self._past = [logic.table((j > rows) & steps.overflows, [ring.control("row", -1)]) for j in rows]
        self._needed = plan.folding.holding(steps.carried[1])
        self._flags: dict[tuple[int, int], Value] = {}
        # Unfolded, each lane has a window with the choice made. Folded, registers cost more than
        # multiplexers, so all lanes read the same two.
        self._hops = plan.fold == 1 and steps.overflows

        self.factor = next((c for lag, _, c in self._curve.overflow_terms() if lag == 0), 1)
        """The weight of S[w] in S′[w]."""
        self.lower: Value = self._gf.zero
        """At clock 1: the rest of S′[w]."""
        self._newest = {"s": syndrome}
        if steps.overflows:
            self.lower = Signal(self._gf.width, name="curve_terms", reset_less=True)
            rest = ring.carry(self.lower, 1, plan.syndrome_at)
            self._newest["t"] = logic.wire(self._gf.times(self.factor, syndrome, rest))
        self._shared = {} if self._hops else {name: self._window(name) for name in self._newest}
        if steps.overflows:
            logic.m.d.sync += self.lower.eq(self._curve_terms())

    def past(self, lane: int, clock: int) -> Value:
        """Whether this lane's leading product has a power of y of a or more."""
        return self._ring.carry(self._past[lane], -1, clock)

    def by_lane(self) -> list[dict[int, Value]]:
        """From clock 1, the syndrome for each multiplier of each lane."""
        logic, ring, plan = self._logic, self._ring, self._plan
        if self._hops:
            windows, at = ring.registers("s", self._needed, self._gf.width), plan.syndrome_at
            for j, taps in enumerate(windows):
                head = logic.wire(Mux(self.past(j, at), self._newest["t"], self._newest["s"]))
                onward = windows[(j + plan.steps.hop) % len(windows)]
                ring.shift(taps, ring.carry(head, at, plan.ring - 1), onward)
            return [logic.delay_all(taps, 1) for taps in windows[: len(plan.multipliers)]]
        return [
            {
                p: logic.delay(ring.by_turn(plan.turns[j][p], 0, partial(self._cell, j)))
                for p in np.flatnonzero(row).tolist()
            }
            for j, row in enumerate(plan.multipliers)
        ]

    def _window(self, name: str) -> dict[int, Signal]:
        ring, plan = self._ring, self._plan
        (taps,) = ring.registers(name, np.asarray(self._needed.any(axis=0, keepdims=True)), self._gf.width)
        clear = ring.held("restart", -1) if plan.steps.closed_form else None
        ring.shift(taps, ring.carry(self._newest[name], plan.syndrome_at, plan.ring - 1), taps, clear)
        return taps

    def _earlier(self, name: str, lag: int) -> Value:
        """At clock 0: the cell of so many steps ago, from as far along its window as there is one."""
        plan, along = self._plan, 0 if self._hops else min(lag - 1, self._plan.steps.span)
        if not along:
            return self._ring.carry(self._newest[name], plan.syndrome_at, lag * plan.ring)
        p, clock = plan.folding.place(along)
        return self._ring.carry(self._shared[name][p], clock, (lag - along) * plan.ring)

    def _curve_terms(self) -> Value:
        logic, rows, terms = self._logic, np.arange(self._curve.a), []
        for lag, j, c in self._curve.overflow_terms():
            if lag:
                earlier = self._earlier("s", lag)
                if j > 1:
                    again = logic.table(rows + j >= len(rows), [self._ring.control("row", 0)])
                    earlier = Mux(again, self._earlier("t", lag), earlier)
                terms.append(self._gf.times(c, logic.wire(earlier)))
        return self._gf.add(*terms)

    def _cell(self, lane: int, turn: Turn) -> Value:
        s, *t = (self._logic.delay(window[turn.strand], turn.start) for window in self._shared.values())
        return Mux(self._overflows(lane, int(self._plan.folding.lags[turn.strand, 0])), *t, s) if t else s

    def _overflows(self, lane: int, lag: int) -> Value:
        """From clock 0: whether the product overflows in a lane's strand that begins at this lag."""
        logic, curve, key = self._logic, self._curve, (lane, lag % self._curve.a)
        if key not in self._flags:
            clocks, clock = self._clock
            own = (lane - curve.row(lag + self._plan.folding.stride * np.arange(clocks))) % curve.a
            factor = (np.arange(curve.a)[:, None] - lane) % curve.a
            table = logic.table(own + factor >= curve.a, [self._ring.held("row", -1), clock])
            self._flags[key] = logic.delay(table)
        return self._flags[key]

    @cached_property
    def _clock(self) -> tuple[int, Value]:
        """After how many clocks the powers of y in a strand repeat, and from clock −1 a count of them."""
        logic, plan, a = self._logic, self._plan, self._curve.a
        clocks = min(plan.fold, a // math.gcd(a, plan.folding.stride))
        later = Signal(range(clocks), name="window_clock", reset_less=True)
        clock = logic.wire(Mux(self._ring.tick(-1), 0, later))
        logic.m.d.sync += later.eq(logic.table(np.roll(np.arange(clocks), -1), [clock]))
        return clocks, clock
