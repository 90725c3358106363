"""The transform and its inverse.

Here and in the other operations, a batch has its words on the last axis, and a spectrum is
indexed by weight.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ..field import Array, Field
from ..linear import LinearMap
from ..points import Points
from ..polynomial import dft

# Up to this many entries, one matrix beats the two stages.
_MATRIX_CELLS = 1 << 22


def transform(points: Points, words: Array, weights: Array) -> Array:
    """The cells S[i, j] = Σ r·x^i·y^j at these weights: (points, words) to (weights, words)."""
    if len(points) * len(weights) <= _MATRIX_CELLS:
        return points.evaluation(weights)(words)
    return (_by_coordinates if points.curve.period else _in_two_stages)(points, words, weights)


def _along_each_axis(array: Array, maps: Iterable[Callable[[Array], Array]]) -> Array:
    for axis, apply in enumerate(maps):
        lines = np.moveaxis(array, axis, 0)
        array = np.moveaxis(apply(lines.reshape(len(lines), -1)).reshape(-1, *lines.shape[1:]), 0, axis)
    return array


def _power_sums(field: Field, nodes: Array, count: int) -> LinearMap:
    return LinearMap(field, (count, len(nodes)), lambda: field.power(nodes[:, None], np.arange(count)))


def _by_coordinates(points: Points, words: Array, weights: Array) -> Array:
    """On a grid: a DFT along each coordinate in turn."""
    field, (nodes, places) = points.curve.field, zip(*points.axes, strict=True)
    powers = points.curve.powers(weights).T
    array = field.zeros(*map(len, nodes), words.shape[1])
    array[places] = field.mul(words, points.scale[:, None])
    wrapped = powers % (field.q - 1)
    maps = (_power_sums(field, values, most + 1) for values, most in zip(nodes, wrapped.max(1), strict=True))
    return np.asarray(_along_each_axis(array, maps)[tuple(wrapped)] * (powers[0, :, None] >= 0))


def _in_two_stages(points: Points, words: Array, weights: Array) -> Array:
    """For each row, the sums over the fibres, and then their DFT along x."""
    curve, field, count = points.curve, points.curve.field, words.shape[1]
    columns, rows, xs = curve.column(weights), curve.row(weights), points.abscissas
    terms, ys = field.zeros(points.height, len(xs), count), field.zeros(points.height, len(xs), 1)
    terms[points.slot, points.fibre_of] = field.mul(words, points.scale[:, None])
    ys[points.slot, points.fibre_of, 0] = points.y
    spectrum, by_log = field.zeros(len(weights), count), field.zeros(field.q, count)
    for j in range(int(rows.max()) + 1):
        by_log[field.log(xs)] = field.sum(terms)  # x = 0 lands last, and counts only for i = 0.
        cells = np.flatnonzero((rows == j) & (columns >= 0))
        at_zero = by_log[-1] * (columns[cells, None] == 0)
        spectrum[cells] = field.add(dft(field, by_log[:-1])[columns[cells] % (field.q - 1)], at_zero)
        terms = field.mul(terms, ys)
    return spectrum


def inverse(points: Points, spectrum: Array) -> Array:
    """The words on `points` with this spectrum, of which it reads `points.cells`.

    Each stage is Lagrange interpolation, which over all of the field is the inverse DFT.
    """
    field, (width, height), count = points.curve.field, points.cells.shape, spectrum.shape[1]
    if points.curve.period and points.box.max() < height:
        array = _along_each_axis(spectrum[np.flip(points.cells[:, points.box])], points.along)
        return field.mul(array[tuple(index for _, index in points.axes)], field.inv(points.scale)[:, None])
    rows = spectrum[points.cells[::-1]].reshape(width, height * count)
    sums = points.along_x(rows).reshape(width, height, count)
    words = field.zeros(len(points), count)
    for j in range(height):
        words = field.add(words, field.mul(sums[points.fibre_of, j], points.along_y[:, j, None]))
    return words


def place(weights: Array, cells: Array, size: int) -> Array:
    """A spectrum of at least `size` weights that holds these cells and is zero elsewhere."""
    spectrum = np.zeros((max(size, weights.max() + 1), cells.shape[1]), dtype=cells.dtype)
    spectrum[weights] = cells
    return spectrum
