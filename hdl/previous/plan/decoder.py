"""The plan of a decoder."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ....model.description import Description
from ....model.field import Array
from .bms import Steps
from .core import (
    CHIEN_LATENCY,
    CREDIT_LAG,
    VERDICT_LATENCY,
    CorePlan,
    check_options,
    choose,
    decoded_form,
    framed,
    search,
)
from .dft import Transform
from .fitting import (
    banks_after,
    fitting_dfts,
    fitting_engines,
    fitting_lfsr,
    forward_options,
    inverse_after,
    inverse_options,
    smallest,
)
from .lfsr import Recurrence
from .timing import BLOCK_RAM_BITS, element_width, power_of_two

STACK_FROM_BITS = 4 * BLOCK_RAM_BITS


def read_weights(code: Description, spectral: bool) -> Array:
    """The cells of a received word's spectrum that decoding needs."""
    return np.union1d(code.known, code.message_weights) if spectral else code.known


def error_recurrence(steps: Steps, inverse: Transform) -> Recurrence:
    return Recurrence.of_spectrum(steps.curve, None, steps.curve.non_gaps(steps.last), inverse.cells)


def _closed_form(steps: Steps, outputs: int, period: int) -> Iterator[CorePlan]:
    code = steps.code
    cells = len(steps.flag_weights) if steps.erasures else len(code.known)
    if not (core := framed(code, code.n, outputs, period, cells + 1)):
        return
    if cells > code.n:
        # The transform shifts one word's cells out while the next arrives, so that one must wait.
        if period < code.n + cells + 2 * CREDIT_LAG:
            return
        core = replace(core, waiting=1)
    for bms in fitting_engines(steps, period):
        bms = replace(bms, banks=core.first_banks(bms.reads()), flag_banks=core.first_banks(bms.flag_reads()))
        yield replace(core, bms=bms).timed(
            cells + 1, bms.latency + code.n - 1 + CHIEN_LATENCY + VERDICT_LATENCY
        )


@lru_cache(maxsize=8)
def plan_decoder(
    code: Description, erasures: bool, systematic: bool, output: str, clocks_per_symbol: int
) -> CorePlan:
    check_options(code, output, clocks_per_symbol)
    spectral, outputs = decoded_form(code, systematic, output)
    plans: list[CorePlan] = []
    if code.family == "rs" and not spectral:
        steps = Steps(code, erasures, closed_form=True)
        plans += search(code, clocks_per_symbol, lambda period: _closed_form(steps, outputs, period), steps)
    # The closed form does not fold, so at a low enough rate the paper's path is the smaller.
    if not plans or clocks_per_symbol > 1:
        plans += _by_transforms(
            Steps(code, erasures, closed_form=False), spectral, outputs, clocks_per_symbol
        )
    return choose(plans)


def _by_transforms(steps: Steps, spectral: bool, outputs: int, clocks_per_symbol: int) -> Iterator[CorePlan]:
    code, erasures = steps.code, steps.erasures
    weights = read_weights(code, spectral)
    forward, flags = forward_options(code.points, weights), forward_options(code.points, steps.flag_weights)
    backward = inverse_options(code.points, forward[0].rows)
    recurrence = cache(lambda transform: error_recurrence(steps, transform))

    def at(period: int) -> Iterator[CorePlan]:
        core = framed(code, code.n, outputs, period)
        dft, flags_dft = (
            smallest(fitting_dfts(forward, period)),
            smallest(fitting_dfts(flags, period) if erasures else ()),
        )
        if not core or not dft or (erasures and not flags_dft):
            return
        candidates = [
            replace(core, spectral=spectral, dft=dft, flags_dft=flags_dft, bms=bms, lfsr=lfsr, idft=idft)
            for idft in fitting_dfts(backward, period)
            for bms in fitting_engines(steps, period)
            if (lfsr := fitting_lfsr(recurrence(idft.transforms[0]), period, bms))
        ]
        if candidates:
            plan = _buffered_decoder(min(candidates, key=lambda plan: plan.luts))
            if _stacks(plan):
                plan = _buffered_decoder(replace(plan, stacked=(code.d - 1) // (1 if erasures else 2)))
            yield plan

    return search(code, clocks_per_symbol, at, steps)


def _stacks(core: CorePlan) -> bool:
    """Whether a stack of the corrections saves much RAM, and they come in an order that suits it."""
    assert core.idft
    code, slots = core.code, core.idft.transforms[0].slots.ravel()
    large = core.banks * core.outputs * element_width(code.field) >= STACK_FROM_BITS
    falling = (np.diff(slots[(slots >= 0) & (slots < core.outputs)]) < 0).all()
    return bool(large and falling and not core.spectral and 4 * code.d <= core.outputs)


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
    bms = replace(bms, banks=banks_after(dft.writes(), known, bms.reads(), period))
    if flags:
        bms = replace(bms, flag_banks=banks_after(flags.writes(), known, bms.flag_reads(), period))
        flags = flags.buffered(core.first_banks(flags.reads()), period)
    lfsr = replace(
        lfsr,
        banks=banks_after(bms.writes(), bms.latency, lfsr.reads(), period),
        tap_banks=power_of_two((bms.latency - bms.readout_at + lfsr.clocks + 2) // period + 1),
    )
    dft, idft = dft.buffered(core.first_banks(dft.reads()), period), inverse_after(lfsr, idft, period)
    pipeline = known + bms.latency + lfsr.latency() + idft.latency() + 1 + VERDICT_LATENCY
    return replace(core, dft=dft, flags_dft=flags, bms=bms, lfsr=lfsr, idft=idft).timed(1, pipeline)
