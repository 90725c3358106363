"""A module under construction: named wires, registers, delays and memories."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ..target import in_block_ram


def tree(combine: Callable[[Any, Any], Any], items: Sequence[Any]) -> Any:
    """The items combined pairwise, for a shallow circuit."""
    while len(items) > 1:
        paired = [combine(x, y) for x, y in zip(items[::2], items[1::2], strict=False)]
        items = paired + list(items[2 * len(paired) :])
    return items[0]


def any_of(values: Sequence[Value]) -> Value:
    """The bitwise OR."""
    return tree(Value.__or__, values) if values else Const(0, 1)


def select(index: Value, values: Sequence[Value]) -> Value:
    """values[index], as a balanced tree. An index past the end gives any one of them."""
    for bit in index:
        pairs = zip(values[::2], values[1::2], strict=False)
        values = [low if low is high else Mux(bit, high, low) for low, high in pairs] + list(
            values[len(values) // 2 * 2 :]
        )
    return values[0]


def increment(counter: Value) -> Value:
    """counter + 1 in the same width. A short counter is smaller in gates than on a carry chain."""
    return Cat(counter[bit] ^ counter[:bit].all() for bit in range(len(counter)))


def decrement(counter: Value) -> Value:
    return ~increment(~counter)


class Logic:
    """Only control state is reset, and nothing relies on an initial value.

    The methods add statements to the module, so call them outside any `with m.If` block. A name
    should say what the signal holds, as it is what the Verilog and a waveform show.
    """

    def __init__(self) -> None:
        self.m = Module()
        self.shared: dict[Any, Any] = {}
        """What has been built already, so that equal tables and delays are built once."""
        self._memories: Counter[str] = Counter()

    def wire(self, value: Any, name: str, width: int | None = None) -> Value:
        signal = Signal(Value.cast(value).shape() if width is None else width, name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def register(
        self,
        value: Any,
        name: str,
        *,
        enable: Any = None,
        clear: Any = None,
        width: int | None = None,
        reset: bool = False,
        init: int = 0,
    ) -> Value:
        """`clear` loads zero in place of the value. It and `enable` cost no LUT for each bit."""
        shape = Value.cast(value).shape() if width is None else width
        signal = Signal(shape, name=name, init=init, reset_less=not reset)
        if enable is not None:
            # Above the enable, the clear can join the reset at the flip-flop's one pin for both.
            value, clear = Mux(enable, value, signal), None if clear is None else clear & enable
        self.m.d.sync += signal.eq(value if clear is None else Mux(clear, 0, value))
        return signal

    def update(self, register: Signal, value: Any, enable: Any) -> None:
        """For a register that is read before its next value can be written down."""
        self.m.d.sync += register.eq(Mux(enable, value, register))

    def delay(
        self, value: Any, clocks: int = 1, name: str | None = None, *, enable: Any = None, reset: bool = False
    ) -> Value:
        """The value some clocks later, counting only those with `enable`. A signal needs no `name`."""
        if clocks < 0:
            raise AssertionError(f"{name or value!r} is needed {-clocks} clock(s) before it is ready")
        value = Value.cast(value)
        if isinstance(value, Const) or not len(value):
            return value
        chain, _ = self.shared.setdefault(("delay", id(value), id(enable), reset), ([value], enable))
        while len(chain) <= clocks:
            stage = f"{name or value.name}_d{len(chain)}"
            chain.append(self.register(chain[-1], stage, enable=enable, reset=reset))
        return chain[clocks]

    def pulse(self, value: Any, clocks: int = 1, name: str | None = None, *, enable: Any = None) -> Value:
        """A delay for control signals, which reset clears."""
        return self.delay(value, clocks, name, enable=enable, reset=True)

    def timed(self, value: Any, clock: int, name: str | None = None, *, control: bool = False) -> Timed:
        """A value that is ready on this clock of a pipeline. Reset clears the delays of `control`."""
        value = Value.cast(value)
        return Timed(self, value if name is None else self.wire(value, name), clock, control)

    def memory(self, name: str, depth: int, width: int, init: Any = (), block: bool | None = None) -> Memory:
        """A RAM, or with `init` a ROM. No schedule uses a row that it reads on the clock of a write."""
        block = in_block_ram(depth, width) if block is None else block
        memory = Memory(
            shape=width,
            depth=depth,
            init=init,
            attrs={"no_rw_check": 1} | ({"ram_style": "block"} if block else {}),
        )
        self._memories[name] += 1
        count = self._memories[name]
        self.m.submodules[name if count == 1 else f"{name}_{count}"] = memory
        return memory


@dataclass(frozen=True)
class Timed:
    """A value with the clock of its pipeline on which it is ready.

    Operands are fetched with `at`, so one that would come late is an error at elaboration.
    """

    logic: Logic
    value: Value
    clock: int
    control: bool = False

    def at(self, clock: int) -> Value:
        return self.logic.delay(self.value, clock - self.clock, reset=self.control)

    def then(self, value: Any, name: str, **options: Any) -> Timed:
        """A register after `value`, which is ready on the same clock as this."""
        return Timed(self.logic, self.logic.register(value, name, **options), self.clock + 1)
