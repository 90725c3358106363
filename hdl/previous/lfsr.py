"""The 2-D LFSR, which runs the recurrence of a Gröbner basis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import Arithmetic
from .logic import Logic, Loop, any_of, cell_layout
from .plan.lfsr import LFSRPlan
from .plan.timing import Store, bits, ceil_div, delays_in_ram, element_width
from .taps import TapReader, tap_reader, taps_layout


@dataclass(frozen=True)
class _Walk:
    """A run over some of the weights. `step` and `word` are a clock behind `loop`."""

    start: Value
    loop: Loop
    word: Value
    step: dict[str, Value]


class LFSR(wiring.Component):
    """The model's `extension`, by whichever of the plan's recurrences `mode` picks.

    Write the given cells to `i`, and any loaded taps to `taps`; then raise `start`. Taps that come
    all at once must hold for a period. The wanted cells leave at `o` by weight, the last with `done`.

    The register is in transposed form: each new cell adds its share to the partial sums of all
    later ones, so the loop holds one multiplier and one adder however many taps there are.
    """

    def __init__(self, plan: LFSRPlan) -> None:
        self._plan, width, modes = plan, element_width(plan.curve.field), range(len(plan.recurrences))
        shapes = [[side(mode).store(1) for mode in modes] for side in (plan.reads, plan.writes)]
        given, wanted = ((max(s.lines for s in side), max(s.length for s in side)) for side in shapes)
        self._store = Store(plan.banks, *given)
        ports = {"mode": In(max(1, bits(len(modes)))), "i": In(cell_layout(*given, width)), "start": In(1)}
        if plan.source:
            ports["taps"] = In(taps_layout(plan.source))
        super().__init__(ports | {"o": Out(cell_layout(*wanted, width)), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        plan, logic = self._plan, Logic()
        walks, start = [], self.start
        if plan.skipped:
            walks.append(self._walk(logic, "copy", start, 0, [plan.skipped], logic.count(start, "copies")))
            start = walks[0].loop.final
        turn, words = Signal(max(1, bits(plan.engines)), name="turn"), logic.count(start, "words")
        with logic.m.If(start):
            logic.m.d.sync += turn.eq(Mux(turn == plan.engines - 1, 0, turn + 1))
        ends = [len(recurrence) for recurrence in plan.recurrences]
        engines = [
            self._walk(logic, f"engine{e}", logic.wire(start & (turn == e)), plan.skipped, ends, words)
            for e in range(plan.engines)
        ]

        def whichever(walks: list[_Walk], flag: str, part: Callable[[_Walk], Value], late: int = 0) -> Value:
            """The schedule lets at most one walk raise `flag` in a clock."""
            chosen = part(walks[0])
            for walk in walks[1:]:
                chosen = Mux(logic.delay(walk.step[flag], late), part(walk), chosen)
            return logic.wire(chosen)

        def address(flag: str) -> list[Value]:
            parts = (lambda w: w.word, lambda w: w.step["line"], lambda w: w.step["index"])
            return [whichever(walks + engines, flag, part) for part in parts]

        given = logic.buffer("given", self._store, self.i)(*address("reads"))
        loaded = tap_reader(logic, plan, self.taps) if plan.source else None
        cells = {id(walk): logic.delay(given) for walk in walks}
        for walk in engines:
            cells[id(walk)] = self._engine(logic, walk, given, self._taps(logic, walk, loaded))
        value = whichever(walks + engines, "writes", lambda walk: cells[id(walk)], 3)
        word, line, index = (logic.delay(part, 3) for part in address("writes"))
        valid = logic.pulse(any_of([walk.step["writes"] for walk in walks + engines]), 3)
        logic.send(logic.cell(valid, word, line, index, value), self.o)
        logic.m.d.comb += self.done.eq(logic.pulse(any_of([walk.step["final"] for walk in engines]), 3))
        return logic.m

    def _walk(
        self, logic: Logic, name: str, start: Value, first: int, ends: list[int], words: Value
    ) -> _Walk:
        plan, a = self._plan, self._plan.curve.a
        levels = ceil_div(max(ends) - first, a)
        lengths = [(end - first) * plan.fold for end in ends]
        loop = logic.loop(name, start, [(levels, a, plan.fold)] * len(ends), self.mode, lengths)
        weights = first + np.arange(levels * a).reshape(levels, a)
        # Past the end of a recurrence nothing matters, so those entries repeat the level before.
        spots = [
            np.where(weights < end, weights, np.maximum(weights - a, 0)).clip(0, end - 1) for end in ends
        ]
        tables = {
            key: np.stack([getattr(r, key)[spot] for r, spot in zip(plan.recurrences, spots, strict=True)])
            for key in ("line", "index", "given", "zero", "wanted")
        }
        axes = [self.mode, *loop.counters[:2]]
        if plan.engines == 1:
            step = logic.lookup_all(tables, axes)
        else:
            # The tables are regular enough that logic is cheaper than a ROM for each engine.
            step = {key: logic.delay(logic.table(table, axes)) for key, table in tables.items()}
        begins = logic.wire(loop.active & (loop.counters[2] == 0))
        step["begins"] = logic.pulse(begins)
        step["reads"], step["writes"] = (
            logic.wire(step["begins"] & step[key]) for key in ("given", "wanted")
        )
        step["final"] = logic.pulse(logic.wire(begins & loop.stops[0] & loop.stops[1]))
        return _Walk(start, loop, logic.delay(logic.register(words, enable=start)), step)

    def _taps(self, logic: Logic, walk: _Walk, loaded: TapReader | None) -> dict[int, Value]:
        """Each multiplier's tap, four clocks after the loop shows its step."""
        plan, gf = self._plan, Arithmetic(logic, self._plan.curve.field)
        lags, (_, phase, clock) = plan.folding.lags, walk.loop.counters
        taps = {}
        if loaded:
            address = logic.delay(walk.word), logic.delay(phase, 2), logic.delay(clock, 2)
            taps = loaded(logic.pulse(walk.start, 2), *address)
        loads = [recurrence.taps is None for recurrence in plan.recurrences]
        if all(loads):
            return taps

        constants = np.zeros((len(loads), plan.curve.a, lags.max() + 1), dtype=np.int64)
        for table, recurrence in zip(constants, plan.recurrences, strict=True):
            if recurrence.taps is not None:
                table[:, : recurrence.taps.shape[1]] = gf.pack(recurrence.taps)
        axes, loading = (
            [self.mode, logic.delay(phase, 3), logic.delay(clock, 3)],
            logic.table(loads, [self.mode]),
        )
        for p in np.flatnonzero(plan.multipliers).tolist():
            fixed = logic.lookup(constants[:, :, lags[p]], axes, gf.width)
            taps[p] = logic.wire(Mux(loading, taps[p], fixed)) if p in taps else fixed
        return taps

    def _engine(self, logic: Logic, walk: _Walk, given: Value, taps: dict[int, Value]) -> Value:
        """The register. Returns the cell of each step, four clocks after the loop shows it."""
        plan, gf, step = self._plan, Arithmetic(logic, self._plan.curve.field), walk.step
        folding, fold, (level, phase, _) = plan.folding, plan.fold, walk.loop.counters
        # Every tap takes the cell's multiples, so each has a register.
        multiples = [
            Signal(gf.width, name=f"cell_{at}", reset_less=True) for at in range(plan.curve.field.degree)
        ]

        sums = {
            p: Signal(gf.width, name=f"sum_{p}")
            for p in np.flatnonzero(folding.lags[:, 0] <= folding.span).tolist()
        }
        late = logic.delay_all(sums, fold - 1, ram=delays_in_ram(fold - 1, len(sums) * gf.width))
        ending = logic.delay(walk.loop.ends[2], 4)
        # Where the given cells outnumber the taps, they push the last word's sums out in time.
        flushed = all(
            r.taps is None and r.given[plan.skipped + folding.lags.max() - 1 :].any()
            for r in plan.recurrences
        )
        fresh = Const(0) if flushed else logic.delay(logic.wire((level == 0) & (phase == 0)), 4)
        for p, total in sums.items():
            if (p + 1) % folding.stride:
                before = logic.delay(late[p + 1]) if p + 1 in late else gf.zero
            else:
                # The last lag of a block takes over from the first of the next.
                before = logic.delay(late[p + 1], fold) if p + 1 in late else gf.zero
                before = Mux(ending, before, late[p + 1 - folding.stride]) if fold > 1 else before
            before = logic.wire(Mux(fresh, 0, before), width=gf.width)
            logic.m.d.comb += total.eq(gf.scale(multiples, taps[p], before) if p in taps else before)

        fixed = Mux(logic.delay(step["zero"], 2), 0, given)
        new = Mux(logic.delay(logic.wire(step["given"] | step["zero"]), 2), fixed, gf.neg(late[0]))
        for register, multiple in zip(multiples, gf.multiples(logic.wire(new)), strict=True):
            logic.m.d.sync += register.eq(
                Mux(logic.delay(step["begins"], 2), multiple, register) if fold > 1 else multiple
            )
        return multiples[0]
