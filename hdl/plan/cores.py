"""The plans of whole cores: which units, how far folded, and how deep their buffers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np

from ...model.description import Description
from ...model.field import Array
from ...model.points import Points
from . import recurrences
from .bms import BMSPlan, Steps
from .dft import DFTPlan, Transform
from .lfsr import LFSRPlan, Recurrence
from .timing import Schedule, banks_between, bits, ceil_div, power_of_two

MAX_LENGTH = 8192
MAX_LUTS = 1_000_000
MAX_COPIES = 64
MAX_CLOCKS_PER_SYMBOL = 1024
_MAX_MATRIX_SIDE = 512

CREDIT_LAG = 4
"""A word shorter than this leaves the framer's count of free banks out of date, so it pauses."""
CHIEN_LATENCY = 8
VERDICT_LATENCY = 4
_OUTLET_LATENCY = 4

_Option = TypeVar("_Option", DFTPlan, LFSRPlan)


@dataclass(frozen=True, eq=False)
class CorePlan:
    """What all cores share. A unit that a core does not use is None."""

    code: Description
    inputs: int
    outputs: int
    """With `inputs`, the beats of a word."""
    period: int
    """Clocks from one word's start to the next in one copy."""
    latency: int = 0
    copies: int = 1
    """Whole pipelines that take words in turn, where one cannot reach the rate."""
    waiting: int = 2
    """Words that may have begun to arrive but not yet started."""
    dft: DFTPlan | None = None
    flags_dft: DFTPlan | None = None
    bms: BMSPlan | None = None
    lfsr: LFSRPlan | None = None
    idft: DFTPlan | None = None

    @property
    def units(self) -> dict[str, DFTPlan | BMSPlan | LFSRPlan]:
        units = {
            "dft": self.dft,
            "flags_dft": self.flags_dft,
            "bms": self.bms,
            "lfsr": self.lfsr,
            "idft": self.idft,
        }
        return {name: unit for name, unit in units.items() if unit}

    @property
    def luts(self) -> float:
        lanes = len(self.bms.multipliers) if self.bms else 0
        fixed = 200 + 120 * len(self.units) + lanes * 30 * bits(self.code.field.q)
        if self.bms and self.bms.steps.closed_form:
            fixed += 5 * self.code.d * bits(self.code.field.q)
        return self.copies * (fixed + sum(unit.luts for unit in self.units.values()))

    @property
    def clocks_per_word(self) -> int:
        return max(ceil_div(self.period, self.copies), self.inputs, self.outputs)

    @property
    def aligned(self) -> bool:
        """Whether words overlap inside a unit, and so must start whole periods apart."""
        shares_ring = self.bms is not None and len(self.bms.steps) * self.bms.ring > self.period
        return shares_ring or (self.lfsr is not None and self.lfsr.clocks > self.period)

    @property
    def banks(self) -> int:
        """Words in the core at once, with one more for the wait for a period to begin."""
        return power_of_two(ceil_div(self.latency + self.outputs + CREDIT_LAG, self.period) + 1)

    def first_banks(self, reads: Schedule) -> int:
        """Banks for a buffer that words enter before their start."""
        return power_of_two(self.waiting + ceil_div(int(reads.clock.max(initial=1)), self.period))

    def timed(self, lag: int, pipeline: int) -> CorePlan:
        """With the clocks from the framer's last symbol to the pacer, and from start to finish."""
        return replace(self, latency=self.inputs + lag + 2 + pipeline + _OUTLET_LATENCY)


def _framed(code: Description, inputs: int, outputs: int, period: int, lag: int = 1) -> CorePlan | None:
    if period < max(outputs, inputs + CREDIT_LAG * (inputs < CREDIT_LAG)):
        return None
    return CorePlan(
        code, inputs, outputs, period, waiting=max(2, ceil_div(inputs + lag + 2 * CREDIT_LAG, period))
    )


def _smallest(options: Iterable[_Option | None]) -> _Option | None:
    return min((option for option in options if option), key=lambda option: option.luts, default=None)


def _methods(points: Points) -> tuple[bool, ...]:
    """Horner's rule, and a matrix where its ROM is of a sane size."""
    return (True, False) if len(points.abscissas) <= _MAX_MATRIX_SIDE else (True,)


