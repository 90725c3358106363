"""The BMS unit: as many copies of an engine as the rate needs. Plain Python."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...model.description import Description
from ...model.field import Array
from ..block import Block, Schedule, check_rate, upstream
from ..buffer.plan import BufferPlan
from ..dataflow.plan import RETIMING_INTERVAL, GroupPlan, RetimingPlan
from ..target import ceil_div, element_width
from .engine import EnginePlan
from .parallel.plan import parallel_plans
from .sequenced.plan import sequenced_plans

_MOST_COPIES = 256


class EngineBlock(Block):
    """One engine in a dataflow. With `typical` its times are those of random errors."""

    name = "engine"

    def __init__(self, engine: EnginePlan, inputs: Mapping[str, Block], width: int, typical: bool) -> None:
        self.engine, self.inputs, self.luts, self.block_rams = engine, inputs, engine.luts, engine.block_rams
        self.excess_flip_flops = engine.excess_flip_flops
        self.excess = typical * engine.saving
        """How much longer the slowest word takes."""
        claim = max(block.output.last for block in inputs.values()) + engine.latency - self.excess
        lags = engine.basis.lags
        self.output = Schedule(
            lags, width, claim - engine.retry, claim + engine.lead + np.arange(lags[..., 0].size)
        )

    def build(self) -> Any:
        return self.engine.build()

    def summary(self) -> str:
        return self.engine.summary()


def engines(
    code: Description, erasures: bool, interval: int, typical: bool, punctured: tuple[int, ...] = ()
) -> Iterator[EnginePlan]:
    """With `erasures` any symbols may be flagged. Without, the `punctured` positions alone are erased."""
    yield from parallel_plans(code, erasures, interval, () if erasures else punctured)
    most_erasures = code.d - 1 if erasures else len(punctured)
    yield from sequenced_plans(code, most_erasures, interval, typical, punctured)


def bms(
    code: Description, engine: EnginePlan, syndromes: Block, flags: Block | None, interval: int, typical: bool
) -> GroupPlan:
    """From the syndromes, and the erasure flags in the engine's form, to the basis."""
    sources, orders = {"syndromes": syndromes}, {"syndromes": engine.syndromes}
    if flags and engine.flags is not None:
        sources["flags"], orders["flags"] = flags, engine.flags
    period, width = engine.period - typical * engine.saving, element_width(code.field)
    spare = int(typical and engine.saving > 0)

    def buffered(links: Mapping[str, Block], interval: int) -> dict[str, Block]:
        def buffer(port: str, not_before: int = 0) -> Block:
            inputs = {"i": links[port]}
            return BufferPlan(
                f"{port}_buffer", inputs, orders[port], interval, not_before=not_before, spare=spare
            )

        # The engine may keep an early input waiting until the other is there.
        first = {port: buffer(port).output for port in links}
        end = max(output.last for output in first.values())
        return {port: buffer(port, output.claim + end - output.last) for port, output in first.items()}

    if period <= interval:
        return GroupPlan("bms", sources, EngineBlock(engine, buffered(sources, interval), width, typical))

    # Copies lie far apart, so their links have registers if there is time: those show room two clocks late.
    copies = ceil_div(period, interval)
    retimed = interval >= RETIMING_INTERVAL and period + 2 <= copies * interval
    check_rate(copies, _MOST_COPIES)
    check_rate(max(_beats(engine.basis.lags), 3 * retimed) + engine.retry, interval)
    shared = all(_beats(order) <= interval for order in orders.values())
    dealt = buffered(sources, interval) if shared else dict(sources)
    if retimed:
        dealt = {port: RetimingPlan(f"{port}_registers", block) for port, block in dealt.items()}
    one = EngineBlock(engine, dealt if shared else buffered(dealt, copies * interval), width, typical)
    last: Block = GroupPlan("engines", dealt, one, copies, interval)
    return GroupPlan("bms", sources, RetimingPlan("basis_registers", last) if retimed else last)


def _beats(order: Array) -> int:
    return int(order[..., 0].size)


def engine_blocks(end: Block, outside: Iterable[Block] = ()) -> Iterator[EngineBlock]:
    """The engines of a dataflow, in whatever groups."""
    for block in upstream([end], outside):
        if isinstance(block, EngineBlock):
            yield block
        elif isinstance(block, GroupPlan):
            yield from engine_blocks(block.last, block.inputs.values())


def engine_of(end: Block) -> EngineBlock:
    return next(engine_blocks(end))
