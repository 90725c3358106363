"""Sums of small numbers. In gates they are smaller than on a carry chain, and merge with their neighbours."""

from __future__ import annotations

from amaranth import Cat, Const, Value

from ...lib.logic import Logic

_WIDEST_IN_GATES = 4


def add(logic: Logic, x: Value, y: Value, carry: int = 0) -> Value:
    """x + y + carry, a bit wider than the wider of the two."""
    width = max(len(x), len(y))
    if width > _WIDEST_IN_GATES:
        return logic.wire(x + y + carry if carry else x + y, "sum", width + 1)
    digits, ripple = [], Value.cast(Const(carry, 1))
    for at in range(width):
        u, v = (z[at] if at < len(z) else Const(0, 1) for z in (x, y))
        digits.append(u ^ v ^ ripple)
        ripple = logic.wire(u & v | (u ^ v) & ripple, "carry")
    return logic.wire(Cat(*digits, ripple), "sum")


def subtract(logic: Logic, x: Value, y: Value) -> tuple[Value, Value]:
    """x − y, and whether it is negative."""
    width = max(len(x), len(y))
    # With x inverted in place of y, no carry need enter.
    total = add(logic, ~Cat(x, Const(0, width - len(x))), y)
    return ~total[:width], total[width]
