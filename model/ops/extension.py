"""Extension of a spectrum by the recurrence of a basis: the 2-D LFSR."""

from __future__ import annotations

import numpy as np

from ..field import Array
from ..grid import Grid
from .basis import Basis


def extension(basis: Basis, spectrum: Array, given: Array) -> Array:
    """The spectrum (weights, words) with every non-gap outside `given` filled in, by weight.

    `given` must hold the footprint of the basis.
    """
    curve, field = basis.curve, basis.curve.field
    weights = np.setdiff1d(curve.non_gaps(len(spectrum) - 1), given)
    # On a grid, only the first period is computed and read.
    copies = curve.first_copies(len(spectrum)) if isinstance(curve, Grid) else None
    first = weights if copies is None else weights[copies[weights] == weights]
    rows, cells = curve.row(first).tolist(), spectrum.copy()
    registers = _registers(basis, set(rows))
    for weight, row in zip(first.tolist(), rows, strict=True):
        lags, taps = registers[row]
        # A tap that reaches below weight 0 is zero, so it may read anything.
        window = weight - lags if copies is None else copies.take(weight - lags, mode="clip")
        cells[weight] = field.dot(taps, cells.take(window, axis=0, mode="clip"))
    if copies is not None:
        cells[weights] = cells[copies[weights]]
    return cells


def _registers(basis: Basis, rows: set[int]) -> dict[int, tuple[Array, Array]]:
    """For each of these rows, the lags and the negated taps that are not zero in every word."""
    curve, lanes, registers = basis.curve, len(basis.taps), {}
    for lane, taps in enumerate(basis.taps):
        used = taps.any(axis=1)
        registers[lane] = basis.lags[lane, used], curve.field.neg(taps[used])
    frontier = curve.frontier(lanes)
    for row in rows - set(registers):
        lane = frontier[(curve.exponents[frontier] <= curve.exponents[row]).all(axis=1).argmax()]
        lags, taps = registers[lane]
        if isinstance(curve, Grid):
            lead = curve.row_weights[lane]
            lags = lags + curve.wrap(curve.row(lead - lags), curve.row(curve.row_weights[row] - lead))
        registers[row] = lags, taps
    return registers
