"""What the plans of whole cores share, and the search for the smallest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....model.code import Code
from ....model.description import Description
from .bms import BMSPlan, Steps
from .dft import DFTPlan
from .lfsr import LFSRPlan
from .timing import READ_LATENCY, Schedule, bits, ceil_div, power_of_two

MAX_LENGTH = 8192
MAX_LUTS = 1_000_000
MAX_COPIES = 64
MAX_CLOCKS_PER_SYMBOL = 1024

CREDIT_LAG = 4
"""A word shorter than this leaves the framer's count of free banks out of date, so it pauses."""
CHIEN_LATENCY = 8
VERDICT_LATENCY = 4
OUTLET_LATENCY = 4


def served(code: Code) -> Description:
    """The code's description, if the cores can serve it."""
    held = code._description
    unserved = {
        "puncture, order or interleave": not code._frame.plain,
        "extended=true": held.extended,
        "improved=true": "improved=true" in held.spec,
        "more than two dimensions": held.curve.dimensions > 2,
        "shorten on a cyclic code": held.dropped is not None and len(held.dropped) > 0,
    }
    if causes := [cause for cause, present in unserved.items() if present]:
        raise ValueError(f"the cores do not take {causes[0]}; only the model does")
    return held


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
    spectral: bool = False
    """Whether a decoded word leaves as cells of its spectrum, which a non-systematic message is."""
    stacked: int = 0
    """If not 0, the outlet keeps only the corrections that are not zero, and at most so many."""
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
        fixed = 200 + 120 * len(self.units)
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
        outlet = OUTLET_LATENCY + READ_LATENCY * bool(self.stacked)
        return replace(self, latency=self.inputs + lag + 2 + pipeline + outlet)


def framed(code: Description, inputs: int, outputs: int, period: int, lag: int = 1) -> CorePlan | None:
    if period < max(outputs, inputs + CREDIT_LAG * (inputs < CREDIT_LAG)):
        return None
    return CorePlan(
        code, inputs, outputs, period, waiting=max(2, ceil_div(inputs + lag + 2 * CREDIT_LAG, period))
    )


def _periods(budget: int, a: int, steps: Steps | None) -> set[int]:
    """The budget, and those just below it at which overlapping words keep out of each other's way."""
    periods = {budget, budget // a * a}
    if steps is not None:
        folds = sorted({plan.fold for plan in BMSPlan.choices(steps, budget)})
        periods |= {(budget // fold - less) * fold for fold in folds[-2:] for less in range(3)}
    return {period for period in periods if period > 0}


def search(
    code: Description,
    clocks_per_symbol: int,
    at: Callable[[int], Iterable[CorePlan]],
    steps: Steps | None = None,
) -> Iterator[CorePlan]:
    """The plans `at` a period, for this rate and every faster one, so that a lower rate never costs more."""
    plan_at = cache(lambda period: min(at(period), key=lambda plan: plan.luts, default=None))
    rates = {*range(1, 17), *(1 << np.arange(bits(MAX_CLOCKS_PER_SYMBOL))).tolist(), clocks_per_symbol}
    for rate in sorted(rate for rate in rates if rate <= clocks_per_symbol):
        for copies in range(1, MAX_COPIES + 1):
            periods = _periods(copies * rate * code.n, code.curve.a, steps)
            if plans := [replace(plan, copies=copies) for plan in map(plan_at, sorted(periods)) if plan]:
                yield from plans
                break


def choose(plans: Iterable[CorePlan]) -> CorePlan:
    """The smallest, and of those the one with the least latency."""
    plan = min(plans, key=lambda plan: (plan.luts, plan.latency), default=None)
    if plan is None:
        raise ValueError(f"this rate would take more than {MAX_COPIES} pipelines; allow more clocks a symbol")
    if plan.luts > MAX_LUTS:
        raise ValueError(
            f"this core would take about {plan.luts:,.0f} LUTs, above the limit of {MAX_LUTS:,}; "
            "allow more clocks a symbol, or choose a smaller code"
        )
    return plan


def decoded_form(code: Description, systematic: bool, output: str) -> tuple[bool, int]:
    """`CorePlan.spectral` and `CorePlan.outputs`."""
    return (not systematic, code.k) if output == "message" else (False, code.n)


def check_options(code: Description, output: str, clocks_per_symbol: int) -> None:
    if output not in ("message", "codeword"):
        raise ValueError(f"output must be 'message' or 'codeword', not {output!r}")
    if (
        not isinstance(clocks_per_symbol, int | np.integer)
        or not 1 <= clocks_per_symbol <= MAX_CLOCKS_PER_SYMBOL
    ):
        raise ValueError(
            f"clocks a symbol must be a whole number from 1 to {MAX_CLOCKS_PER_SYMBOL}, "
            f"not {clocks_per_symbol!r}"
        )
    if code.n > MAX_LENGTH:
        raise ValueError(f"n={code.n} is above the limit of {MAX_LENGTH} for hardware")
