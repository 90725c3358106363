"""An elaborated design as a graph of word-wide operators, ready to print as Verilog.

Amaranth's own export goes through Yosys, whose Verilog mixes operand widths, holds X constants and
loses most names. Amaranth's netlist already has exact widths, so this reads it directly. That
interface is private to Amaranth 0.5, and no other file touches it.
"""

from __future__ import annotations

import gc
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any

from amaranth.hdl import Fragment, _ir, _nir

Bits = tuple[int, ...]
"""Lowest bit first. 0 and 1 are constants; any other is `node << 16 | bit`."""

# The low bits of these results need only the low bits of the operands.
_TRUNCATE = frozenset(("~", "&", "|", "^", "+", "-", "*", "mux", "reg"))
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
    "r|": bool,
    "r^": int.bit_count,
}


@dataclass(slots=True)
class Node:
    """`op` is a Verilog operator ("r^" reduces, "s<" is signed) or one of the following.

    input: a port.  mux: [if 1, if 0, select].  reg: [data, clock].  memory: [address, data, enable,
    clock] for each write port.  lookup: [memory, address].  read: [memory, address, enable, clock].
    """

    op: str
    module: int
    width: int
    inputs: list[Bits]
    name: str = ""
    init: tuple[int, ...] = ()
    """The first value of a register, or of each row of a memory."""
    bypass: tuple[int, ...] = ()
    """The write ports whose data a read port sees in the same clock."""
    attributes: dict[str, Any] = field(default_factory=dict)
    origin: tuple[str, int] | None = None
    """The Python file and line that made it."""
    depth: int = 0
    """The rows of a memory."""


@dataclass
class Netlist:
    modules: list[tuple[str, ...]]
    """The instance path of each module; the top's is empty."""
    nodes: dict[int, Node]
    ports: dict[str, tuple[bool, Bits]]
    """Whether each is an output, and its bits."""
    aliases: dict[tuple[int, int], str]
    """What a module calls a node of another, by (module, node)."""

    def add(self, node: Node) -> Bits:
        index = next(reversed(self.nodes)) + (1 << 30)
        self.nodes[index] = node
        return bits_of(index, node.width)


def bits_of(node: int, width: int) -> Bits:
    return tuple(range(node << 16, (node << 16) + width))


def constant(value: int, width: int) -> Bits:
    return tuple(value >> bit & 1 for bit in range(width))