def _forward(points: Points, weights: Array) -> list[Transform]:
    return [Transform.forward(points, weights, horner) for horner in _methods(points)]


def _backward(points: Points, rows: int = 0) -> list[Transform]:
    return [Transform.backward(points, rows, horner) for horner in _methods(points)]


def _fitting(transforms: Iterable[Transform], period: int) -> list[DFTPlan]:
    plans = (DFTPlan.within([transform], period) for transform in transforms)
    return [plan for plan in plans if plan.clocks <= period]


def _lfsr(recurrence: Recurrence, period: int, source: BMSPlan | None = None) -> LFSRPlan | None:
    fold = period // len(recurrence)
    folds = {max(1, fold), fold + 1}
    return _smallest(
        LFSRPlan.folded((recurrence,), most, source).overlapped(period) for most in sorted(folds)
    )


def _engines(steps: Steps, period: int) -> Iterator[BMSPlan]:
    for plan in BMSPlan.choices(steps, period):
        if ring := plan.ring_for(period):
            yield replace(plan, ring=ring)


def _after(writes: Schedule, latency: int, reads: Schedule, period: int) -> int:
    """Banks between a unit and the one that starts `latency` clocks after it."""
    return banks_between(writes, reads.shifted(latency), period)


def _inverse_after(lfsr: LFSRPlan, idft: DFTPlan, period: int) -> DFTPlan:
    return idft.buffered(_after(lfsr.writes(), lfsr.latency(), idft.reads(), period), period)


