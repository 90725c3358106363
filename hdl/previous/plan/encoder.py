"""The plan of an encoder."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache

from ....model.description import Description
from . import recurrences
from .core import (
    CorePlan,
    check_options,
    choose,
    framed,
    search,
)
from .fitting import (
    banks_after,
    fitting_dfts,
    fitting_lfsr,
    forward_options,
    inverse_after,
    inverse_options,
    smallest,
)


@lru_cache(maxsize=8)
def plan_encoder(code: Description, systematic: bool, clocks_per_symbol: int) -> CorePlan:
    check_options(code, "message", clocks_per_symbol)
    if systematic and code.family == "rs":
        return CorePlan(code, code.k, code.n, code.n, latency=1)
    in_time = recurrences.in_time(code) if systematic and not code.staircase else None
    forward = forward_options(code.points[: code.k], code.known)
    backward = inverse_options(code.parity if systematic else code.points)
    extend = recurrences.from_checks if systematic else recurrences.from_message
    recurrence = cache(lambda transform: extend(code, transform.cells))

    def at(period: int) -> Iterator[CorePlan]:
        if not (core := framed(code, code.k, code.n, period)):
            return
        if in_time:
            if lfsr := fitting_lfsr(in_time, period):
                lfsr = replace(lfsr, banks=core.first_banks(lfsr.reads()))
                yield replace(core, lfsr=lfsr).timed(0, lfsr.latency())
            return
        dft = smallest(fitting_dfts(forward, period)) if systematic else None
        for idft in fitting_dfts(backward, period) if dft or not systematic else ():
            extension = recurrence(idft.transforms[0])
            if not systematic and not extension.computes:
                idft = idft.buffered(core.first_banks(idft.reads()), period)
                yield replace(core, idft=idft).timed(1, idft.latency() + 1)
            elif lfsr := fitting_lfsr(extension, period):
                pipeline, banks = lfsr.latency() + idft.latency() + 1, core.first_banks(lfsr.reads())
                if dft:
                    dft = dft.buffered(core.first_banks(dft.reads()), period)
                    pipeline, banks = (
                        pipeline + dft.latency(),
                        banks_after(dft.writes(), dft.latency(), lfsr.reads(), period),
                    )
                lfsr = replace(lfsr, banks=banks)
                yield replace(core, dft=dft, lfsr=lfsr, idft=inverse_after(lfsr, idft, period)).timed(
                    1, pipeline
                )

    return choose(search(code, clocks_per_symbol, at))
