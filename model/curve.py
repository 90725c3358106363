"""A C_ab curve: its monomials, their weights, and its points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import gcd

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .field import Array, Field


@dataclass(frozen=True)
class Curve:
    """y^a + Σ c·x^i·y^j = 0, summed over `terms` (i, j, c).

    The monomial x^i·y^j with j < a has weight ai + bj and lies in row j. A weight that no
    such monomial has is a gap.
    """

    field: Field
    a: int
    b: int
    terms: tuple[tuple[int, int, int], ...]

    @staticmethod
    def from_polynomial(field: Field, polynomial: Mapping[tuple[int, int], int]) -> Curve:
        """The curve Σ c·x^i·y^j = 0 of {(i, j): c}, if that has the C_ab form."""
        terms = {monomial: c for monomial, c in polynomial.items() if c}
        a = max((j for i, j in terms if i == 0), default=0)
        b = max((i for i, j in terms if j == 0), default=0)
        if not a or not b:
            raise ValueError(f"the equation needs a term that is a power of {'x' if a else 'y'} alone")
        if gcd(a, b) > 1:
            raise ValueError(f"the degrees of y^{a} and x^{b} must be coprime, but their gcd is {gcd(a, b)}")
        unit = field.inv(terms.pop((0, a)))
        for i, j in terms:
            if (i, j) != (b, 0) and a * i + b * j >= a * b:
                raise ValueError(
                    f"the term x^{i}*y^{j} has weight {a * i + b * j}, "
                    f"which is not below the weight {a * b} of y^{a} and x^{b}"
                )
        return Curve(
            field, a, b, tuple((i, j, int(field.mul(c, unit))) for (i, j), c in sorted(terms.items()))
        )

    @property
    def genus(self) -> int:
        """The number of gaps."""
        return (self.a - 1) * (self.b - 1) // 2

    def weight(self, i: ArrayLike, j: ArrayLike) -> Array:
        return np.asarray(self.a * np.asarray(i, dtype=np.int64) + self.b * np.asarray(j, dtype=np.int64))

    def row(self, weight: ArrayLike) -> Array:
        """The power of y in the monomial of this weight."""
        return np.asarray(np.asarray(weight, dtype=np.int64) * pow(self.b, -1, self.a) % self.a)

    def column(self, weight: ArrayLike) -> Array:
        """The power of x in the monomial of this weight; negative for a gap."""
        return np.asarray((np.asarray(weight) - self.b * self.row(weight)) // self.a)

    def non_gaps(self, last: int) -> Array:
        """The weights of monomials, up to and including `last`."""
        return np.flatnonzero(self.column(np.arange(last + 1)) >= 0)

    def nu(self, weight: ArrayLike) -> Array:
        """The number of ordered pairs of non-gaps that add up to this weight."""
        i, j = self.column(weight), self.row(weight)
        return np.asarray((j + 1) * np.maximum(i + 1, 0) + (self.a - 1 - j) * np.maximum(i + 1 - self.b, 0))

    def widest_footprint(self, points: int) -> Array:
        """For each row, the most monomials that the footprint of so many points can hold in it."""
        weights = self.weight(np.arange(points)[:, None], np.arange(self.a))
        return np.asarray((self.nu(weights) <= points).sum(axis=0))

    def reach(self, points: int) -> int:
        """The largest weight in the footprint of any so many points; −a for none."""
        widths = self.widest_footprint(points)
        return int(self.weight(widths - 1, np.arange(self.a))[widths > 0].max(initial=-self.a))

    def overflow_terms(self) -> list[tuple[int, int, int]]:
        """y^a as a sum of terms (weight below ab, power of y, coefficient)."""
        top = self.a * self.b
        return [(top - int(self.weight(i, j)), j, int(self.field.neg(c))) for i, j, c in self.terms]

    def monomials(self, weights: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
        """Indexed [weight, ...]: each monomial at the points (x, y); zero for a gap."""
        field = self.field
        weights = np.reshape(weights, (-1,) + (1,) * np.ndim(x))
        i, j = self.column(weights), self.row(weights)
        return field.array(field.mul(field.power(x, i), field.power(y, j)) * (i >= 0))

    def points(self, nonzero: bool = False) -> Array:
        """The affine points by x, then by y, each in the order 0, α^(q−2), …, α⁰."""
        field = self.field
        axis = field.exp(np.arange(field.q - 2, -1, -1))
        axis = axis if nonzero else np.insert(axis, 0, 0)
        # Only the terms that hold both x and y need a product at each pair.
        mixed = sorted({j for i, j, _ in self.terms if i and j})
        limits.check("q^2 times the powers of y beside an x", field.q**2 * len(mixed), limits.POINT_SEARCH)
        in_y, in_x = field.power(axis, self.a), {j: np.zeros_like(axis) for j in (0, *mixed)}
        for i, j, c in self.terms:
            if i:
                in_x[j] = field.add(in_x[j], field.mul(field.power(axis, i), c))
            else:
                in_y = field.add(in_y, field.mul(field.power(axis, j), c))
        powers, target, found = field.power(axis, np.array(mixed)[:, None]), field.neg(in_x[0]), []
        for start in range(0, len(axis), 64):
            value = in_y
            for j, power in zip(mixed, powers, strict=True):
                value = field.add(value, field.mul(in_x[j][start : start + 64, None], power))
            xs, ys = np.nonzero(value == target[start : start + 64, None])
            found.append(np.stack([axis[start + xs], axis[ys]], axis=1))
        return np.concatenate(found).astype(np.int64)
