"""The BMS engine, with voting."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import Arithmetic
from .logic import Logic, cell_layout
from .plan.bms import BMSPlan
from .plan.timing import READ_LATENCY, bits, ceil_div, element_width, inverse_latency
from .ring import Ring
from .taps import pick, strand_clocks, taps_layout
from .vote import majority, serial_majority
from .windows import Windows

_TAPS_PER_SUM = 8


def locator_layout(plan: BMSPlan) -> data.StructLayout:
    """For a = 1: the taps from lag 1, the error evaluator from its constant term, and the lead."""
    terms = data.ArrayLayout(element_width(plan.steps.curve.field), plan.steps.span)
    return data.StructLayout(
        {"taps": terms, "evaluator": terms, "degree": bits(plan.steps.table["room"].max() + 1)}
    )


class BMS(wiring.Component):
    """The model's `bms`: from the known syndromes to the basis of the error points.

    Write the syndromes (row, column) to `i`, and with erasures the spectrum of their flags to
    `flags`; then raise `start`. Every syndrome, voted ones too, leaves at `o`, and the basis at
    `taps`, the last of it with `done`. A plan for the closed form gives `locator` with `done`
    instead. Words that overlap must start a multiple of the plan's period apart.

    Lane j keeps f_j. What belongs to a row k (g_k, τ_k, the reciprocal of g_k's discrepancy and
    the window of syndromes times y^k) hops from lane to lane, so that nothing needs a crossbar.
    """

    def __init__(self, plan: BMSPlan) -> None:
        self._plan, width = plan, element_width(plan.steps.curve.field)

        def cells(schedule: Any) -> data.StructLayout:
            return cell_layout(schedule.store(1).lines, schedule.store(1).length, width)

        ports = {"i": In(cells(plan.reads())), "start": In(1), "done": Out(1)}
        if plan.steps.erasures:
            ports["flags"] = In(cells(plan.flag_reads()))
        if plan.steps.closed_form:
            ports["locator"] = Out(locator_layout(plan))
        else:
            ports |= {"o": Out(cells(plan.writes())), "taps": Out(taps_layout(plan))}
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        return _Engine(self, self._plan).m


class _Engine:
    """The wiring of one step. In its clock τ, a step updates that clock's taps by the decisions
    of the step before, and a clock later adds them to its own discrepancies."""

    def __init__(self, ports: BMS, plan: BMSPlan) -> None:
        self.ports, self.plan, self.steps, self.curve = ports, plan, plan.steps, plan.steps.curve
        self.logic = logic = Logic()
        self.m, self.gf = logic.m, Arithmetic(logic, self.curve.field)
        self.ring = ring = Ring(logic, plan, ports.start)
        self.lanes = range(len(self.steps.leads))

        # These close the loop, so they exist before their drivers. `grows` and `quotients` hold
        # during the next step's update.
        self.syndrome = Signal(self.gf.width, name="syndrome")
        self.grows = [Signal(name=f"grows_{j}") for j in self.lanes]
        self.quotients = [[Signal(self.gf.width) for _ in range(self.curve.field.degree)] for _ in self.lanes]
        self.windows = Windows(logic, ring, plan, self.syndrome)

        f = self._update()
        partials = [self._partial(j, f[j], window) for j, window in enumerate(self.windows.by_lane())]
        live, votes, leads = self._counters()
        self._vote(partials, votes)
        discrepancies = self._decide(partials, live, votes)
        if self.steps.closed_form:
            self._give_locator(f[0], discrepancies[0], leads[0])
        else:
            self._give_basis(f)
        ring.close()

    def _times_gain(self, lane: int, clock: int, x: Value, gain: Any) -> Value:
        if gain == 1:
            return x
        return self.logic.wire(Mux(self.windows.past(lane, clock), self.gf.times(gain, x), x))

    def _update(self) -> list[dict[int, Value]]:
        """f_j ← f_j − (d_j/d_k)·g_k, and g_k ← f_j where f_j grows. Returns f from clock 1."""
        logic, gf, ring, plan = self.logic, self.gf, self.ring, self.plan
        g = ring.registers("g", plan.holding(self.steps.carried[0]), gf.width)
        f = ring.registers("f", plan.multipliers, gf.width)
        leaving, updated = [dict(taps) for taps in g], []
        for j in self.lanes:
            new = {
                p: gf.scale(self.quotients[j], g[j][p], tap) if p in g[j] else tap for p, tap in f[j].items()
            }
            updated.append(logic.delay_all(new, 1))
            for p, tap in ring.lap(updated[j]).items():
                self.m.d.sync += f[j][p].eq(Mux(ring.held("fresh", -1), 0, tap))
            for p in sorted(f[j].keys() | g[j].keys()):
                leaving[j][p] = Mux(self.grows[j], f[j].get(p, gf.zero), g[j].get(p, gf.zero))
        # A run's first step still applies the last decisions of the run before.
        stale = logic.register(ring.held("restart", plan.ring - 2) | ring.held("fresh", -2), "stale")
        for j, taps in enumerate(leaving):
            head = ring.carry(self.grows[j], 0, plan.ring - 1) if j in self.lanes else Const(0, 1)
            onward = (j + self.steps.hop) % self.curve.a
            ring.shift(taps, head, g[onward], stale, plan.turns[onward])
        return updated

    def _partial(self, lane: int, f: dict[int, Value], window: dict[int, Value]) -> Value:
        """At `partial_at`: the lane's discrepancy, less the term in the new syndrome."""
        logic, gf, plan, taps = self.logic, self.gf, self.plan, list(f)
        count = max(1, len(taps))
        size = ceil_div(count, ceil_div(count, _TAPS_PER_SUM)) if plan.splits_sum else count
        groups = [taps[start : start + size] for start in range(0, len(taps), size)]
        sums = [gf.dot([f[p] for p in group], [window[p] for p in group]) for group in groups]
        first = 1 + plan.splits_sum
        total = gf.reduce(gf.add(*(logic.delay(part, plan.splits_sum) for part in sums)))
        partial = Signal(gf.width, name=f"partial_{lane}", reset_less=True)
        before = Mux(self.windows.past(lane, first), self.ring.carry(self.windows.lower, 1, first), 0)
        if plan.fold > 1:
            before = Mux(self.ring.tick(first), before, partial)
        self.m.d.sync += partial.eq(gf.add(total, logic.wire(before, width=gf.width)))
        return partial

    def _counters(self) -> tuple[list[Value], list[Value], list[Value]]:
        """At `partial_at`: whether each lane is live, its votes, and its power of x."""
        logic, ring, plan, a = self.logic, self.ring, self.plan, self.curve.a
        width = len(ring.control("room", 0))
        sigma = [Signal(width, name=f"sigma_{j}", reset_less=True) for j in self.lanes]
        tau = [Signal(width, name=f"tau_{j}", reset_less=True) for j in range(a)]
        live, votes, late = [], [], int(plan.partial_at > 2)
        for j in range(a):
            onward = ring.carry(tau[j], 1, plan.ring)
            if j in self.lanes:
                past = logic.table(j > np.arange(a), [ring.control("row", -1)])
                room = Mux(ring.carry(past, -1, 0), ring.control("room_past", 0), ring.control("room", 0))
                room = logic.delay(room)
                free = logic.delay(logic.wire(room - sigma[j], width=width + 1), late)
                spare = logic.wire(free - ring.carry(tau[j], 1, 1 + late), width=width + 1)
                count = logic.register(Mux(free[-1] | spare[-1], 0, spare), f"votes_{j}", width=width)
                votes.append(ring.carry(count, 2 + late, plan.partial_at))
                live.append(ring.carry(logic.wire(~free[-1] & free.any()), 1 + late, plan.partial_at))
                grown = ring.carry(logic.wire(room - tau[j], width=width), 1, plan.ring)
                kept = Mux(self.grows[j], grown, ring.carry(sigma[j], 1, plan.ring))
                self.m.d.sync += sigma[j].eq(Mux(ring.control("fresh", 0), 0, kept))
                onward = Mux(self.grows[j], ring.carry(free, 1 + late, plan.ring), onward)
            self.m.d.sync += tau[(j + self.steps.hop) % a].eq(Mux(ring.control("restart", 0), 0, onward))
        return live, votes, [ring.carry(power, 1, plan.partial_at) for power in sigma]

    def _vote(self, partials: list[Value], votes: list[Value]) -> None:
        """Drive `syndrome` at `syndrome_at`: read if it is known, and else the lanes' majority."""
        logic, gf, ring, plan, field = self.logic, self.gf, self.ring, self.plan, self.curve.field
        address = ring.control("word", -1), ring.control("row", -1), ring.control("column", -1)
        known = logic.buffer("syndromes", plan.reads().store(plan.banks), self.ports.i)(*address)
        if self.steps.erasures:
            flags = logic.buffer("flags", plan.flag_reads().store(plan.flag_banks), self.ports.flags)(
                *address
            )
            known = logic.wire(Mux(ring.control("flags", READ_LATENCY - 1), flags, known))
        if not self.steps.votes:
            self.m.d.comb += self.syndrome.eq(ring.carry(known, READ_LATENCY - 1, plan.syndrome_at))
            return
        candidates = [
            gf.neg(self._times_gain(j, plan.partial_at, partials[j], field.inv(self.windows.factor)))
            for j in self.lanes
        ]
        before = plan.syndrome_at - 1
        if plan.serial:
            winner = serial_majority(logic, candidates, votes, ring.tick(plan.partial_at))
        else:
            winner = majority(logic, candidates, votes, before - plan.partial_at)
        winner = gf.canonical(logic.wire(winner))
        chosen = Mux(ring.control("voted", before), winner, ring.carry(known, READ_LATENCY - 1, before))
        self.m.d.comb += self.syndrome.eq(logic.delay(chosen))

    def _decide(self, partials: list[Value], live: list[Value], votes: list[Value]) -> list[Value]:
        """Drive `grows` and `quotients`. Returns the discrepancies, at `discrepancy_at`."""
        logic, gf, ring, plan, a = self.logic, self.gf, self.ring, self.plan, self.curve.a
        at, then, end = plan.syndrome_at, plan.discrepancy_at, plan.ring - 1
        discrepancies = []
        for j, partial in enumerate(partials):
            d = gf.add(
                ring.carry(partial, plan.partial_at, at),
                self._times_gain(j, at, self.syndrome, self.windows.factor),
            )
            discrepancies.append(logic.wire(logic.delay(logic.wire(d), then - at), f"discrepancy_{j}"))
        inverses = self._invert(discrepancies, then, at + end)

        # At `syndrome_at`: −1/d of the step in which the lane's g_k was an f.
        reciprocals = [Signal(gf.width, name=f"reciprocal_{j}", reset_less=True) for j in range(a)]
        for j, reciprocal in enumerate(reciprocals):
            onward = ring.carry(reciprocal, at, at + end)
            if j in self.lanes:
                d, spare = discrepancies[j], int(end > then)
                usable = logic.wire(Mux(ring.carry(live[j], plan.partial_at, at), reciprocal, 0))
                quotient = gf.scale([logic.delay(part, then - at) for part in gf.multiples(usable)], d)
                quotient = ring.carry(quotient, then, end - spare)
                # The multiples go to every tap, so they come from registers wherever there is time.
                if spare:
                    parts = [logic.delay(part) for part in gf.multiples(ring.hold(quotient, end - 1))]
                elif then > at:
                    parts = [ring.hold(part, end) for part in gf.multiples(quotient)]
                else:
                    parts = gf.multiples(ring.hold(quotient, end))
                self.m.d.comb += Cat(self.quotients[j]).eq(Cat(parts))

                grows = logic.wire(d.any() & ring.carry(logic.wire(votes[j].any()), plan.partial_at, then))
                self.m.d.comb += self.grows[j].eq(ring.hold(ring.carry(grows, then, end), end))
                onward = Mux(ring.carry(grows, then, at + end), inverses[j], onward)
            self.m.d.sync += reciprocals[(j + self.steps.hop) % a].eq(onward)
        return discrepancies

    def _invert(self, values: list[Value], since: int, until: int) -> list[Value]:
        """−1/x for each value of one clock, in a later one."""
        gf, ring, clocks = self.gf, self.ring, inverse_latency(self.curve.field)
        if not self.plan.serial:
            return [ring.carry(gf.neg(gf.inverse(x, clocks)), since + clocks, until) for x in values]
        stream = gf.neg(gf.inverse(self.logic.shift_out(values, ring.tick(since)), clocks))
        return [ring.carry(stream, since + 1 + clocks + j, until) for j in self.lanes]

    def _give_basis(self, f: list[dict[int, Value]]) -> None:
        logic, ring, plan, curve, ports = self.logic, self.ring, self.plan, self.curve, self.ports
        at = plan.syndrome_at
        cell = [ring.control(name, at) for name in ("word", "row", "column")]
        valid = logic.pulse(ring.tick(at) & ring.control("main", at))
        logic.send(logic.cell(valid, *map(logic.delay, (*cell, self.syndrome))), ports.o)

        if self.steps.at_once:
            final = logic.pulse(ring.tick(0) & ring.control("final", 0))
            taps = logic.register(Cat(tap for lane in f for tap in lane.values()), "basis", enable=final)
            self.m.d.comb += [ports.taps.eq(taps), ports.done.eq(logic.pulse(final))]
            return
        # The steps of the readout count through the weights mod a.
        loop = logic.loop("readout", ring.tick(-1), [(plan.fold,)], Const(0))
        phase = logic.table(curve.b * np.arange(curve.a) % curve.a, [ring.held("row", 0)])
        picked = pick(logic, plan, f, phase, loop.counters[0])
        taps = Cat(picked.get(p, self.gf.zero) for p in range(len(plan.folding.lags)))
        late = plan.pick_latency
        valid = logic.pulse(logic.wire(loop.active & ring.held("readout", 0)), late)
        place = logic.table(strand_clocks(plan), [logic.delay(phase), logic.delay(loop.counters[0])])
        word, line = (logic.delay(part, late) for part in (ring.held("word", 0), phase))
        logic.send(logic.cell(valid, word, line, logic.delay(place, late - 1), taps), ports.taps)
        self.m.d.comb += ports.done.eq(
            ring.evened(logic.pulse(logic.wire(loop.final & ring.held("final", 0)), late))
        )

    def _give_locator(self, f: dict[int, Value], discrepancy: Value, lead: Value) -> None:
        """With the window emptied and no updates, the discrepancies spell the evaluator."""
        ring, plan, locator = self.ring, self.plan, self.ports.locator
        at, span = plan.discrepancy_at + 1, self.steps.span
        for term in range(span):
            p, clock = plan.folding.place(term + 1)
            self.m.d.comb += [
                locator.taps[term].eq(ring.carry(f[p], clock + 1, at)),
                locator.evaluator[term].eq(
                    ring.carry(discrepancy, at - 1, at + (span - 1 - term) * plan.ring)
                ),
            ]
        self.m.d.comb += locator.degree.eq(ring.carry(lead, plan.partial_at, at))
        self.m.d.comb += self.ports.done.eq(
            self.logic.pulse(ring.tick(at - 1) & ring.control("final", at - 1))
        )
