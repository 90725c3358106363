"""The plan of a codec."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....model.description import Description
from . import recurrences
from .bms import BMSPlan, Steps
from .core import (
    OUTLET_LATENCY,
    VERDICT_LATENCY,
    CorePlan,
    check_options,
    choose,
    decoded_form,
)
from .decoder import error_recurrence, read_weights
from .dft import DFTPlan
from .fitting import (
    forward_options,
    inverse_options,
)
from .lfsr import LFSRPlan


@lru_cache(maxsize=8)
def plan_codec(
    code: Description, erasures: bool, systematic: bool, output: str, clocks_per_symbol: int
) -> CorePlan:
    """One word at a time, through units that each take about `clocks_per_symbol`·n clocks."""
    check_options(code, output, clocks_per_symbol)
    steps, budget = Steps(code, erasures, closed_form=False), clocks_per_symbol * code.n
    spectral, outputs = decoded_form(code, systematic, output)
    weights = read_weights(code, spectral)
    forward = forward_options(code.points, np.union1d(weights, steps.flag_weights) if erasures else weights)
    backward = inverse_options(code.points, int(code.curve.row(weights).max()) + 1)
    options = [DFTPlan.within(pair, budget) for pair in zip(forward, backward, strict=True)]
    dft = min(options, key=lambda plan: plan.luts * max(1, plan.clocks / budget))
    inverse = dft.transforms[1]
    if systematic:
        encoding = (
            recurrences.from_checks(code, inverse.cells) if code.staircase else recurrences.in_time(code)
        )
    else:
        encoding = recurrences.from_message(code, inverse.cells)
    both = error_recurrence(steps, inverse), encoding
    engines = (
        replace(bms, ring=bms.shortest_ring) for bms in BMSPlan.choices(steps, max(budget, len(steps)))
    )
    pairs = ((bms, LFSRPlan.folded(both, max(1, budget // len(both[0])), bms)) for bms in engines)
    bms, lfsr = min(pairs, key=lambda pair: pair[0].luts + pair[1].luts)

    replay = code.n + 3
    decoding = (1 + erasures) * (replay + dft.latency(0)) + bms.latency + lfsr.latency(0) + dft.latency(1)
    forth, back = systematic and code.staircase, not systematic or code.staircase
    encodes = replay + forth * dft.latency(0) + lfsr.latency(1) + back * dft.latency(1)
    rest = 1 + VERDICT_LATENCY + OUTLET_LATENCY
    latencies = code.n + decoding + rest, code.k + encodes + rest
    period = max(latencies[0] + outputs, latencies[1] + code.n) - 2
    plan = CorePlan(
        code, code.n, outputs, period, max(latencies), spectral=spectral, dft=dft, bms=bms, lfsr=lfsr
    )
    return choose([plan])
