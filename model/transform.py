"""The 2-D transform and its inverse.

Here and in the other operations, a batch has its words on the last axis, and a spectrum is
indexed by weight.
"""

from __future__ import annotations

import numpy as np

from .field import Array
from .points import Points


def transform(points: Points, words: Array, weights: Array) -> Array:
    """The cells S[i, j] = Σ r·x^i·y^j at these weights: (points, words) to (weights, words)."""
    return points.evaluation(weights)(words)


def inverse(points: Points, spectrum: Array) -> Array:
    """The words on `points` with this spectrum, of which it reads `points.cells`.

    Both stages are Lagrange interpolation, which over all of the field is the inverse DFT.
    """
    field, (width, height), count = points.curve.field, points.cells.shape, spectrum.shape[1]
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
