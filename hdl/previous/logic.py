"""Small structures that every unit is built from: delays, tables, loops and buffers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory
from numpy.typing import ArrayLike

from .plan.tables import SMALL_TABLE, needs_rom
from .plan.timing import READ_LATENCY, WORD_BITS, Store, bits

_LEAST_BLOCK_RAM_BITS = 1024
# Synthesis takes minutes to index a wider constant, so a longer table is split into its distinct parts.
_WIDEST_CONSTANT = 512
# A multiple of the port widths of common block RAMs.
_DELAY_RAM_WIDTH = 144


def tree(combine: Callable[[Any, Any], Any], items: Sequence[Any]) -> Any:
    """The items combined pairwise, for a shallow circuit."""
    while len(items) > 1:
        paired = [combine(x, y) for x, y in zip(items[::2], items[1::2], strict=False)]
        items = paired + list(items[2 * len(paired) :])
    return items[0]


def any_of(values: Sequence[Value]) -> Value:
    return tree(Value.__or__, values) if values else Const(0, 1)


def cell_layout(lines: int, length: int, width: int) -> data.StructLayout:
    """One element of a 2-D array, on its way from one unit into the buffer of the next.

    `word` counts the words since reset. The other fields mean something only with `valid`.
    """
    fields = {"line": max(1, bits(lines)), "index": max(1, bits(length))}
    return data.StructLayout({"valid": 1, "word": WORD_BITS, **fields, "value": width})


@dataclass(frozen=True)
class Loop:
    """Nested counters, outermost first. They rest at zero while the loop is not active."""

    active: Value
    counters: list[Value]
    ends: list[Value]
    """For each counter, whether it is at its last value."""
    stops: list[Value]
    """For each counter, whether it is as in the `final` clock, given that those outside it are."""
    final: Value
    word: Value
    """The number of runs completed."""


class Logic:
    """A module under construction. Only control state is reset; data registers are not.

    The methods add statements to the module, so call them outside any `with m.If` block.
    """

    def __init__(self) -> None:
        self.m = Module()
        self._delays: dict[tuple[int, bool], list[Value]] = {}
        self._memories = 0

    def wire(self, value: Any, name: str = "", width: int | None = None) -> Value:
        signal = Signal(Value.cast(value).shape() if width is None else width, name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def register(
        self, value: Any, name: str = "", *, enable: Any = None, width: int | None = None, reset: bool = False
    ) -> Value:
        shape = Value.cast(value).shape() if width is None else width
        signal = Signal(shape, name=name, reset_less=not reset)
        self.m.d.sync += signal.eq(value if enable is None else Mux(enable, value, signal))
        return signal

    def delay(self, value: Value, clocks: int = 1, *, reset: bool = False) -> Value:
        """The value some clocks later. Delays of one value share their registers."""
        assert clocks >= 0
        value = Value.cast(value)
        if isinstance(value, Const) or not len(value):
            return value
        chain = self._delays.setdefault((id(value), reset), [value])
        while len(chain) <= clocks:
            chain.append(self.register(chain[-1], reset=reset))
        return chain[clocks]

    def pulse(self, value: Value, clocks: int = 1) -> Value:
        """A delay for control signals, which reset clears."""
        return self.delay(value, clocks, reset=True)

    def advanced(self, value: Value, advance: Value, stages: int, *, reset: bool = False) -> Value:
        """The value at the end of a pipeline that moves only with `advance`."""
        for _ in range(stages):
            value = self.register(value, enable=advance, reset=reset)
        return value

    def delay_all(self, values: dict[Any, Value], clocks: int, *, ram: bool = False) -> dict[Any, Value]:
        """Many values through one delay line, of registers or of RAM."""
        if not values:
            return {}
        bundle = self.wire(Cat(values.values()))
        late = self._ram_delay(bundle, clocks) if ram else self.delay(bundle, clocks)
        edges = np.cumsum([0, *map(len, values.values())]).tolist()
        return {key: late[low:high] for key, low, high in zip(values, edges, edges[1:], strict=False)}

    def _ram_delay(self, value: Value, clocks: int) -> Value:
        slot, parts = Signal(range(clocks - READ_LATENCY + 1), name="delay_slot"), []
        self.m.d.sync += slot.eq(Mux(slot == clocks - READ_LATENCY, 0, increment(slot)))
        for start in range(0, len(value), _DELAY_RAM_WIDTH):
            part = value[start : start + _DELAY_RAM_WIDTH]
            memory = self._memory("delay", len(part), 1 << len(slot), block=True)
            write, read = memory.write_port(), memory.read_port()
            self.m.d.comb += [write.en.eq(1), write.addr.eq(self.delay(slot)), write.data.eq(part)]
            self.m.d.comb += read.addr.eq(slot)
            parts.append(self.delay(read.data))
        return Cat(parts)

    def shift_out(self, values: Sequence[Value], load: Value) -> Value:
        """The values as they are at `load`, one a clock from the next."""
        chain = values[-1]
        for at, value in reversed(list(enumerate(values))):
            chain = self.register(Mux(load, value, chain), f"result_{at}")
        return chain

    def _memory(self, name: str, width: int, depth: int, init: Any = (), *, block: bool = False) -> Memory:
        # No schedule reads a cell in the clock that writes it, so tools need not order the two.
        attrs = {"no_rw_check": 1} | ({"ram_style": "block"} if block else {})
        memory = Memory(shape=width, depth=depth, init=init, attrs=attrs)
        self._memories += 1
        self.m.submodules[f"{name}_{self._memories}"] = memory
        return memory

    @staticmethod
    def _flatten(table: ArrayLike, axes: Sequence[Value]) -> tuple[list[int], Value]:
        """The table as a list by address, without the axes that it does not depend on."""
        array, used = np.asarray(table), []
        for axis in reversed(range(array.ndim)):
            if (array == array.take([0], axis)).all():
                array = array.take([0], axis)
            else:
                size = 1 << bits(array.shape[axis])
                # An address past the end never occurs; repeating the lower half simplifies the logic.
                index = np.arange(size)
                array = array.take(np.where(index < array.shape[axis], index, index - size // 2), axis)
                used.append(axes[axis][: bits(size)])
        return [int(entry) for entry in array.ravel()], Cat(used)

    def table(self, table: ArrayLike, axes: Sequence[Value], width: int | None = None) -> Value:
        """table[axes] as plain logic."""
        entries, address = self._flatten(table, axes)
        width = max(1, max(entries).bit_length()) if width is None else width
        if len(entries) == 1:
            return Const(entries[0], width)
        if entries == list(range(len(entries))):
            return self.wire(address, width=width)
        address = self.wire(address)
        planes = [sum((entry >> bit & 1) << at for at, entry in enumerate(entries)) for bit in range(width)]

        @cache
        def column(plane: int, size: int) -> Value:
            if size == 1:
                return Const(plane, 1)
            if len(entries) <= _WIDEST_CONSTANT:
                return Const(plane, size).bit_select(address, 1)
            high, low = (column(half, size // 2) for half in divmod(plane, 1 << size // 2))
            return low if low is high else self.wire(Mux(address[bits(size) - 1], high, low))

        return self.wire(Cat(column(plane, len(entries)) for plane in planes))

    def lookup(self, table: ArrayLike, axes: Sequence[Value], width: int | None = None) -> Value:
        """table[axes] one clock later, from a ROM if it is large and irregular."""
        entries, address = self._flatten(table, axes)
        width = max(1, max(entries).bit_length()) if width is None else width
        if not needs_rom(entries):
            return self.delay(self.table(table, axes, width))
        read = self._memory("rom", width, len(entries), entries).read_port()
        self.m.d.comb += read.addr.eq(address)
        return read.data

    def lookup_all(self, tables: dict[str, Any], axes: Sequence[Value]) -> dict[str, Value]:
        """Several tables one clock later. Those that need a ROM share one."""
        shape = np.broadcast_shapes(*map(np.shape, tables.values()))
        arrays = {name: np.broadcast_to(table, shape).astype(np.int64) for name, table in tables.items()}
        large = [name for name in arrays if len(self._flatten(arrays[name], axes)[0]) > SMALL_TABLE]
        found = {name: self.lookup(array, axes) for name, array in arrays.items() if name not in large}
        if large:
            edges = np.cumsum([0, *(int(arrays[name].max()).bit_length() for name in large)]).tolist()
            row = self.lookup(
                sum(arrays[n].astype(object) << at for n, at in zip(large, edges, strict=False)), axes
            )
            found |= {name: row[low:high] for name, low, high in zip(large, edges, edges[1:], strict=False)}
        return found

    def loop(
        self, name: str, start: Value, sizes: ArrayLike, mode: Value, lengths: Sequence[int] | None = None
    ) -> Loop:
        """Counters that run through `sizes[mode]` from the clock after `start`.

        With `lengths`, they stop after `lengths[mode]` clocks. The next `start` may come with `final`.
        """
        m, limits = self.m, np.asarray(sizes)
        active, word = Signal(name=f"{name}_active"), Signal(WORD_BITS, name=f"{name}_word")
        counters = [Signal(range(size), name=f"{name}_{at}") for at, size in enumerate(limits.max(axis=0))]
        counters = [counter if len(counter) else Const(0, 1) for counter in counters]

        def reached(counter: Value, values: Any) -> Value:
            if len(set(values.tolist())) > 1:
                return self.wire(counter == self.table(values, [mode]))
            # Counting up from zero, a value is the first to have all of its ones set.
            return self.wire(Cat(counter[b] for b in range(len(counter)) if int(values[0]) >> b & 1).all())

        ends = [reached(counter, limits[:, at] - 1) for at, counter in enumerate(counters)]
        stops = ends
        if lengths is not None:
            digits = np.array(
                [np.unravel_index(n - 1, size) for n, size in zip(lengths, limits, strict=True)]
            )
            stops = [reached(counter, digits[:, at]) for at, counter in enumerate(counters)]
        final = self.wire(active & Cat(stops).all(), f"{name}_final")
        for at, counter in enumerate(counters):
            if not isinstance(counter, Const):
                wraps = (limits[:, at] == 1 << len(counter)).all()
                with m.If(active & Cat(ends[at + 1 :]).all()):
                    m.d.sync += counter.eq(
                        increment(counter) if wraps else Mux(ends[at], 0, increment(counter))
                    )
                if lengths is not None:
                    with m.If(final):
                        m.d.sync += counter.eq(0)
        m.d.sync += active.eq(start | (active & ~final))
        with m.If(final):
            m.d.sync += word.eq(increment(word))
        return Loop(active, counters, ends, stops, final, word)

    def count(self, event: Value, name: str) -> Value:
        """How often `event` has been high, modulo the range of a word number."""
        counter = Signal(WORD_BITS, name=name)
        with self.m.If(event):
            self.m.d.sync += counter.eq(increment(counter))
        return counter

    def buffer(self, name: str, store: Store, cell: Any) -> Callable[..., Value]:
        """A RAM that takes in the cells that lie within `store`.

        Returns a function of (word, line, index) that adds a read port of `READ_LATENCY` clocks.
        The port moves only with `enable`, and gives zero for `blank`.
        """
        width, sizes = len(cell.value), (store.banks, store.lines, store.length)
        depth = 1 << sum(map(bits, sizes))
        memory = self._memory(name, width, depth, block=depth * width >= _LEAST_BLOCK_RAM_BITS and depth > 64)

        def address(*parts: Value) -> Value:
            fitted = [
                Cat(part, Const(0, bits(size)))[: bits(size)] for part, size in zip(parts, sizes, strict=True)
            ]
            return Cat(reversed(fitted))

        write = memory.write_port()
        outside = cell.line[bits(store.lines) :].any() | cell.index[bits(store.length) :].any()
        self.m.d.comb += [
            write.en.eq(cell.valid & ~outside),
            write.addr.eq(address(cell.word, cell.line, cell.index)),
            write.data.eq(cell.value),
        ]

        def read(
            word: Value, line: Value, index: Value, enable: Value | None = None, blank: Value | None = None
        ) -> Value:
            port = memory.read_port()
            self.m.d.comb += [
                port.addr.eq(address(word, line, index)),
                port.en.eq(1 if enable is None else enable),
            ]
            found = port.data if blank is None else Mux(self.register(blank, enable=enable), 0, port.data)
            return self.register(found, enable=enable)

        return read

    def cell(self, valid: Any, word: Any, line: Any, index: Any, value: Any) -> Any:
        """These values as one cell."""
        parts = {"valid": valid, "word": word, "line": line, "index": index, "value": value}
        cell = Signal(
            data.StructLayout({k: max(1, len(Value.cast(v))) for k, v in parts.items()}), name="cell"
        )
        self.m.d.comb += [cell[name].eq(part) for name, part in parts.items()]
        return cell

    def send(self, source: Any, sink: Any) -> None:
        """Drive one cell from another, which may have other widths. A cell that does not fit is dropped."""
        outside = source.line[len(sink.line) :].any() | source.index[len(sink.index) :].any()
        self.m.d.comb += sink.valid.eq(source.valid & ~outside)
        self.m.d.comb += [sink[name].eq(source[name]) for name in ("word", "line", "index", "value")]

    def readdress(self, source: Any, wanted: ArrayLike, line: ArrayLike, index: ArrayLike) -> Any:
        """The cell one clock later, filtered and moved by tables over its (line, index)."""
        moved = self.lookup_all({"wanted": wanted, "line": line, "index": index}, [source.line, source.index])
        valid = self.pulse(source.valid) & moved["wanted"]
        return self.cell(
            valid, self.delay(source.word), moved["line"], moved["index"], self.delay(source.value)
        )


def increment(counter: Value) -> Value:
    """counter + 1 in the same width. A short counter is smaller in gates than on a carry chain."""
    return Cat(counter[bit] ^ counter[:bit].all() for bit in range(len(counter)))
