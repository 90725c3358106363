"""Address translations between the orders in which the units see a word."""

from __future__ import annotations

from typing import Any

import numpy as np
from amaranth import Value

from ...model.description import Description
from ...model.field import Array
from .logic import Logic
from .plan.dft import Transform


def to_fibres(logic: Logic, cell: Any, transform: Transform) -> Any:
    """From position to (fibre, slot), a clock later."""
    fibre, slot = transform.places
    return logic.readdress(cell, True, fibre[None], slot[None])


def from_fibres(logic: Logic, cell: Any, transform: Transform, first: int = 0) -> tuple[Any, Value]:
    """From (fibre, slot) to `first` + the point's index, a clock later; and whether a residue is not zero."""
    slots = transform.slots
    moved = logic.readdress(cell, slots >= 0, 0, first + np.maximum(slots, 0))
    return moved, logic.wire(
        logic.pulse(cell.valid) & ~moved.valid & moved.value.any() & bool((slots < 0).any())
    )


def to_message_cells(logic: Logic, cell: Any, code: Description) -> Any:
    """From a position in a non-systematic message to (row, column), a clock later."""
    weights = code.message_weights[None]
    return logic.readdress(cell, True, code.curve.row(weights), code.curve.column(weights))


def from_message_cells(logic: Logic, cell: Any, code: Description) -> Any:
    """From (row, column) to a position in a non-systematic message, a clock later, or dropped."""
    table: Array = np.full((1 << len(cell.line), 1 << len(cell.index)), -1)
    table[code.curve.row(code.message_weights), code.curve.column(code.message_weights)] = np.arange(code.k)
    return logic.readdress(cell, table >= 0, 0, np.maximum(table, 0))


def with_value(logic: Logic, cell: Any, value: Value) -> Any:
    return logic.cell(cell.valid, cell.word, cell.line, cell.index, value)
