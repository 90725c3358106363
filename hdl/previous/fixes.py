"""A store for the few non-zero corrections of a long word."""

from __future__ import annotations

from typing import Any

from amaranth import Const, Mux, Signal, Value

from .logic import Logic
from .plan.timing import READ_LATENCY, Store, bits


def stacked_fixes(
    logic: Logic, cell: Any, store: Store, most: int, word: Value, position: Value, advance: Value
) -> Value:
    """The fix at `position`, two reads later. Both move only with `advance`.

    Cells must arrive by falling position and be read by rising position. A bit marks each one
    that is not zero, and its value goes on a stack. With over `most` of them the result is
    wrong, but such a word has failed.
    """
    zero, height = Const(0), Signal(bits(most + 1), name="pushed", reset_less=True)
    valid = logic.pulse(logic.wire(cell.valid & (cell.index < store.length)))
    first, changes = logic.delay(cell.index == store.length - 1), logic.delay(cell.value.any())
    bank, index, value = (logic.delay(part) for part in (cell.word, cell.index, cell.value))
    top = logic.wire(Mux(first, 0, height))
    raised = logic.wire(top + changes, width=len(height))
    logic.m.d.sync += height.eq(Mux(valid, raised, height))

    marks = logic.buffer("marks", store, logic.cell(valid, bank, 0, index, changes))
    heights = logic.buffer("heights", Store(store.banks, 1, 1), logic.cell(valid, bank, 0, 0, raised))
    # The stack is read after its word's bank has been freed, so it has twice the banks.
    stack = logic.buffer("stack", Store(2 * store.banks, 1, most + 1), logic.cell(valid, bank, 0, top, value))

    def later(signal: Value) -> Value:
        return logic.advanced(signal, advance, READ_LATENCY)

    marked, left = marks(word, zero, position, advance), Signal.like(height, name="left", reset_less=True)
    whole = heights(word, zero, zero, advance)
    popped = logic.wire(Mux(later(position == 0), whole, left) - marked, width=len(height))
    logic.m.d.sync += left.eq(Mux(advance, popped, left))
    return logic.wire(Mux(later(marked), stack(later(word), zero, popped, advance), 0))
