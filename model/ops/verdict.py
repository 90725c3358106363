"""Whether a decoded error word may be trusted."""

from __future__ import annotations

import numpy as np

from ..field import Array
from ..points import Points
from .transform import transform


def verdict(points: Points, known: Array, d: int, syndromes: Array, errors: Array, erased: Array) -> Array:
    """For each word, whether `errors` has the known syndromes and lies within the radius.

    At most one error word does, so the outcome depends on the input alone and not on how the
    errors were found.
    """
    explains = (transform(points, errors, known) == syndromes).all(axis=0)
    cost = 2 * ((errors != 0) & ~erased).sum(axis=0, dtype=np.int32) + erased.sum(axis=0, dtype=np.int32)
    return np.asarray(explains & (cost < d))
