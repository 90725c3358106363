"""A skid buffer: a pipeline that learns of a stall a clock late, so that `ready` reaches only registers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from amaranth import Mux, Signal, Value

from ..lib.logic import Logic


def send(logic: Logic, o: Any, advance: Signal, valid: Value, beat: Mapping[str, Value]) -> None:
    """Drives the stream `o` from the last stage of a pipeline, and `advance`, which moves that pipeline.

    A spare register takes the beat that is under way when the output stalls.
    """
    m = logic.m
    stalled = logic.register(o.valid & ~o.ready, "stalled", reset=True)
    m.d.sync += advance.eq(~o.valid | o.ready)
    m.d.comb += o.valid.eq(valid | stalled)
    for name, value in beat.items():
        spare = logic.register(value, f"spare_{name}", enable=advance)
        m.d.comb += o.payload[name].eq(Mux(stalled, spare, value))
