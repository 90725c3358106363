"""How a basis gets from the BMS engine to the LFSR.

The LFSR is in transposed form: at weight w, its tap at lag δ is that of the row of w + δ. A
folded engine picks these as it reads out, into a RAM. An unfolded one hands over all its taps
at once, and the LFSR picks from registers, which takes as many multiplexers and no RAM.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from amaranth import Cat, Const, Mux, Value
from amaranth.lib import data

from ...model.field import Array
from .logic import Logic, any_of, cell_layout
from .plan.bms import BMSPlan
from .plan.lfsr import LFSRPlan
from .plan.taps import Turn
from .plan.timing import Store, element_width

TapReader = Callable[[Value, Value, Value, Value], dict[int, Value]]
"""From (start, word, weight mod a, clock) to each multiplier's tap two clocks later."""


def taps_layout(plan: BMSPlan) -> data.Layout:
    """All live taps by lane and lag; or cells of one clock's taps, by (weight mod a, clock)."""
    width = element_width(plan.steps.curve.field)
    if plan.steps.at_once:
        return data.ArrayLayout(width, int(plan.multipliers.sum()))
    return cell_layout(plan.steps.curve.a, plan.fold, width * len(plan.folding.lags))


def pick(
    logic: Logic, plan: BMSPlan, lanes: Sequence[dict[int, Value]], phase: Value, clock: Value
) -> dict[int, Value]:
    """The taps to use at (weight mod a, clock), `pick_latency` later, from `lanes` a clock later."""
    curve, folding, clocks = plan.steps.curve, plan.folding, np.arange(plan.fold)
    selects: dict[bytes, Value] = {}

    def select(lane: int, turn: Turn) -> Value:
        lags = folding.lags[turn.strand, 0] + folding.stride * (clocks - turn.start)
        table = np.minimum(curve.row(np.arange(curve.a)[:, None] + lags), len(lanes) - 1) == lane
        table &= (turn.start <= clocks) & (clocks < turn.end)
        if table.tobytes() not in selects:
            selects[table.tobytes()] = logic.delay(logic.table(table, [phase, clock]))
        return selects[table.tobytes()]

    def gathered_at(lane: int, strand: int) -> int:
        """Shared multipliers gather each lane's own taps first, so that few wires cross lanes."""
        return strand - strand % curve.a + (curve.b * lane - 1) % curve.a if plan.shares else strand

    choices: dict[int, list[Value]] = {}
    for j, taps in enumerate(lanes):
        for p, tap in taps.items():
            for turn in plan.turns[j][p]:
                choices.setdefault(gathered_at(j, turn.strand), []).append(Mux(select(j, turn), tap, 0))
    picked = {p: logic.register(any_of(terms), f"tap_{p}") for p, terms in sorted(choices.items())}
    return _rotated(logic, plan, picked, logic.delay(phase, 2)) if plan.shares else picked


def _rotated(logic: Logic, plan: BMSPlan, taps: dict[int, Value], by: Value) -> dict[int, Value]:
    """A clock later, with each run of a strands turned so that strand p takes p + `by`."""
    a, zero = plan.steps.curve.a, Const(0, element_width(plan.steps.curve.field))
    turned = [taps.get(p, zero) for p in range(plan.folding.stride)]
    for place, bit in enumerate(by):
        turned = [
            logic.wire(Mux(bit, turned[p - p % a + (p + (1 << place)) % a], tap))
            for p, tap in enumerate(turned)
        ]
    return {p: logic.delay(tap) for p, tap in enumerate(turned)}


def strand_clocks(plan: BMSPlan) -> Array:
    """Indexed [weight mod a, clock]: how far into their strands the taps are that `pick` gives."""
    curve, starts = plan.steps.curve, np.zeros((plan.steps.curve.a, 1), dtype=np.int64)
    for turn in (turn for turns in plan.turns[0].values() for turn in turns):
        # Lane 0 is picked where the weight and the lag add up to a multiple of a.
        starts[-plan.folding.lags[turn.strand, 0] % curve.a] = turn.start
    return np.asarray((np.arange(plan.fold) - starts) % plan.fold)


def tap_reader(logic: Logic, plan: LFSRPlan, port: Any) -> TapReader:
    """Keeps what arrives at `port`. Each call of the result adds a reader for one engine."""
    assert plan.source
    return (_registers if plan.source.steps.at_once else _memories)(logic, plan, plan.source, port)


def _registers(logic: Logic, plan: LFSRPlan, source: BMSPlan, port: Any) -> TapReader:
    def read(start: Value, word: Value, phase: Value, clock: Value) -> dict[int, Value]:
        lanes: list[dict[int, Value]] = [{} for _ in source.multipliers]
        for at, (j, p) in enumerate(np.argwhere(source.multipliers).tolist()):
            lanes[j][p] = logic.register(port[at], f"f{j}_{p}", enable=logic.pulse(start))
        return pick(logic, source, lanes, phase, clock)

    return read


def _memories(logic: Logic, plan: LFSRPlan, source: BMSPlan, port: Any) -> TapReader:
    """Multipliers that are written in the same clocks share a RAM."""
    theirs, width = source.folding, element_width(plan.curve.field)
    groups: dict[tuple[int, ...], dict[int, int]] = {}
    for p in np.flatnonzero(plan.multipliers).tolist():
        places = [theirs.place(lag) for lag in plan.folding.lags[p] if lag <= theirs.lags.max()]
        if places:
            groups.setdefault(tuple(clock for _, clock in places), {})[p] = places[0][0]

    every, memories = np.arange(theirs.fold), []
    for clocks, members in groups.items():
        ours = logic.table(np.searchsorted(clocks, every, side="right").clip(1) - 1, [port.index])
        valid = port.valid & logic.table(np.isin(every, clocks), [port.index])
        value = Cat(port.value.word_select(theirs_at, width) for theirs_at in members.values())
        cell = logic.cell(valid, port.word, port.line, ours, value)
        store = Store(plan.tap_banks, plan.curve.a, len(clocks))
        memories.append((members, len(clocks), logic.buffer("taps", store, cell)))

    def read(start: Value, word: Value, phase: Value, clock: Value) -> dict[int, Value]:
        rows = [
            (members, memory(word, phase, clock, blank=clock >= depth if depth < plan.fold else None))
            for members, depth, memory in memories
        ]
        return {p: row.word_select(at, width) for members, row in rows for at, p in enumerate(members)}

    return read
