"""Takes out of a netlist what is constant or never read: lint tools object to both."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from itertools import groupby

from .graph import STATE, Bits, Netlist, Node, bits_of, constant, in_order, value_of

# The low bits of these results need only the low bits of the operands.
_TRUNCATE = frozenset(("~", "&", "|", "^", "+", "-", "*", "mux", "reg", "wire"))
_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_EVALUATE: dict[str, Callable[..., int]] = {
    "~": operator.invert,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "==": operator.eq,
    "!=": operator.ne,
    "r^": int.bit_count,
}


def resolve(same: dict[int, int], bits: Iterable[int]) -> Bits:
    resolved = []
    for bit in bits:
        while bit in same:
            bit = same[bit]
        resolved.append(bit)
    return tuple(resolved)


def simplify(netlist: Netlist) -> None:
    same: dict[int, int] = {}
    for index in _without_loops(netlist, same):
        _fold(netlist.nodes, index, same)
    _replace(netlist, same)
    _prune(netlist)


def _replace(netlist: Netlist, same: dict[int, int]) -> None:
    for node in netlist.nodes.values():
        node.inputs = [resolve(same, bits) for bits in node.inputs]
    netlist.ports = {name: (output, resolve(same, bits)) for name, (output, bits) in netlist.ports.items()}


def _without_loops(netlist: Netlist, same: dict[int, int]) -> list[int]:
    """The logic in order. A wire gives way if some of its bits depend on others, which looks like a loop."""
    nodes = netlist.nodes
    while True:
        order, looped = in_order(nodes)
        wires = [index for index in looped if nodes[index].op == "wire"]
        if not wires:
            return [index for index in order if nodes[index].op not in STATE]
        for index in wires:
            node = nodes.pop(index)
            same.update(zip(bits_of(index, node.width), node.inputs[0], strict=True))
        _replace(netlist, same)


def _fold(nodes: dict[int, Node], index: int, same: dict[int, int]) -> None:
    def driver(bit: int) -> int:
        while (wire := nodes.get(bit >> 16)) and wire.op == "wire":
            bit = wire.inputs[0][bit & 0xFFFF]
        return bit

    node = nodes[index]
    node.inputs = [resolve(same, bits) for bits in node.inputs]
    if node.op == "wire":
        same.update((index << 16 | place, bit) for place, bit in enumerate(node.inputs[0]) if bit < 2)
        return
    # Verilator 5.006 can crash on x ^ x.
    cancels = node.op == "^" and all(driver(a) == driver(b) for a, b in zip(*node.inputs, strict=True))
    result = constant(0, node.width) if cancels else _known(node)
    if result is not None:
        same.update(zip(bits_of(index, node.width), result, strict=True))
        del nodes[index]


def _prune(netlist: Netlist) -> None:
    """Drop the nodes, and the top bits of nodes, that nothing reads."""
    roots = [bits for _, bits in netlist.ports.values()]
    used: dict[int, int] = {}
    while roots:
        for index, bits in groupby(roots.pop(), lambda bit: bit >> 16):
            width = (max(bits) & 0xFFFF) + 1
            if index and width > used.get(index, 0):
                node = netlist.nodes[index]
                used[index] = width if node.op in _TRUNCATE else node.width
                roots += _operands(node, used[index])
    netlist.nodes = {index: node for index, node in netlist.nodes.items() if index in used}
    for index, node in netlist.nodes.items():
        node.inputs, node.width = _operands(node, used[index]), used[index]


def _operands(node: Node, width: int) -> list[Bits]:
    return [bits[:width] for bits in node.inputs] if node.op in _TRUNCATE else node.inputs


def _known(node: Node) -> Bits | None:
    """The node's output, where no logic is needed for it."""
    op, inputs = node.op, node.inputs
    if op == "mux":
        one, zero, (select,) = inputs
        return zero if select == 0 or one == zero else one if select == 1 else None
    if op in _ORDER:
        a, b = ([value_of(bit if bit < 2 else free for bit in bits) for free in (0, 1)] for bits in inputs)
        outcomes = {_ORDER[op](a[0], b[1]), _ORDER[op](a[1], b[0])}
        return (int(outcomes.pop()),) if len(outcomes) == 1 else None
    if op == "table":
        return constant(node.init[value_of(inputs[0])], node.width) if max(inputs[0]) < 2 else None
    if op in ("r&", "r|", "r^"):
        neutral = int(op == "r&")
        inputs[0] = bits = tuple(bit for bit in inputs[0] if bit != neutral) or (neutral,)
        if op != "r^" and 1 - neutral in bits:
            return (1 - neutral,)
        if len(bits) == 1:
            return bits
    if op not in _EVALUATE or all(max(bits) > 1 for bits in inputs):
        return None
    if all(max(bits) < 2 for bits in inputs):
        return constant(_EVALUATE[op](*map(value_of, inputs)), node.width)
    fixed, other = inputs if max(inputs[0]) < 2 else inputs[::-1]
    if op in ("&", "|"):
        return tuple(bit if mask == (op == "&") else mask for mask, bit in zip(fixed, other, strict=True))
    return None if any(fixed) else {"^": other, "+": other, "*": fixed}.get(op)
