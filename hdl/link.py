"""The one interface between the units of a core."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .block import Block, Schedule


class Link(wiring.Signature):
    """Words pass by credit, and their beats without a handshake.

    `room`: the sink can take one more word, at any pace. It depends on registers alone, falls only
    on the clock after a `claim`, and is then already right.
    `claim`: the source takes that room. It is high only with `room`, for one clock a word, and no
    later than the word's first beat. It may come while earlier words are still on the link.
    `valid`: a beat of `cells` passes. Which cells they are is in the link's `Schedule`.
    `last`: the word's final beat; only ever high with `valid`. `context` is meaningful with it.
    """

    def __init__(self, lanes: int, width: int, context: Mapping[str, int] | None = None) -> None:
        members = {"room": In(1), "claim": Out(1), "valid": Out(1), "last": Out(1)}
        members["cells"] = Out(data.ArrayLayout(width, lanes))
        super().__init__(members | {"context": Out(data.StructLayout(dict(context or {})))})

    @staticmethod
    def of(schedule: Schedule) -> Link:
        return Link(schedule.lanes, schedule.width, schedule.context)


def ports_of(block: Block) -> dict[str, Any]:
    """The members of the component that a block builds."""
    inputs = {name: In(Link.of(source.output)) for name, source in block.inputs.items()}
    return inputs | {"o": Out(Link.of(block.output))}


def pass_credit(source: Any, sink: Any) -> list[Any]:
    """For a pipeline that holds no word of its own, and so has room when its sink has."""
    return [source.room.eq(sink.room), sink.claim.eq(source.claim)]
