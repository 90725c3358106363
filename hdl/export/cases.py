"""Puts the bits of a constant table together again, so that a `case` shows its entries."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .graph import Bits, Node

# Bits that depend on different inputs share a `case` only up to this width of address.
_SHARED_ADDRESS = 6


def join_planes(wire: Node, nodes: Mapping[int, Node], add: Callable[[Node], Bits]) -> None:
    """Drives `wire` from as few tables as keeps them short, in place of one for each bit."""
    bits = list(wire.inputs[0])
    planes = {
        at: nodes[bit >> 16] for at, bit in enumerate(bits) if bit > 1 and nodes[bit >> 16].op == "table"
    }
    groups: list[tuple[dict[int, None], list[int]]] = []
    for at in sorted(planes, key=lambda at: -len(planes[at].inputs[0])):
        inputs = dict.fromkeys(planes[at].inputs[0])
        fits = (group for group in groups if len(group[0] | inputs) <= max(_SHARED_ADDRESS, len(group[0])))
        if group := next(fits, None):
            group[0].update(inputs)
            group[1].append(at)
        else:
            groups.append((inputs, [at]))
    for inputs, places in groups:
        signals = [bit >> 16 for bit in inputs]
        address = tuple(sorted(inputs, key=lambda bit: (signals.index(bit >> 16), bit)))
        if len(groups) == 1:
            places += [at for at, bit in enumerate(bits) if bit < 2 or bit in inputs]
        places.sort()
        columns = [
            _column(planes[at].init, planes[at].inputs[0], address)
            if at in planes
            else _column([bits[at]], (), address)
            if bits[at] < 2
            else _column([0, 1], (bits[at],), address)
            for at in places
        ]
        packed = np.packbits(np.stack(columns, axis=1), axis=1, bitorder="little")
        rows = tuple(int.from_bytes(row.tobytes(), "little") for row in packed)
        joined = add(Node("table", wire.module, len(places), [address], init=rows))
        nodes[joined[0] >> 16].origin = wire.origin
        for at, bit in zip(places, joined, strict=True):
            bits[at] = bit
    wire.inputs = [tuple(bits)]


def _column(truth: Sequence[int], inputs: Bits, address: Bits) -> np.typing.NDArray[np.uint8]:
    rows = np.arange(1 << len(address))
    index = sum(((rows >> address.index(bit) & 1) << at for at, bit in enumerate(inputs)), 0 * rows)
    return np.array(truth, np.uint8)[index]
