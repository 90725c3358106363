"""The lane-parallel BMS engine."""

from __future__ import annotations

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...lib.arithmetic import Arithmetic
from ...lib.logic import Logic, tree
from ...link import Link
from ...target import bits, ceil_div, inverse_latency
from .counts import add, subtract
from .loop import Loop, PerStep
from .plan import TABLE_AT, ParallelPlan
from .readout import send_basis
from .scheduler import Scheduler
from .shift import ShiftRegisters, Strands, hand_on
from .store import SpectrumStore
from .vote import Vote

_TAPS_A_SUM = 8


class ParallelBMS(wiring.Component):
    """BMS with majority voting, from the known syndromes to the basis of the error points, in a fixed time.
    All lanes work at once, and several words share a pipelined loop.

    Lane j keeps f_j and its power of x, σ_j. At step w it pairs with the row k = row(w) − j. What belongs
    to that row moves from lane to lane: g_k, τ_k, the reciprocal of g_k's discrepancy, and the window of the
    syndromes that f_j·y^k meets.
    """

    def __init__(self, plan: ParallelPlan) -> None:
        self._plan = plan
        ports = {"syndromes": In(Link(plan.syndromes.shape[1], plan.width))}
        if plan.flags is not None:
            ports["flags"] = In(Link(plan.flags.shape[1], plan.width))
        super().__init__(ports | {"o": Out(Link(plan.basis.lags.shape[2], plan.width))})

    def elaborate(self, platform: Any) -> Module:
        return _Step(self._plan, self).logic.m


