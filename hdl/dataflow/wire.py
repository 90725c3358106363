"""Builds the blocks of a dataflow, and joins their links."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Const, Module

from ..block import Block, upstream
from ..stream.plan import PartPlan

_CONTROL = ("claim", "valid", "last")


def wire(m: Module, sinks: Iterable[tuple[Block, Any]], sources: Mapping[Block, Any]) -> None:
    """Adds all that lies between the `sources`, whose links exist, and the links that they are to feed.

    A link that feeds several has room when all of them have.
    """
    sinks, links, fed = list(sinks), dict(sources), defaultdict(list)
    names: Counter[str] = Counter()
    drivers = {block: block for block in sources}
    for block in upstream([block for block, _ in sinks], sources):
        if isinstance(block, PartPlan):
            whole = block.inputs["i"]
            links[block], drivers[block] = _part(block, links[whole]), drivers[whole]
            continue
        names[block.name] += 1
        name = block.name if names[block.name] == 1 else f"{block.name}_{names[block.name]}"
        m.submodules[name] = component = block.build()
        links[block], drivers[block] = component.o, block
        sinks += [(source, getattr(component, port)) for port, source in block.inputs.items()]
    for block, sink in sinks:
        link = links[block]
        fed[drivers[block]].append(sink)
        m.d.comb += [getattr(sink, name).eq(getattr(link, name)) for name in _CONTROL]
        m.d.comb += sink.cells.eq(Cat(cell for cell in link.cells))
        m.d.comb += sink.context.eq(Cat(link.context[name] for name in block.output.context))
    for block in dict.fromkeys(drivers.values()):
        m.d.comb += links[block].room.eq(Cat(sink.room for sink in fed[block]).all())


def _part(plan: PartPlan, link: Any) -> Any:
    """What runs forward on the link, with each cell cut or padded to the plan's bits."""
    width = plan.output.width
    cells = [Cat(cell[plan.low :], Const(0, width))[:width] for cell in link.cells]
    return SimpleNamespace(
        claim=link.claim, valid=link.valid, last=link.last, cells=cells, context=link.context
    )
