"""A netlist as Verilog-2005 in which every operand has exactly the width of its place.

Logic is written as continuous assignments, which simulators evaluate at time zero, and which pass an
X on where an `if` would hide it.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from .netlist import Bits, Netlist, Node, bits_of, value_of

# Some vendor tools refuse longer loops and initial blocks.
_ROWS_A_BLOCK = 1024
# A longer or deeper expression gets a wire of its own.
_INLINE_LENGTH, _INLINE_DEPTH = 160, 32
_STATE = ("input", "reg", "memory", "read", "lookup")

RESERVED = frozenset(
    re.findall(
        r"\w+",
        """accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
        begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
        class clocking cmos config const constraint context continue cover covergroup coverpoint cross
        deassign default defparam design disable dist do edge else end endcase endchecker endclass endclocking
        endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
        endproperty endsequence endspecify endtable endtask enum event eventually expect export extends extern
        final first_match for force foreach forever fork forkjoin function generate genvar global highz0
        highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout
        input inside instance int integer interconnect interface intersect join join_any join_none large let
        liblist library local localparam logic longint macromodule mailbox matches medium modport module nand
        negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
        parameter pmos posedge primitive priority process program property protected pull0 pull1 pulldown
        pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randomize randsequence rcmos
        real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
        s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
        showcancelled signed small soft solve specify specparam static std string strong strong0 strong1
        struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
        timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
        unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
        wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor""",
    )
)

Path = tuple[str, ...]


def print_verilog(netlist: Netlist, name: str) -> str:
    """One module for each instance that holds logic, named `name__instance`."""
    return _Design(netlist, name).text()


def _identifier(text: str) -> str:
    return re.sub(r"^(?=\d)|\W", "_", text, flags=re.ASCII)


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _literal(value: int, width: int) -> str:
    return f"{width}'h{value & ((1 << width) - 1):x}"


def _wrap(line: str) -> str:
    if len(line) <= 120:
        return line
    return "\n      ".join(re.findall(r"(.{1,110}|\S+)(?: +|$)", line))


def _attributes(node: Node) -> str:
    pairs = [f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {int(v)}" for k, v in node.attributes.items()]
    return f"(* {', '.join(pairs)} *) " if pairs else ""


class _Design:
    """Finds which nodes cross which module boundaries."""

    def __init__(self, netlist: Netlist, name: str) -> None:
        self.netlist, self.name = netlist, name
        self.modules: dict[Path, _Module] = {}
        self.readers: Counter[int] = Counter()
        """A node that is read once, whole and in its own module, counts 1."""
        nodes = netlist.nodes
        for index, node in nodes.items():
            home = self.module(netlist.modules[node.module])
            home.nodes.append(index)
            for bits in node.inputs:
                self.read(bits, home.path, weight=2 if node.op in ("memory", "read") else 1)
        for _, bits in netlist.ports.values():
            self.read(bits, ())
        for (place, index), alias in netlist.aliases.items():
            if netlist.modules[place] in self.modules:
                self.modules[netlist.modules[place]].aliases.setdefault(index, alias)

    def module(self, path: Path) -> _Module:
        if path not in self.modules:
            parent = self.module(path[:-1]) if path else None
            self.modules[path] = _Module(self, path)
            if parent:
                parent.children.append(self.modules[path])
        return self.modules[path]

    def read(self, bits: Bits, path: Path, weight: int = 1) -> None:
        for index, start, width in _runs(bits):
            if not index:
                continue
            node = self.netlist.nodes[index]
            home = self.netlist.modules[node.module]
            self.readers[index] += weight + (width < node.width or start > 0 or home != path)
            there = path
            while there != home:
                if len(there) > len(home):
                    self.modules[there].ports[index], there = "input", there[:-1]
                else:
                    self.module(home).ports[index], home = "output", home[:-1]

    def text(self) -> str:
        for module in self.modules.values():
            module.choose_names()
        return "\n".join(
            "\n".join(map(_wrap, self.modules[path].lines())) + "\n" for path in sorted(self.modules)
        )


def _runs(bits: Bits) -> Iterator[tuple[int, int, int]]:
    """(node, first bit, width) for each stretch of one node; (0, value, width) for constants."""
    start = 0
    while start < len(bits):
        first, end = bits[start], start + 1
        if first < 2:
            while end < len(bits) and bits[end] < 2:
                end += 1
            yield 0, value_of(bits[start:end]), end - start
        else:
            while end < len(bits) and bits[end] == first + end - start:
                end += 1
            yield first >> 16, first & 0xFFFF, end - start
        start = end


class _Module:
    def __init__(self, design: _Design, path: Path) -> None:
        self.design, self.path, self.all = design, path, design.netlist.nodes
        self.title = "__".join((design.name, *map(_identifier, path)))
        self.nodes: list[int] = []
        self.children: list[_Module] = []
        self.ports: dict[int, str] = {}
        self.aliases: dict[int, str] = {}
        self.names: dict[int, str] = {}
        self.taken: Counter[str] = Counter(RESERVED)
        self.wires: list[int] = []
        self.assigns: list[str] = []
        self.pending: list[int] = []
        self.depth = 0
        self.instance = ""

    def fresh(self, wanted: str) -> str:
        name = wanted = _identifier(wanted)
        while self.taken[name]:
            name = f"{wanted}_{self.taken[wanted]}"
            self.taken[wanted] += 1
        self.taken[name] = 1
        return name

    def choose_names(self) -> None:
        if not self.path:
            self.taken.update(self.design.netlist.ports.keys())
        # Verilator warns of a signal that hides the name of its own instance.
        self.taken[_identifier(self.path[-1]) if self.path else self.title] += 1
        for child in self.children:
            child.instance = self.fresh(child.path[-1])
        through = [index for child in self.children for index in child.ports]
        for index in (*self.nodes, *self.ports, *through):
            node = self.all[index]
            home = self.design.netlist.modules[node.module]
            if index in self.names:
                continue
            if node.op == "input" and not self.path:
                self.names[index] = node.name
            elif home != self.path:
                name = "_".join((*home[-1:], node.name or "out"))
                self.names[index] = self.fresh(self.aliases.get(index, name))
            elif node.name or node.op in _STATE or self.design.readers[index] > 1:
                self.names[index] = self.fresh(node.name or ("r" if node.op in _STATE else "n"))

    def value(self, bits: Bits) -> str:
        """An operand: safe beside any operator."""
        parts = []
        for (index, start, width), copies in groupby(_runs(bits)):
            if not index:
                text = _literal(start, width)
            elif index not in self.names:
                text = self.inline(index)
            elif width == self.all[index].width:
                text = self.names[index]
            else:
                text = f"{self.names[index]}[{f'{start + width - 1}:' * (width > 1)}{start}]"
            count = len(list(copies))
            parts.append(text if count == 1 else f"{{{count}{{{text}}}}}")
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def whole(self, bits: Bits) -> str:
        """The right-hand side of an assignment."""
        index = bits[0] >> 16
        if index and index not in self.names and bits == bits_of(index, self.all[index].width):
            return self.expression(self.all[index])
        return self.value(bits)

    def inline(self, index: int) -> str:
        if self.depth == _INLINE_DEPTH:
            self.pending.append(index)
            return self.names.setdefault(index, self.fresh("n"))
        self.depth += 1
        text = self.expression(self.all[index])
        self.depth -= 1
        if len(text) <= _INLINE_LENGTH:
            return text if self.all[index].op == "~" and text[1] != "(" else f"({text})"
        self.names[index] = self.fresh("n")
        self.assign(index, text)
        return self.names[index]

    def assign(self, index: int, text: str) -> None:
        self.wires.append(index)
        self.assigns.append(f"  assign {self.names[index]} = {text};")

    def expression(self, node: Node) -> str:
        op = node.op
        if op == "lookup":
            return self.row(node.inputs[0][0] >> 16, node.inputs[1])
        a, *rest = [self.value(bits) for bits in node.inputs]
        if op == "wire":
            return a
        if op == "table":
            name, size = self.fresh(f"{node.name}_table"), len(node.inputs[0])
            rows = [
                f"      {size}'d{at}: {name} = {_literal(row, node.width)};"
                for at, row in enumerate(node.init)
            ]
            self.assigns += [
                f"  function {_range(node.width)}{name}(input {_range(size)}address);",
                "    case (address)",
            ]
            self.assigns += [
                *rows,
                f"      default: {name} = {_literal(0, node.width)};",
                "    endcase",
                "  endfunction",
            ]
            return f"{name}({a})"
        if op == "mux":
            return f"{rest[1]} ? {a} : {rest[0]}"
        if not rest:
            return f"{op[-1]}({a})" if a[0] == "~" else op[-1] + a
        if op == "s>>":
            return f"$unsigned($signed({a}) >>> {rest[0]})"
        if op[0] == "s":
            return f"$unsigned($signed({a}) {op[1:]} $signed({rest[0]}))"
        return f"{a} {op} {rest[0]}"

    def row(self, memory: int, address: Bits) -> str:
        # In braces, the address keeps its own width in every tool.
        text = self.value(address) if address else "0"
        return f"{self.names[memory]}[{f'{{{text}}}' if text[0] in '(~' else text}]"

    def lines(self) -> Iterator[str]:
        storage: list[str] = []
        clocked: dict[str, list[str]] = {}
        named = [index for index in self.names if index in self.ports or self.all[index].op != "input"]
        own = set(self.nodes)
        for index in named:
            node, name = self.all[index], self.names[index]
            if index not in own:
                self.wires.append(index)
            elif node.op == "memory":
                storage += self.memory(index, node)
            elif node.op == "read":
                storage += self.read_port(index, node)
            elif node.op == "reg":
                if index not in self.ports:
                    storage.append(f"  {self.register(index, '')};")
                update = f"    {name} <= {self.whole(node.inputs[0])};"
                clocked.setdefault(self.value(node.inputs[1]), []).append(update)
            else:
                self.assign(index, self.expression(node))
        ports = [self.port(index, direction) for index, direction in self.sorted_ports()]
        for name, (output, bits) in () if self.path else self.design.netlist.ports.items():
            ports.append(f"{'output' if output else 'input'} wire {_range(len(bits))}{name}")
            if output:
                self.assigns.append(f"  assign {name} = {self.whole(bits)};")
        for index in self.pending:
            self.assign(index, self.expression(self.all[index]))

        yield f"module {self.title} ("
        yield from (f"  {port}{',' * (place < len(ports))}" for place, port in enumerate(ports, 1))
        yield ");"
        for index in self.wires:
            if index not in self.ports:
                yield f"  wire {_range(self.all[index].width)}{self.names[index]};"
        yield from (line for line in storage if line.startswith(("  reg", "  (*", "  integer")))
        yield from (line for line in storage if not line.startswith(("  reg", "  (*", "  integer")))
        yield from self.assigns
        for clock, updates in clocked.items():
            yield from (f"  always @(posedge {clock}) begin", *updates, "  end")
        for child in self.children:
            pins = [f".{child.names[index]}({self.names[index]})" for index, _ in child.sorted_ports()]
            yield f"  {child.title} {child.instance} ({', '.join(pins)});"
        yield "endmodule"

    def sorted_ports(self) -> list[tuple[int, str]]:
        return sorted(self.ports.items(), key=lambda port: (port[1], self.names[port[0]]))

    def port(self, index: int, direction: str) -> str:
        node = self.all[index]
        own = self.design.netlist.modules[node.module] == self.path
        if own and node.op == "reg":
            return self.register(index, "output ")
        kind = "reg" if own and node.op == "read" else "wire"
        return f"{direction} {kind} {_range(node.width)}{self.names[index]}"

    def register(self, index: int, direction: str) -> str:
        node = self.all[index]
        first = f" = {_literal(node.init[0], node.width)}" if node.init else ""
        return f"{_attributes(node)}{direction}reg {_range(node.width)}{self.names[index]}{first}"

    def memory(self, index: int, node: Node) -> Iterator[str]:
        name, depth = self.names[index], node.depth
        yield f"  {_attributes(node)}reg {_range(node.width)}{name} [0:{depth - 1}];"
        for start in range(0, len(node.init), _ROWS_A_BLOCK):
            rows = node.init[start : start + _ROWS_A_BLOCK]
            if any(rows):
                sets = [f"{name}[{at}] = {_literal(row, node.width)};" for at, row in enumerate(rows, start)]
                yield "  initial begin"
                yield from ("    " + " ".join(sets[at : at + 4]) for at in range(0, len(sets), 4))
                yield "  end"
            else:
                at = self.fresh(f"{name}_row")
                yield f"  integer {at};"
                loop = f"for ({at} = {start}; {at} < {start + len(rows)}; {at} = {at} + 1)"
                yield f"  initial {loop} {name}[{at}] = {_literal(0, node.width)};"
        if node.inputs:
            yield f"  always @(posedge {self.value(node.inputs[3])}) begin"
            for port in range(0, len(node.inputs), 4):
                address, data, enable, _ = node.inputs[port : port + 4]
                yield from self.writes(self.row(index, address), data, enable, "")
            yield "  end"

    def writes(self, target: str, data: Bits, enable: Bits, condition: str) -> Iterator[str]:
        start = 0
        for bit, lanes in groupby(enable):
            end = start + len(list(lanes))
            part = f"[{end - 1}:{start}]" * (end - start < len(data))
            yield f"    if ({self.value((bit,))}{condition}) {target}{part} <= {self.value(data[start:end])};"
            start = end

    def read_port(self, index: int, node: Node) -> Iterator[str]:
        (memory,), address, enable, clock = node.inputs
        name, gate = self.names[index], self.value(enable)
        if index not in self.ports:
            yield f"  reg {_range(node.width)}{name};"
        # Many block RAMs cannot start with a given output, and a synthesiser would add logic for it.
        if node.init:
            yield from ("`ifndef SYNTHESIS", f"  initial {name} = {_literal(0, node.width)};", "`endif")
        yield f"  always @(posedge {self.value(clock)}) {f'if ({gate}) ' * (enable != (1,))}begin"
        yield f"    {name} <= {self.row(memory >> 16, address)};"
        for port in node.bypass:
            there, data, lanes, _ = self.all[memory >> 16].inputs[4 * port : 4 * port + 4]
            same = f" && {self.value(there)} == {self.value(address)}" if address else ""
            yield from self.writes(name, data, lanes, same)
        yield "  end"
