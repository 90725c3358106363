"""The forms of each unit that fit a period, and the buffers between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from ....model.field import Array
from ....model.points import Points
from .bms import BMSPlan, Steps
from .dft import DFTPlan, Transform
from .lfsr import LFSRPlan, Recurrence
from .timing import Schedule, banks_between

_MAX_MATRIX_SIDE = 512

_Option = TypeVar("_Option", DFTPlan, LFSRPlan)


def smallest(options: Iterable[_Option | None]) -> _Option | None:
    return min((option for option in options if option), key=lambda option: option.luts, default=None)


def _methods(points: Points) -> tuple[bool, ...]:
    """Horner's rule, and a matrix where its ROM is of a sane size."""
    return (True, False) if len(points.abscissas) <= _MAX_MATRIX_SIDE else (True,)


def forward_options(points: Points, weights: Array) -> list[Transform]:
    return [Transform.forward(points, weights, horner) for horner in _methods(points)]


def inverse_options(points: Points, rows: int = 0) -> list[Transform]:
    return [Transform.backward(points, rows, horner) for horner in _methods(points)]


def fitting_dfts(transforms: Iterable[Transform], period: int) -> list[DFTPlan]:
    plans = (DFTPlan.within([transform], period) for transform in transforms)
    return [plan for plan in plans if plan.clocks <= period]


def fitting_lfsr(recurrence: Recurrence, period: int, source: BMSPlan | None = None) -> LFSRPlan | None:
    fold = period // len(recurrence)
    folds = {max(1, fold), fold + 1}
    return smallest(LFSRPlan.folded((recurrence,), most, source).overlapped(period) for most in sorted(folds))


def fitting_engines(steps: Steps, period: int) -> Iterator[BMSPlan]:
    return filter(None, (plan.timed(period) for plan in BMSPlan.choices(steps, period)))


def banks_after(writes: Schedule, latency: int, reads: Schedule, period: int) -> int:
    """Banks between a unit and the one that starts `latency` clocks after it."""
    return banks_between(writes, reads.shifted(latency), period)


def inverse_after(lfsr: LFSRPlan, idft: DFTPlan, period: int) -> DFTPlan:
    return idft.buffered(banks_after(lfsr.writes(), lfsr.latency(), idft.reads(), period), period)