class _Step:
    """The wiring of one step. `Pipeline` has the clock of each value."""

    def __init__(self, plan: ParallelPlan, ports: Any) -> None:
        self.plan, self.problem, self.when = plan, plan.problem, plan.pipeline
        self.logic = logic = Logic()
        self.loop, self.gf = Loop(logic, plan.folding.clocks), Arithmetic(logic, plan.problem.curve.field)
        self.scheduler = logic.m.submodules.scheduler = scheduler = Scheduler(plan)
        self.control = {
            name: self.loop.held(logic.wire(scheduler.control[name], name), TABLE_AT)
            for name in plan.steps.table
        }
        self.lanes, self.places = range(plan.problem.lanes), range(plan.problem.curve.a)

        self.f: Strands = {
            (j, strand): Signal(plan.width, name=f"f{j}_{strand}", reset_less=True)
            for j, strand in plan.folding.strands(plan.problem.support.taps)
        }
        self.g = ShiftRegisters(self.loop, plan, plan.problem.auxiliaries, "g", self.when.update)
        self.windows = ShiftRegisters(self.loop, plan, plan.problem.windows, "window", 0)
        self.grows = [self.loop.state(1, self.when.quotient, f"grows_{j}") for j in self.lanes]
        self.curve_terms = self._curve_terms()

        live, votes = self._count_votes()
        partials = [self._partial_discrepancy(j) for j in self.lanes]
        syndrome = self._syndrome(self._known_syndrome(ports), partials, votes)
        discrepancies = [self._discrepancy(j, partials[j], syndrome) for j in self.lanes]
        self._update(self._decide(discrepancies, live, votes))
        self._shift_windows(syndrome)
        logic.m.d.comb += scheduler.may_leave.eq(
            send_basis(self.loop, plan, self.f, scheduler.leave, ports.o)
        )

    def _count_votes(self) -> tuple[list[PerStep], list[PerStep]]:
        """Lane j tests f_j times x^e·y^k. It is live if e ≥ 0, and has e + 1 − τ_k votes if that is above 0.
        If it grows, σ_j and τ_k both gain as much."""
        logic, loop, plan, update = self.logic, self.loop, self.plan, self.when.update
        widths = [bits(column + 1) for column in self.problem.curve.column(self.problem.leads)]
        sigma = [loop.state(widths[j], 0, f"sigma_{j}") for j in self.lanes]
        tau = [loop.state(max(widths), 0, f"tau_{place}") for place in self.places]
        live, votes, next_tau = [], [], [power.at(update) for power in tau]
        late = int(self.when.partial > 1)
        for j in self.lanes:
            room = self.control[f"room_{j}"]
            reach, is_short = subtract(logic, room.at(0), sigma[j].at(0))
            e_plus_1, dead = loop.value(reach, 0, f"e_plus_1_{j}"), loop.value(is_short, 0, f"dead_{j}")
            live.append(loop.value(~dead.at(late) & e_plus_1.at(late).any(), late, f"live_{j}"))
            count, is_short = subtract(logic, e_plus_1.at(late), tau[j].at(late))
            count = Mux(count[plan.vote_width :].any(), (1 << plan.vote_width) - 1, count[: plan.vote_width])
            votes.append(loop.register(count, late, f"votes_{j}", clear=dead.at(late) | is_short))

            grows, grown = self.grows[j].at(update), subtract(logic, room.at(late), tau[j].at(late))[0]
            grown = loop.value(grown[: widths[j]], late, f"grown_sigma_{j}").at(update)
            sigma[j].load(Mux(self.control["first"].at(-1), 0, Mux(grows, grown, sigma[j].at(update))))
            next_tau[j] = Mux(grows, e_plus_1.at(update)[: max(widths)], next_tau[j])
        hand_on(plan, tau, next_tau, self.control)
        if self.problem.erasures:
            logic.m.d.comb += self.scheduler.footprint.eq(tree(partial(add, logic), [s.at(0) for s in sigma]))
        return live, votes

    def _overflows(self, place: int, clock: int) -> Value:
        """Whether the leading product has a power of y of a or more. Its syndrome is then S′[w], which the
        curve's equation gives as gain·S[w] plus the `curve_terms`."""
        return self.control[f"overflows_{place}"].at(clock) if self.problem.overflows else Const(0, 1)

    def _curve_terms(self) -> PerStep:
        clock, terms = self.when.partial - 1, []
        for lag, coefficient in self.problem.curve_terms:
            strand, ready = self.plan.folding.locate(lag)
            earlier = self.loop.value(self.windows.taps.get((0, strand), self.gf.zero), ready)
            terms.append(self.gf.times(coefficient, earlier.at(clock)))
        return self.loop.value(self.gf.add(*terms), clock, "curve_terms")

    def _if_overflows(self, place: int, clock: int, factor: Any, x: Value) -> Value:
        return x if factor == 1 else Mux(self._overflows(place, clock), self.gf.times(factor, x), x)

    def _partial_discrepancy(self, j: int) -> PerStep:
        """Σ f_j[δ]·window[δ]: the discrepancy but for its term in S[w]."""
        logic, loop, gf, when = self.logic, self.loop, self.gf, self.when
        windows = {
            strand: cell
            for (place, strand), cell in self.windows.taps.items()
            if place == j % self.problem.windows.places
        }
        strands = [strand for lane, strand in self.f if lane == j and strand in windows]
        groups = ceil_div(len(strands), _TAPS_A_SUM) if when.sums else min(len(strands), 1)
        sums = [
            gf.dot(
                [self.f[j, s] for s in strands[group::groups]], [windows[s] for s in strands[group::groups]]
            )
            for group in range(groups)
        ]
        terms = [gf.reduce(gf.add(*(logic.delay(part, when.sums) for part in sums)))]
        last = when.partial - 1
        terms.append(Mux(self._overflows(j, last) & loop.on([last]), self.curve_terms.at(last), 0))
        total = Signal(gf.width, name=f"partial_{j}", reset_less=True)
        if loop.fold > 1:
            terms.append(Mux(loop.on([when.sums]), 0, total))
        logic.m.d.sync += total.eq(gf.add(*terms))
        return loop.value(total, when.partial)

    def _known_syndrome(self, ports: Any) -> Value:
        """On the clock before the syndrome's: the cell that the word brought."""
        m, plan, scheduler, cells, ready = self.logic.m, self.plan, self.scheduler, [], []
        clock = self.when.syndrome - 1
        for name, order in {"syndromes": plan.syndromes, "flags": plan.flags}.items():
            if order is not None:
                store = m.submodules[f"{name}_store"] = SpectrumStore(plan, order)
                wiring.connect(m, wiring.flipped(getattr(ports, name)), store.i)
                m.d.comb += [store.start.eq(scheduler.start), store.release.eq(scheduler.release)]
                m.d.comb += [store.row.eq(scheduler.control.row), store.column.eq(scheduler.control.column)]
                m.d.comb += store.bank.eq(scheduler.word)
                cells.append(self.loop.value(store.cell, TABLE_AT + store.latency).at(clock))
                ready.append(store.ready)
        m.d.comb += scheduler.ready.eq(Cat(ready).all())
        return Mux(self.control["in_main"].at(clock), *cells) if len(cells) > 1 else cells[0]

    def _syndrome(self, known: Value, partials: list[PerStep], votes: list[PerStep]) -> PerStep:
        """S[w]. If it is not known, each lane votes for the value that makes its discrepancy zero."""
        gf, plan, start, clock = self.gf, self.plan, self.when.partial, self.when.syndrome - 1
        if plan.votes:
            vote = self.logic.m.submodules.vote = Vote(
                len(self.lanes), gf.width, plan.vote_width, clock - start
            )
            over_gain = self.problem.curve.field.inv(self.problem.gain)
            for j in self.lanes:
                candidate = gf.neg(self._if_overflows(j, start, over_gain, partials[j].at(start)))
                self.logic.m.d.comb += [
                    vote.candidates[j].eq(candidate),
                    vote.votes[j].eq(votes[j].at(start)),
                ]
            known = Mux(self.control["voted"].at(clock), gf.canonical(vote.winner), known)
        return self.loop.register(known, clock, "syndrome", clear=self.control["gap"].at(clock))

    def _discrepancy(self, j: int, partial: PerStep, syndrome: PerStep) -> PerStep:
        clock = self.when.syndrome
        leading = self._if_overflows(j, clock, self.problem.gain, syndrome.at(clock))
        return self.loop.value(self.gf.add(partial.at(clock), leading), clock, f"discrepancy_{j}")

    def _decide(
        self, discrepancies: list[PerStep], live: list[PerStep], votes: list[PerStep]
    ) -> list[PerStep]:
        """A lane grows if it has votes and fails. Returns each lane's quotient −d_j/d_k."""
        loop, gf, clock = self.loop, self.gf, self.when.discrepancy
        handed_on, latency = clock + self.when.clocks - 1, inverse_latency(self.problem.curve.field)
        reciprocals = [loop.state(gf.width, clock, f"reciprocal_{place}") for place in self.places]
        quotients, following = [], [reciprocal.at(handed_on) for reciprocal in reciprocals]
        for j, discrepancy in enumerate(discrepancies):
            d, voting = discrepancy.at(clock), votes[j].at(self.when.partial).any()
            self.grows[j].load(d.any() & loop.value(voting, self.when.partial, f"voting_{j}").at(clock))
            quotient = gf.mul(d, reciprocals[j].at(clock))
            quotients.append(loop.register(quotient, clock, f"quotient_{j}", clear=~live[j].at(clock)))
            if self.problem.support.saved[:, j].any():
                inverse = loop.value(gf.neg(gf.inverse(d, latency)), clock + latency)
                following[j] = Mux(self.grows[j].at(handed_on), inverse.at(handed_on), following[j])
        hand_on(self.plan, reciprocals, following, self.control)
        return quotients

    def _update(self, quotients: list[PerStep]) -> None:
        """f_j ← f_j + quotient·g_k, and if the lane grows, g_k ← the old f_j."""
        logic, loop, gf, when, support = self.logic, self.loop, self.gf, self.when, self.problem.support
        multiples = [
            [
                loop.held(part, when.quotient).during(when.update)
                for part in gf.multiples(q.during(when.quotient))
            ]
            for q in quotients
        ]
        f, g = {key: logic.delay(tap, when.update) for key, tap in self.f.items()}, self.g.taps
        # In the first step f still holds the basis of the word before, and must count as having no taps.
        first = self.control["first"].during(when.update)
        for (j, strand), tap in self.f.items():
            logic.m.d.sync += tap.eq(Mux(first, 0, gf.scale(multiples[j], g[j, strand], f[j, strand])))

        saved = {key: f[key] for key in self.plan.folding.strands(support.saved_taps)}
        swaps = [logic.wire(self.grows[j].during(when.update) & ~first, f"swaps_{j}") for j in self.lanes]
        swapped: Strands = {}
        for j, strand in sorted(g.keys() | saved.keys()):
            tap = g.get((j, strand), gf.zero)
            if j in self.lanes:
                tap = Mux(swaps[j], saved.get((j, strand), 0), tap)
            swapped[j, strand] = logic.register(tap, f"next_g{j}_{strand}")
        self.g.shift(swapped, when.clocks, dict(enumerate(self.grows)), self.control)

    def _shift_windows(self, syndrome: PerStep) -> None:
        clock, newest = self.when.syndrome, {}
        for place in range(self.problem.windows.places):
            overflowed = self.gf.times(self.problem.gain, syndrome.at(clock), self.curve_terms.at(clock))
            cell = Mux(self._overflows(place, clock), overflowed, syndrome.at(clock))
            newest[place] = self.loop.value(cell, clock, f"newest_{place}")
        self.windows.shift(self.windows.taps, 0, newest, self.control)
