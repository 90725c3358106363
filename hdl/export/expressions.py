"""A module's logic as expressions in which every operand has exactly the width of its place."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

from .graph import Bits, Node, bits_of, runs
from .hierarchy import Scope
from .syntax import literal, vector


class Expressions:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._nodes, self._names = scope, scope.netlist.nodes, scope.names
        self.functions: list[str] = []
        """The lines of the tables that the expressions so far call."""
        self.used: dict[int, int] = {}
        """For each named node, a mask of the bits that the expressions so far read."""
        self._tables: dict[tuple[int, int, tuple[int, ...]], str] = {}
        self._address = ""
        self._target = ""

    def assigned(self, target: str, bits: Bits) -> str:
        """The right-hand side of an assignment."""
        self._target = target
        return self._bare(bits)

    def defined(self, index: int) -> str:
        """The right-hand side of a named node."""
        self._target = self._names[index]
        return self._expression(self._nodes[index])

    def operand(self, bits: Bits) -> str:
        """Safe beside any operator."""
        parts = []
        for (index, start, width), copies in groupby(runs(bits)):
            if not index:
                text = literal(start, width)
            elif index in self._names:
                self.used[index] = self.used.get(index, 0) | ((1 << width) - 1) << start
                text = self.part(index, start, width)
            elif self._nodes[index].op == "wire":
                text = self.operand(self._nodes[index].inputs[0])
            else:
                node = self._nodes[index]
                text = self._expression(node)
                whole = width == len(bits)
                if whole and node.op not in ("table", "lookup") and node.op != "~":
                    text = f"({text})"
            count = len(list(copies))
            parts.append(text if count == 1 else f"{{{count}{{{text}}}}}")
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def part(self, index: int, start: int, width: int) -> str:
        if width == self._nodes[index].width:
            return self._names[index]
        return f"{self._names[index]}[{f'{start + width - 1}:' * (width > 1)}{start}]"

    def row(self, memory: int, address: Bits) -> str:
        # In braces, the address keeps its own width in every tool.
        text = self.operand(address) if address else "0"
        return f"{self._names[memory]}[{f'{{{text}}}' if text[0] in '(~' else text}]"

    def _inline(self, bits: Bits) -> Node | None:
        index = bits[0] >> 16
        if index and index not in self._names and bits == bits_of(index, self._nodes[index].width):
            return self._nodes[index]
        return None

    def _bare(self, bits: Bits) -> str:
        node = self._inline(bits)
        return self._expression(node) if node else self.operand(bits)

    def _expression(self, node: Node) -> str:
        op, inputs = node.op, node.inputs
        if op == "wire":
            return self._bare(inputs[0])
        if op == "lookup":
            return self.row(inputs[0][0] >> 16, inputs[1])
        if op == "table":
            return f"{self._function(node)}({self._bare(inputs[0])})"
        if op == "mux":
            otherwise = self._inline(inputs[1])
            last = self._bare if otherwise and otherwise.op == "mux" else self.operand
            return f"{self.operand(inputs[2])} ? {self.operand(inputs[0])} : {last(inputs[1])}"
        left = self._inline(inputs[0])
        a = (self._bare if left and left.op == op and op in "&|^" else self.operand)(inputs[0])
        if len(inputs) == 1:
            return f"{op[-1]}({a})" if a[0] == "~" else op[-1] + a
        b = self.operand(inputs[1])
        if op == "s>>":
            return f"$unsigned($signed({a}) >>> {b})"
        if op[0] == "s":
            return f"$unsigned($signed({a}) {op[1:]} $signed({b}))"
        return f"{a} {op} {b}"

    def _function(self, table: Node) -> str:
        """A function with a `case`, in which each value comes once."""
        size, width = len(table.inputs[0]), table.width
        if (size, width, table.init) not in self._tables:
            name = self._scope.fresh(f"{self._target.removesuffix('_next').removesuffix('_bits')}_table")
            self._tables[size, width, table.init] = name
            self._address = self._address or self._scope.fresh("index")
            ((commonest, _),) = Counter(table.init).most_common(1)
            labels: dict[int, list[str]] = {}
            for at, row in enumerate(table.init):
                if row != commonest:
                    labels.setdefault(row, []).append(f"{size}'d{at}")
            self.functions += [
                f"  function {vector(width)}{name}(input {vector(size)}{self._address});",
                # Yosys could otherwise spend a block RAM on it.
                f"    (* logic_block *) case ({self._address})",
                *(
                    f"      {', '.join(some)}: {name} = {literal(row, width)};"
                    for row, some in labels.items()
                ),
                f"      default: {name} = {literal(commonest, width)};",
                "    endcase",
                "  endfunction",
            ]
        return self._tables[size, width, table.init]
