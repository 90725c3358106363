"""The grid of all points without a zero coordinate, in any dimension, as points of a curve."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .curve import Curve
from .field import Array, Field


@dataclass(frozen=True)
class Grid(Curve):
    """With s = q − 1, the tower y^s − 1 = x^q − x, z^s − 1 = y^q − y, and so on.

    It gives r coordinates the weights s^(r−1), s^(r−2)·q, …, q^(r−1). A row is a monomial in those
    after x, with powers below s. There are a = s^(r−1) rows, and their weights differ mod a.
    `terms`, and the members that use them, hold only in the plane.
    """

    r: int

    @staticmethod
    def of(field: Field, r: int) -> Grid:
        q, minus = field.q, field.p - 1
        terms = ((0, 0, minus), (1, 0, 1), (q, 0, minus)) if r == 2 else ()
        return Grid(field, (q - 1) ** (r - 1), (q - 1) ** (r - 2) * q, terms, r)

    @property
    def period(self) -> int:
        return self.field.q - 1

    @property
    def coordinate_weights(self) -> tuple[int, ...]:
        return tuple(self.period ** (self.r - 1 - c) * self.field.q**c for c in range(self.r))

    @property
    def genus(self) -> int:
        return int((self.row_weights // self.a).sum())

    @cached_property
    def exponents(self) -> Array:
        exponents = np.indices((self.period,) * (self.r - 1)).reshape(self.r - 1, -1).T
        return np.asarray(exponents[np.argsort(exponents @ np.array(self.coordinate_weights[1:]))])

    @cached_property
    def rows(self) -> Array:
        """Indexed by the powers of the coordinates after x: that monomial's row."""
        rows = np.empty((self.period,) * (self.r - 1), dtype=np.intp)
        rows[tuple(self.exponents.T)] = np.arange(self.a)
        return rows

    def nu(self, weight: ArrayLike) -> Array:
        if self.r == 2:
            return super().nu(weight)
        rest = np.asarray(weight)[..., None] - self.row_weights
        return np.asarray(np.maximum(self.column(rest) + 1, 0).sum(axis=-1))

    def widest_footprint(self, points: int) -> Array:
        if self.r == 2:
            return super().widest_footprint(points)
        # A footprint holds the divisors of its monomials, and never x^s.
        return np.asarray(np.minimum(points // (self.exponents + 1).prod(axis=1), self.period))

    def product(self, j: int, k: int) -> list[tuple[int, int, int]]:
        return [(0, int(self.rows[tuple((self.exponents[j] + self.exponents[k]) % self.period)]), 1)]

    def wrap(self, j: Array, k: Array) -> Array:
        """How much lighter `product(j, k)` is than the two rows together."""
        wraps = self.exponents[j] + self.exponents[k] >= self.period
        return np.asarray(wraps @ (self.period * np.array(self.coordinate_weights[1:])))

    def first_copies(self, size: int) -> Array:
        """For each weight below `size`, the lightest one whose cell it repeats; else itself."""
        weights = np.arange(size)
        return np.asarray(weights - np.maximum(self.column(weights), 0) // self.period * self.period * self.a)
