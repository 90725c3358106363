"""The Gröbner basis of the ideal of a set of points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..curve import Curve
from ..field import Array
from ..points import Points
from ..polynomial import from_roots


@dataclass(frozen=True, eq=False)
class Basis:
    """For each word, one monic polynomial a row, stored as the taps of a shift register.

    `leads[j, word]` is the weight of the leading monomial of f_j, and `taps[j, c, word]` the
    coefficient of the monomial `lags[j, c]` below it. Rows past the last use its taps.
    """

    curve: Curve
    leads: Array
    lags: Array
    taps: Array

    def footprint(self, word: int = 0) -> Array:
        """The weights of the monomials that no leading monomial divides."""
        leads = self.leads[:, word]
        rows = (np.arange(self.curve.b * j, lead, self.curve.a) for j, lead in enumerate(leads))
        return np.sort(np.concatenate(list(rows)))

    def coefficients(self, size: int) -> Array:
        """Indexed [row, lag, word]: the taps at lags below `size`, with the leading 1 at lag 0."""
        lanes, _, words = self.taps.shape
        table = self.curve.field.zeros(lanes, max(size, self.lags.max(initial=0) + 1), words)
        table[:, 0] = 1
        table[np.arange(lanes)[:, None], self.lags] = self.taps
        return table[:, :size]


def possible_lags(curve: Curve, leads: Array) -> Array:
    """Indexed [row, c]: the lags that a polynomial up to this lead can use, padded to one length."""
    rows = [lead - curve.non_gaps(lead - 1)[::-1] for lead in leads]
    size = max(1, *map(len, rows))
    padded = [
        [*row, *range(lead + 1, lead + 1 + size - len(row))] for lead, row in zip(leads, rows, strict=True)
    ]
    return np.array(padded, dtype=np.intp)


def basis(points: Points, chosen: Array | None = None, lanes: int | None = None) -> Basis:
    """The basis of each word's points: those that `chosen` (points, words) marks, else all.

    `lanes` limits it to the first rows, which must include one outside the footprint.
    """
    curve, field, a = points.curve, points.curve.field, points.curve.a
    chosen = np.ones((len(points), 1), dtype=bool) if chosen is None else chosen
    counts, words, rows = chosen.sum(axis=0), np.arange(chosen.shape[1]), np.arange(lanes or a)
    leads = np.repeat(curve.weight(0, rows)[:, None], len(words), axis=1)
    f = field.zeros(len(rows), leads.max() + 1, len(words))
    f[rows, leads[:, 0]] = 1
    for done, point in enumerate(np.argsort(~chosen, axis=0, kind="stable")[: counts.max()]):
        if f.shape[1] <= leads.max() + a:
            f = np.pad(f, ((0, 0), (0, 2 * a), (0, 0)))
        x, weights = points.x[point], curve.non_gaps(leads.max())
        values = field.dot(f[:, weights], curve.monomials(weights, x, points.y[point])[None], axis=1)
        values[:, counts <= done] = 0
        least = np.where(values != 0, leads, leads.max() + 1).argmin(axis=0)
        star, value = f[least, :, words].T, values[least, words]
        f = field.sub(f, field.mul(field.mul(values, field.inv(value))[:, None], star))
        moved = np.flatnonzero(value)
        f[least[moved], :, moved] = field.sub(np.roll(star, a, axis=0), field.mul(star, x)).T[moved]
        leads[least[moved], moved] += a
    lags = possible_lags(curve, leads.max(axis=1))
    below = leads[:, None] - lags[:, :, None]
    return Basis(curve, leads, lags, np.take_along_axis(f, np.maximum(below, 0), axis=1) * (below >= 0))


def whole_basis(points: Points) -> Basis:
    """`basis(points)`, in closed form when every fibre is full: Π(x − abscissa) in each row."""
    curve, width = points.curve, len(points.abscissas)
    if len(points) != width * curve.a:
        work = len(points) ** 2 * curve.a
        limits.check("n^2 * a, for non-systematic coding on partial fibres,", work, limits.INTERPOLATION)
        return basis(points)
    product = from_roots(curve.field, points.abscissas)[::-1]
    steps = np.flatnonzero(product[1:]) + 1
    return Basis(
        curve,
        curve.weight(width, np.arange(curve.a))[:, None],
        np.tile(steps * curve.a, (curve.a, 1)),
        np.tile(product[steps, None], (curve.a, 1, 1)),
    )
