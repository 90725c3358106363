"""The parity rule on a curve: which points have independent columns of the check matrix."""

from __future__ import annotations

import numpy as np

from ..field import Array
from ..points import Points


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
