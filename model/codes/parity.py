"""The parity rule on a curve: which points have independent columns of the check matrix."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..field import Array
from ..linear import row_reduce
from ..points import Points


def by_fibres(points: Points, checks: Array) -> Array | None:
    """The rule in closed form, for points in list order; None if a fibre is too small for it.

    The i-th fibre from the end gives its last points, one for each check with x^i.
    """
    heights, fibres = np.bincount(points.curve.column(checks)), points.fibres[::-1]
    if len(heights) > len(fibres) or any(h > len(fibre) for h, fibre in zip(heights, fibres, strict=False)):
        return None
    return np.concatenate([fibre[-h:] for h, fibre in zip(heights, fibres, strict=False)])


def by_elimination(points: Points, checks: Array, others: Array | None = None) -> tuple[Array, Array]:
    """The first and the last result of `independent`, for any set of checks."""
    field, work = points.curve.field, len(checks) ** 2 * len(points)
    limits.check("checks^2 * points, for an improved code on uneven fibres,", work, limits.ELIMINATION)
    backwards = points[::-1]
    reduced, pivots = row_reduce(field, backwards.matrix(checks))
    rest = backwards.matrix(checks[:0] if others is None else others)
    for row, pivot in zip(reduced, pivots, strict=False):
        rest = field.sub(rest, field.mul(rest[:, pivot, None], row))
    return len(points) - 1 - np.array(pivots, dtype=np.intp), np.count_nonzero(rest, axis=1) == 0


def independent(points: Points, m: int, others: Array | None = None) -> tuple[Array, Array, Array]:
    """Walk the points backwards, with the checks up to weight m.

    Gives the points whose columns are independent of those before them, the weight that each
    adds to their footprint, and for each weight in `others` whether its monomial equals a
    combination of checks on the points.

    This is the iteration of `basis` on the polynomials' values. A column is independent exactly
    if a polynomial of weight up to m vanishes on the chosen points but not on its own.
    """
    curve, field = points.curve, points.curve.field
    leads = np.arange(0, min(m + 1, curve.a * curve.b), curve.b)
    values = curve.monomials(leads if others is None else np.append(leads, others), points.x, points.y)
    chosen, footprint = [], []
    for h in reversed(range(len(points))):
        usable = np.flatnonzero((values[: len(leads), h] != 0) & (leads <= m))
        if len(usable):
            least, ahead = usable[leads[usable].argmin()], values[:, : h + 1]
            star = field.mul(ahead[least], field.inv(ahead[least, h]))
            ahead[:] = field.sub(ahead, field.mul(ahead[:, h:], star))
            ahead[least] = field.mul(star, field.sub(points.x[: h + 1], points.x[h]))
            chosen.append(h)
            footprint.append(leads[least])
            leads[least] += curve.a
    depends = np.count_nonzero(values[len(leads) :], axis=1) == 0
    return np.array(chosen, dtype=np.intp), np.sort(footprint), depends