def _periods(budget: int, a: int, steps: Steps | None) -> set[int]:
    """The budget, and those just below it at which overlapping words keep out of each other's way."""
    periods = {budget, budget // a * a}
    if steps is not None:
        folds = sorted({plan.fold for plan in BMSPlan.choices(steps, budget)})
        periods |= {(budget // fold - less) * fold for fold in folds[-2:] for less in range(3)}
    return {period for period in periods if period > 0}


def _best(
    code: Description,
    clocks_per_symbol: int,
    at: Callable[[int], Iterable[CorePlan]],
    steps: Steps | None = None,
) -> CorePlan:
    """The smallest plan at this rate or any faster one, so that a lower rate never costs more."""
    plan_at = cache(lambda period: min(at(period), key=lambda plan: plan.luts, default=None))
    rates = {*range(1, 17), *(1 << np.arange(bits(MAX_CLOCKS_PER_SYMBOL))).tolist(), clocks_per_symbol}
    found = []
    for rate in sorted(rate for rate in rates if rate <= clocks_per_symbol):
        for copies in range(1, MAX_COPIES + 1):
            periods = _periods(copies * rate * code.n, code.curve.a, steps)
            if plans := [replace(plan, copies=copies) for plan in map(plan_at, periods) if plan]:
                found += plans
                break
    if not found:
        raise ValueError(f"no core for this code takes a symbol every {clocks_per_symbol} clocks; allow more")
    return _checked(min(found, key=lambda plan: (plan.luts, plan.latency)))


def _checked(plan: CorePlan) -> CorePlan:
    if plan.luts > MAX_LUTS:
        raise ValueError(
            f"this core would take about {plan.luts:,.0f} LUTs, above the limit of {MAX_LUTS:,}; "
            "allow more clocks a symbol, or choose a smaller code"
        )
    return plan


def check_options(code: Description, output: str, clocks_per_symbol: int) -> None:
    if output not in ("message", "codeword"):
        raise ValueError(f"output must be 'message' or 'codeword', not {output!r}")
    if (
        not isinstance(clocks_per_symbol, int | np.integer)
        or not 1 <= clocks_per_symbol <= MAX_CLOCKS_PER_SYMBOL
    ):
        raise ValueError(
            f"clocks a symbol must be a whole number from 1 to {MAX_CLOCKS_PER_SYMBOL}, not {clocks_per_symbol!r}"
        )
    if code.n > MAX_LENGTH:
        raise ValueError(f"n={code.n} is above the limit of {MAX_LENGTH} for hardware")


@lru_cache(maxsize=8)
def plan_encoder(code: Description, systematic: bool, clocks_per_symbol: int) -> CorePlan:
    check_options(code, "message", clocks_per_symbol)
    if systematic and code.family == "rs":
        return CorePlan(code, code.k, code.n, code.n, latency=1)
    in_time = recurrences.in_time(code) if systematic and not code.staircase else None
    forward = _forward(code.points[: code.k], code.known)
    backward = _backward(code.parity if systematic else code.points)
    extend = recurrences.from_checks if systematic else recurrences.from_message
    recurrence = cache(lambda transform: extend(code, transform.cells))

    def at(period: int) -> Iterator[CorePlan]:
        if not (core := _framed(code, code.k, code.n, period)):
            return
        if in_time:
            if lfsr := _lfsr(in_time, period):
                lfsr = replace(lfsr, banks=core.first_banks(lfsr.reads()))
                yield replace(core, lfsr=lfsr).timed(0, lfsr.latency())
            return
        dft = _smallest(_fitting(forward, period)) if systematic else None
        for idft in _fitting(backward, period) if dft or not systematic else ():
            extension = recurrence(idft.transforms[0])
            if not systematic and not extension.computes:
                idft = idft.buffered(core.first_banks(idft.reads()), period)
                yield replace(core, idft=idft).timed(1, idft.latency() + 1)
            elif lfsr := _lfsr(extension, period):
                pipeline, banks = lfsr.latency() + idft.latency() + 1, core.first_banks(lfsr.reads())
                if dft:
                    dft = dft.buffered(core.first_banks(dft.reads()), period)
                    pipeline, banks = (
                        pipeline + dft.latency(),
                        _after(dft.writes(), dft.latency(), lfsr.reads(), period),
                    )
                lfsr = replace(lfsr, banks=banks)
                yield replace(core, dft=dft, lfsr=lfsr, idft=_inverse_after(lfsr, idft, period)).timed(
                    1, pipeline
                )

    return _best(code, clocks_per_symbol, at)


def _read_weights(code: Description, spectral: bool) -> Array:
    """The cells of a received word's spectrum that decoding needs."""
    return np.union1d(code.known, code.message_weights) if spectral else code.known


def _error_recurrence(steps: Steps, inverse: Transform) -> Recurrence:
    return Recurrence.of_spectrum(steps.curve, None, steps.curve.non_gaps(steps.last), inverse.cells)


def _closed_form(steps: Steps, outputs: int, period: int) -> Iterator[CorePlan]:
    code = steps.code
    cells = len(steps.flag_weights) if steps.erasures else len(code.known)
    if not (core := _framed(code, code.n, outputs, period, cells + 1)):
        return
    if cells > code.n:
        # The transform shifts one word's cells out while the next arrives, so that one must wait.
        if period < code.n + cells + 2 * CREDIT_LAG:
            return
        core = replace(core, waiting=1)
    for bms in _engines(steps, period):
        bms = replace(bms, banks=core.first_banks(bms.reads()), flag_banks=core.first_banks(bms.flag_reads()))
        yield replace(core, bms=bms).timed(
            cells + 1, bms.latency + code.n - 1 + CHIEN_LATENCY + VERDICT_LATENCY
        )


@lru_cache(maxsize=8)
def plan_decoder(
    code: Description, erasures: bool, systematic: bool, output: str, clocks_per_symbol: int
) -> CorePlan:
    check_options(code, output, clocks_per_symbol)
    spectral, outputs = not systematic and output == "message", code.k if output == "message" else code.n
    steps = Steps(code, erasures, closed_form=code.family == "rs" and not spectral)
    if steps.closed_form:
        return _best(code, clocks_per_symbol, lambda period: _closed_form(steps, outputs, period), steps)
    weights = _read_weights(code, spectral)
    forward, flags = _forward(code.points, weights), _forward(code.points, steps.flag_weights)
    backward = _backward(code.points, forward[0].rows)
    recurrence = cache(lambda transform: _error_recurrence(steps, transform))

    def at(period: int) -> Iterator[CorePlan]:
        core = _framed(code, code.n, outputs, period)
        dft, flags_dft = (
            _smallest(_fitting(forward, period)),
            _smallest(_fitting(flags, period) if erasures else ()),
        )
        if not core or not dft or (erasures and not flags_dft):
            return
        candidates = [
            replace(core, dft=dft, flags_dft=flags_dft, bms=bms, lfsr=lfsr, idft=idft)
            for idft in _fitting(backward, period)
            for bms in _engines(steps, period)
            if (lfsr := _lfsr(recurrence(idft.transforms[0]), period, bms))
        ]
        if candidates:
            yield _buffered_decoder(min(candidates, key=lambda plan: plan.luts))

    return _best(code, clocks_per_symbol, at, steps)


def _buffered_decoder(core: CorePlan) -> CorePlan:
    dft, flags, bms, lfsr, idft, period = (
        core.dft,
        core.flags_dft,
        core.bms,
        core.lfsr,
        core.idft,
        core.period,
    )
    assert dft and bms and lfsr and idft
    known = max(dft.latency(), flags.latency() if flags else 0)
    bms = replace(bms, banks=_after(dft.writes(), known, bms.reads(), period))
    if flags:
        bms = replace(bms, flag_banks=_after(flags.writes(), known, bms.flag_reads(), period))
        flags = flags.buffered(core.first_banks(flags.reads()), period)
    lfsr = replace(
        lfsr,
        banks=_after(bms.writes(), bms.latency, lfsr.reads(), period),
        tap_banks=power_of_two((bms.latency - bms.readout_at + lfsr.clocks + 2) // period + 1),
    )
    dft, idft = dft.buffered(core.first_banks(dft.reads()), period), _inverse_after(lfsr, idft, period)
    pipeline = known + bms.latency + lfsr.latency() + idft.latency() + 1 + VERDICT_LATENCY
    return replace(core, dft=dft, flags_dft=flags, bms=bms, lfsr=lfsr, idft=idft).timed(1, pipeline)


@lru_cache(maxsize=8)
def plan_codec(
    code: Description, erasures: bool, systematic: bool, output: str, clocks_per_symbol: int
) -> CorePlan:
    """One word at a time, through units that each take about `clocks_per_symbol`·n clocks."""
    check_options(code, output, clocks_per_symbol)
    steps, budget = Steps(code, erasures, closed_form=False), clocks_per_symbol * code.n
    weights = _read_weights(code, not systematic and output == "message")
    forward = _forward(code.points, np.union1d(weights, steps.flag_weights) if erasures else weights)
    backward = _backward(code.points, int(code.curve.row(weights).max()) + 1)
    options = [DFTPlan.within(pair, budget) for pair in zip(forward, backward, strict=True)]
    dft = min(options, key=lambda plan: plan.luts * max(1, plan.clocks / budget))
    inverse = dft.transforms[1]
    if systematic:
        encoding = (
            recurrences.from_checks(code, inverse.cells) if code.staircase else recurrences.in_time(code)
        )
    else:
        encoding = recurrences.from_message(code, inverse.cells)
    both = _error_recurrence(steps, inverse), encoding
    engines = (
        replace(bms, ring=bms.shortest_ring) for bms in BMSPlan.choices(steps, max(budget, len(steps)))
    )
    pairs = ((bms, LFSRPlan.folded(both, max(1, budget // len(both[0])), bms)) for bms in engines)
    bms, lfsr = min(pairs, key=lambda pair: pair[0].luts + pair[1].luts)

    replay = code.n + 3
    decoding = (1 + erasures) * (replay + dft.latency(0)) + bms.latency + lfsr.latency(0) + dft.latency(1)
    forth, back = systematic and code.staircase, not systematic or code.staircase
    encodes = replay + forth * dft.latency(0) + lfsr.latency(1) + back * dft.latency(1)
    rest, outputs = 1 + VERDICT_LATENCY + _OUTLET_LATENCY, code.k if output == "message" else code.n
    latencies = code.n + decoding + rest, code.k + encodes + rest
    period = max(latencies[0] + outputs, latencies[1] + code.n) - 2
    return _checked(CorePlan(code, code.n, outputs, period, max(latencies), dft=dft, bms=bms, lfsr=lfsr))