def value_of(bits: Iterable[int]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


def lower(design: Any) -> Netlist:
    """The logic of a component that its outputs depend on."""
    ports = {name: (getattr(design, name), None) for name in design.signature.members}
    # This makes millions of objects that all live to the end, so collecting would only double the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _Lowering(_ir.build_netlist(Fragment.get(design, None), ports=ports)).run(design)
    finally:
        if collecting:
            gc.enable()


class _Lowering:
    def __init__(self, source: Any) -> None:
        self.source = source
        self.nodes: dict[int, Node] = {}
        self.same: dict[int, int] = {}
        self.count = len(source.cells)
        self.module = 0
        self.origin = None
        self.shared: dict[tuple[Any, ...], Bits] = {}
        self.write_ports: dict[int, list[int]] = {}

    def run(self, design: Any) -> Netlist:
        ports = {}
        for name, (start, width) in self.source.top.ports_i.items():
            ports[name] = (False, self.add(Node("input", 0, width, [], name)))
            self.same.update(zip(range(start, start + width), ports[name][1], strict=True))
        for index, cell in enumerate(self.source.cells):
            if isinstance(cell, _nir.SyncWritePort):
                self.write_ports.setdefault(cell.memory, []).append(index)
        for index, cell in enumerate(self.source.cells[1:], 1):
            self.module, self.origin = cell.module_idx, cell.src_loc
            result = self.cell(index, cell)
            self.same.update(zip(bits_of(index, len(result)), result, strict=True))
        self.fold()
        ports |= {name: (True, self.resolve(bits)) for name, bits in self.source.top.ports_o.items()}
        ports = {name: ports[name] for name in ("clk", "rst", *design.signature.members) if name in ports}
        self.prune([bits for _, bits in ports.values()])
        return Netlist([module.name[1:] for module in self.source.modules], self.nodes, ports, self.name())

    def add(self, node: Node) -> Bits:
        self.count += 1
        self.nodes[self.count], node.origin = node, self.origin
        return bits_of(self.count, node.width)

    def op(self, op: str, width: int, *inputs: Iterable[int]) -> Bits:
        operands = [tuple(bits) for bits in inputs]
        key = (self.module, op, *operands)
        if key not in self.shared:
            self.shared[key] = self.add(Node(op, self.module, width, operands))
        return self.shared[key]

    def mux(self, select: int, one: Bits, zero: Bits) -> Bits:
        if one == zero or select < 2:
            return one if select else zero
        return self.op("mux", len(one), one, zero, (select,))

    def cell(self, index: int, cell: Any) -> Bits:
        """The bits that stand for a cell's output; none where `nodes[index]` does."""
        match cell:
            case _nir.Operator():
                return self.operator(cell.operator, cell.width, *map(tuple, cell.inputs))
            case _nir.Part():
                return self.part(cell)
            case _nir.Matches():
                return self.matches(tuple(cell.value), cell.patterns)
            case _nir.AssignmentList():
                return self.assignments(cell)
            case _nir.PriorityMatch() | _nir.SyncWritePort():
                return ()
            case _nir.FlipFlop() if cell.clk_edge == "pos" and not cell.arst:
                node = Node("reg", self.module, len(cell.data), [cell.data, (cell.clk,)], init=(cell.init,))
                node.attributes = cell.attributes
            case _nir.Memory():
                node = Node("memory", self.module, cell.width, [], cell.name, cell.init, depth=cell.depth)
                node.attributes = cell.attributes
                for port in (self.source.cells[i] for i in self.write_ports.get(index, ())):
                    node.inputs += [port.addr, port.data, port.en, (port.clk,)]
            case _nir.AsyncReadPort():
                node = Node("lookup", self.module, cell.width, [(cell.memory << 16,), cell.addr])
            case _nir.SyncReadPort():
                inputs = [(cell.memory << 16,), cell.addr, (cell.en,), (cell.clk,)]
                node = Node("read", self.module, cell.width, inputs, init=(0,))
                node.bypass = tuple(self.write_ports[cell.memory].index(i) for i in cell.transparent_for)
            case _:
                raise NotImplementedError(f"no Verilog for this {type(cell).__name__} at {cell.src_loc}")
        self.nodes[index], node.origin = node, self.origin
        return ()

    def operator(self, op: str, width: int, a: Bits, *rest: Bits) -> Bits:
        if op == "m":
            return self.mux(a[0], *rest)
        if not a:
            return constant(op == "r&" or (op.endswith("=") and op != "!="), width)
        if op in ("b", "r|", "r&", "r^"):
            return a if len(a) == 1 else self.op("r|" if op == "b" else op, 1, a)
        if op == "-" and not rest:
            return self.op("-", width, constant(0, width), a)
        if op[-2:] in ("<<", ">>") and max(rest[0], default=0) < 2:
            places, fill = min(value_of(rest[0]), width), a[-1:] if op[0] == "s" else (0,)
            return (fill * places + a)[:width] if op == "<<" else a[places:] + fill * places
        if op[1:] in ("//", "%"):
            return self.divide(op, a, *rest)
        return self.op(op.removeprefix("u"), width, a, *rest)

    def divide(self, op: str, a: Bits, b: Bits) -> Bits:
        """Amaranth rounds down where Verilog rounds to zero, and gives 0 for a zero divisor."""
        width, sign, zero = len(a), op[0].strip("u"), constant(0, len(a))
        result = self.op(sign + op[1], width, a, b)
        if sign:
            inexact = self.op("r|", 1, self.op("s%", width, a, b))
            (rounded_up,) = self.op("&", 1, inexact, self.op("^", 1, a[-1:], b[-1:]))
            step = b if op[1] == "%" else constant(-1, width)
            result = self.mux(rounded_up, self.op("+", width, result, step), result)
        return self.mux(self.op("r|", 1, b)[0], result, zero)

    def part(self, cell: Any) -> Bits:
        value, offset = tuple(cell.value), tuple(cell.offset)
        fill = value[-1:] if cell.value_signed else (0,)
        if cell.stride == 1 and offset:
            value += fill * (cell.width - len(value))
            return self.op("s>>" if cell.value_signed else ">>", len(value), value, offset)[: cell.width]
        starts = range(0, len(value), cell.stride)[: 1 << len(offset)]
        value += fill * cell.width
        words = {place: value[start : start + cell.width] for place, start in enumerate(starts)}
        return self.table(offset, words, fill * cell.width)

    def table(self, select: Bits, words: dict[int, Bits], default: Bits) -> Bits:
        """A balanced tree of multiplexers."""
        for bit in select:
            words = {
                half: self.mux(bit, words.get(2 * half + 1, default), words.get(2 * half, default))
                for half in sorted({place >> 1 for place in words})
            }
        return words.get(0, default)

    def matches(self, value: Bits, patterns: Sequence[str]) -> Bits:
        hits: list[int] = []
        for pattern in patterns:
            cared = [(bit, int(want)) for bit, want in zip(value, pattern[::-1], strict=True) if want != "-"]
            if not cared:
                return (1,)
            bits, wanted = zip(*cared, strict=True)
            if len(bits) == 1:
                hits += bits if wanted[0] else self.op("~", 1, bits)
            else:
                hits += self.op("==", 1, bits, wanted)
        return self.op("r|", 1, hits) if len(hits) > 1 else tuple(hits) or (0,)

    def assignments(self, cell: Any) -> Bits:
        """Each stretch of bits that is assigned together becomes multiplexers of its own."""
        edges = {0, len(cell.default)}
        for each in cell.assignments:
            edges |= {each.start, min(each.start + len(each.value), len(cell.default))}
        stretches: dict[int, list[tuple[Bits, Bits]]] = {edge: [] for edge in edges}
        ends = dict(pairwise(sorted(edges)))
        for each in cell.assignments:
            path: Bits = ()
            condition, value, start = each.cond, tuple(each.value), each.start
            while condition != 1:
                path, condition = (condition, *path), self.source.cells[condition >> 16].en
            while start in ends and start < each.start + len(value):
                stretches[start].append((path, value[start - each.start : ends[start] - each.start]))
                start = ends[start]
        default = tuple(cell.default)
        return tuple(bit for at, end in ends.items() for bit in self.block(stretches[at], default[at:end]))

    def block(self, statements: list[tuple[Bits, Bits]], value: Bits) -> Bits:
        """`value` after assignments, each under a path of nested cases."""
        for switch, group in groupby(statements, lambda each: each[0][0] >> 16 if each[0] else 0):
            if not switch:
                value = list(group)[-1][1]
                continue
            cases: dict[int, list[tuple[Bits, Bits]]] = {}
            for path, assigned in group:
                cases.setdefault(path[0] & 0xFFFF, []).append((path[1:], assigned))
            tests = self.source.cells[switch].inputs
            results = [self.block(cases.get(case, []), value) for case in range(len(tests))]
            value = self.switch(tests, results, value)
        return value

    def switch(self, tests: Sequence[int], results: list[Bits], default: Bits) -> Bits:
        cases = []
        for test, result in zip(tests, results, strict=True):
            cell = self.source.cells[test >> 16]
            if test == 1 or (test and any(not pattern.strip("-") for pattern in cell.patterns)):
                default = result
                break
            if test:
                cases.append((test, cell, result))
        select = tuple(cases[0][1].value) if cases else ()
        words = {text: result for _, cell, result in reversed(cases) for text in cell.patterns}
        if len(select) > 1 and "-" not in "".join(words) and 4 * len(words) >= 1 << len(select):
            return self.table(select, {int(text, 2): word for text, word in words.items()}, default)
        for test, _, result in reversed(cases):
            default = self.mux(test, result, default)
        return default

    def resolve(self, bits: Iterable[int]) -> Bits:
        same, resolved = self.same, []
        for bit in bits:
            while bit in same:
                bit = same[bit]
            resolved.append(bit)
        return tuple(resolved)

    def fold(self) -> None:
        """Replace what is constant, above all comparisons: lint tools object to those."""
        count = -1
        while count != len(self.nodes):
            count = len(self.nodes)
            for index, node in list(self.nodes.items()):
                node.inputs = [self.resolve(bits) for bits in node.inputs]
                result = _known(node)
                if result is not None:
                    self.same.update(zip(bits_of(index, node.width), result, strict=True))
                    del self.nodes[index]

    def prune(self, roots: list[Bits]) -> None:
        """Drop the nodes, and the top bits of nodes, that nothing reads."""
        used: dict[int, int] = {}
        while roots:
            for index, bits in groupby(roots.pop(), lambda bit: bit >> 16):
                width = (max(bits) & 0xFFFF) + 1
                if index and width > used.get(index, 0):
                    node = self.nodes[index]
                    used[index] = width if node.op in _TRUNCATE else node.width
                    roots += _operands(node, used[index])
        self.nodes = {index: node for index, node in self.nodes.items() if index in used}
        for index, node in self.nodes.items():
            node.inputs, node.width = _operands(node, used[index]), used[index]

    def name(self) -> dict[tuple[int, int], str]:
        """Call each node after a signal that carries it, by preference one that carries nothing else."""
        names: dict[tuple[int, int], tuple[int, str]] = {}
        for place, module in enumerate(self.source.modules):
            for signal, name in module.signal_names.items():
                bits = self.resolve(self.source.signals[signal])
                for start, bit in enumerate(bits):
                    node = None if bit & 0xFFFF else self.nodes.get(bit >> 16)
                    if node is None or bits[start : start + node.width] != bits_of(bit >> 16, node.width):
                        continue
                    part = len(bits) > node.width
                    if part and node.op not in ("reg", "read", "mux") and node.module == place:
                        continue
                    rank = part - 2 * (node.attributes is signal.attrs)
                    text = name.removeprefix("$signal").partition("$")[0].strip("_")
                    if text and rank < names.get((place, bit >> 16), (2,))[0]:
                        names[place, bit >> 16] = (rank, f"{text}_{start}" if start else text)
        for index, node in self.nodes.items():
            node.name = node.name or names.get((node.module, index), (0, ""))[1]
        aliases = {key: name for key, (_, name) in names.items()}
        self.name_delays(aliases)
        return aliases

    def name_delays(self, aliases: dict[tuple[int, int], str]) -> None:
        """A nameless register that holds `x` of two clocks ago becomes `x_d2`."""
        delays: dict[int, tuple[str, int]] = {}
        for index, node in self.nodes.items():
            if node.op != "reg" or node.name:
                continue
            source = node.inputs[0][0] >> 16
            # Look past a reset and an enable.
            while source and self.nodes[source].op == "mux" and not self.nodes[source].name:
                others = {bits[0] >> 16 for bits in self.nodes[source].inputs[:2]} - {0, index}
                source = others.pop() if len(others) == 1 else 0
            if source:
                name, clocks = delays.get(
                    source, (aliases.get((node.module, source), self.nodes[source].name), 0)
                )
                if name:
                    delays[index], node.name = (name, clocks + 1), f"{name}_d{clocks + 1}"


def _operands(node: Node, width: int) -> list[Bits]:
    return [bits[:width] for bits in node.inputs] if node.op in _TRUNCATE else node.inputs


def _known(node: Node) -> Bits | None:
    """The node's output, where no logic is needed for it."""
    op, inputs = node.op, node.inputs
    if op == "mux":
        return inputs[1 - inputs[2][0]] if inputs[2][0] < 2 else None
    if op in _ORDER:
        a, b = ([value_of(bit if bit < 2 else free for bit in bits) for free in (0, 1)] for bits in inputs)
        outcomes = {_ORDER[op](a[0], b[1]), _ORDER[op](a[1], b[0])}
        return (int(outcomes.pop()),) if len(outcomes) == 1 else None
    # Verilator 5.006 can crash on x ^ x.
    if op == "^" and inputs[0] == inputs[1]:
        return constant(0, node.width)
    if op == "r&" and (0 in inputs[0] or max(inputs[0]) == 1):
        return (min(inputs[0]),)
    if op not in _EVALUATE or all(max(bits) > 1 for bits in inputs):
        return None
    if all(max(bits) < 2 for bits in inputs):
        return constant(_EVALUATE[op](*map(value_of, inputs)), node.width)
    fixed, other = inputs if max(inputs[0]) < 2 else inputs[::-1]
    if op in ("&", "|"):
        return tuple(bit if mask == (op == "&") else mask for mask, bit in zip(fixed, other, strict=True))
    return None if any(fixed) else {"^": other, "+": other, "*": fixed}.get(op)
