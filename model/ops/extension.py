"""Extension of a spectrum by the recurrence of a basis: the 2-D LFSR."""

from __future__ import annotations

import numpy as np

from ..field import Array
from .basis import Basis


def extension(basis: Basis, spectrum: Array, given: Array) -> Array:
    """The spectrum (weights, words) with every non-gap outside `given` filled in, by weight.

    `given` must hold the footprint of the basis.
    """
    curve, field = basis.curve, basis.curve.field
    margin = int(basis.lags.max(initial=0))
    cells = np.concatenate([field.zeros(margin, spectrum.shape[1]), spectrum])
    weights = np.setdiff1d(curve.non_gaps(len(spectrum) - 1), given)
    lanes = np.minimum(curve.row(weights), len(basis.taps) - 1)
    for at, lane in zip(weights + margin, lanes, strict=True):
        cells[at] = field.neg(field.dot(basis.taps[lane], cells[at - basis.lags[lane]]))
    return cells[margin:]
