"""Builds the blocks of a dataflow, and joins their links."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from amaranth import Cat, Module

from ..block import Block, upstream

_FORWARD = ("claim", "valid", "last", "cells", "context")


def wire(m: Module, sinks: Iterable[tuple[Block, Any]], sources: Mapping[Block, Any]) -> None:
    """Adds all that lies between the `sources`, whose links exist, and the links that they are to feed.

    A link that feeds several has room when all of them have.
    """
    sinks, links, fed = list(sinks), dict(sources), defaultdict(list)
    names: Counter[str] = Counter()
    for block in upstream([block for block, _ in sinks], sources):
        names[block.name] += 1
        name = block.name if names[block.name] == 1 else f"{block.name}_{names[block.name]}"
        m.submodules[name] = component = block.build()
        links[block] = component.o
        sinks += [(source, getattr(component, port)) for port, source in block.inputs.items()]
    for block, sink in sinks:
        fed[block].append(sink)
        m.d.comb += [getattr(sink, name).eq(getattr(links[block], name)) for name in _FORWARD]
    for block, link in links.items():
        m.d.comb += link.room.eq(Cat(sink.room for sink in fed[block]).all())
