"""The layer for `bytes` and `invert` round a planned core, and what it does to the core's timing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.field import Field
from ..packing.params import GearboxParams, PackerParams
from ..target import bits, ceil_div
from .core_plan import CorePlan
from .frames import Framing


def wrapped(framing: Framing, kind: str, plan: CorePlan) -> CorePlan:
    """The core between an `Unpacker` and a `Packer`, if its frame has those keys."""
    packing, options, inner = framing.packing, framing.options, plan.ports
    if not packing and not framing.invert:
        return plan
    gives_message = kind == "decoder" and options.output == "message"
    outer, lengths = inner, (framing.frame.message_length, framing.frame.length)
    symbols_in, symbols_out = lengths[kind != "encoder"], lengths[not gives_message]
    if packing:
        lanes, lengths = options.symbols_per_clock, (packing.message_bytes, packing.frame_bytes)
        outer = replace(inner, field=Field.of(256), lanes=lanes, symbols=None, padding_bits=0, precut=False)
    unpacker, packer = (
        PackerParams(outer, inner, length, packing, framing.invert)
        for length in (lengths[kind != "encoder"], lengths[not gives_message])
    )
    if inner.precut:
        unpacker = _with_gearbox_in(unpacker, symbols_in)
        most_errors = framing.words * (framing.code.d - 1) if plan.decodes else 0
        beats = ceil_div(lengths[1], outer.lanes)
        clocks = beats if _streams(plan) else options.clocks_per_symbol * beats
        plan = replace(plan, clocks_per_word=max(clocks, plan.clocks_per_word))
        packer, latency = _with_gearbox_out(packer, symbols_out, most_errors, unpacker, plan)
        plan = replace(plan, typical_latency=latency)
    return replace(plan, units={"unpacker": unpacker, **plan.units, "packer": packer}, ports=outer)


def _streams(plan: CorePlan) -> bool:
    """Whether each beat leaves a fixed time after it came, as from an encoder that divides."""
    return "divider" in plan.units and "output" not in plan.units


def _with_gearbox_in(unpacker: PackerParams, symbols: int) -> PackerParams:
    inner, packing, framer = unpacker.inner, unpacker.packing, unpacker.framer.gives
    assert packing
    gearbox = GearboxParams(
        takes=8 * framer.lanes,
        beats=framer.count,
        gives=inner.lanes * inner.symbol_bits,
        bits=symbols * inner.symbol_bits,
        zeros=packing.unsent_bits,
        facts=sum(framer.context.values()) + inner.padding_bits,
    )
    return replace(unpacker, gearbox=gearbox)


def _with_gearbox_out(
    packer: PackerParams, symbols: int, most_errors: int, unpacker: PackerParams, plan: CorePlan
) -> tuple[PackerParams, int]:
    """And the latency of the whole core."""
    inner, packing, entry = packer.inner, packer.packing, unpacker.gearbox
    assert packing and entry
    status = {"malformed": 1, "id": inner.id_bits, "padding": inner.padding_bits}
    if plan.decodes:
        status |= {
            "failed": 1,
            "errors": bits(most_errors + 1),
            "word_failed": inner.words if inner.words > 1 else 0,
        }
    packer = replace(packer, status={name: width for name, width in status.items() if width})
    streams = 1 + inner.corrections
    gearbox = GearboxParams(
        takes=streams * inner.lanes * inner.symbol_bits,
        beats=ceil_div(symbols, inner.lanes),
        gives=streams * 8 * packer.outer.lanes,
        bits=streams * (symbols * inner.symbol_bits - packing.unsent_bits),
        dropped=streams * packing.unsent_bits,
        facts=sum(packer.status.values()),
    )

    # The core was planned for symbols without gaps. Each gap that they have delays all that follows.
    delays = np.maximum.accumulate(entry.completed(np.arange(entry.beats)) - np.arange(entry.beats_out))
    beats = np.arange(gearbox.beats)
    delays = delays[np.minimum(beats, len(delays) - 1)] if _streams(plan) else delays[-1]
    completed = gearbox.completed(plan.typical_latency + delays + beats)
    without_a_gap = (completed - np.arange(len(completed))).max()
    ahead = min(int(np.searchsorted(completed, without_a_gap)), len(completed) - 1)
    # A gap in the input delays the next frame too, as far as the core has no idle clocks to make up for it.
    inherited = delays.max() - (plan.clocks_per_word - gearbox.beats)
    latest = gearbox.completed(plan.typical_latency + np.maximum(delays, inherited) + beats)
    return replace(packer, gearbox=replace(gearbox, ahead=ahead + 1)), int(latest[ahead])
