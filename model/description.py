"""The one description that every family of codes reduces to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .curve import Curve
from .field import Array, Field
from .linear import LinearMap, invert
from .ops.basis import Basis, basis, whole_basis
from .ops.bms import Bounds
from .points import Points


@dataclass(frozen=True, eq=False)
class Description:
    """A code: the words on `points` whose spectrum is zero at the weights `known`."""

    family: str
    spec: str
    """An inline spec that names this code."""
    points: Points
    """In codeword order: k message points, then the parity points."""
    k: int
    d: int
    known: Array
    """The weights of the checks, and of any further cell that is zero in every codeword and
    that the vote could not supply."""
    staircase: bool = True
    """Whether the checks hold the footprint of the parity points."""
    symbols: Array | None = None
    """For each field element the symbol that users see, where the two differ."""

    @property
    def curve(self) -> Curve:
        return self.points.curve

    @property
    def field(self) -> Field:
        return self.curve.field

    @property
    def n(self) -> int:
        return len(self.points)

    @cached_property
    def parity(self) -> Points:
        return self.points[self.k :]

    @cached_property
    def parity_basis(self) -> Basis:
        lanes = min(self.curve.a, self.n - self.k + 1, self.parity.height + 1)
        return basis(self.parity, lanes=lanes if self.family in ("hcrs", "cyclic2d") else None)

    @cached_property
    def parity_solution(self) -> LinearMap:
        """From the checks to the word on the parity points, where they are no staircase."""
        checks = self.known[self.curve.column(self.known) < self.field.q - 1]
        matrix = self.field.zeros(len(checks), len(self.known))
        matrix[:, np.isin(self.known, checks)] = invert(self.field, self.parity.matrix(checks))
        return LinearMap(self.field, (len(checks), len(self.known)), lambda: matrix.T)

    @cached_property
    def basis(self) -> Basis:
        """The basis of all the code's points."""
        return whole_basis(self.points)

    @cached_property
    def message_weights(self) -> Array:
        """The cells of the spectrum that hold a non-systematic message, in its order."""
        if self.curve.a == 1:
            return np.arange(self.n - self.k, self.n)
        weights = np.setdiff1d(self.basis.footprint(), self.known)
        if self.family != "cyclic2d":
            return weights
        i = (self.curve.column(weights) + self.points.shift[0]) % (self.field.q - 1)
        j = (self.curve.row(weights) + self.points.shift[1]) % (self.field.q - 1)
        return np.asarray(weights[np.lexsort((j, i + j))])

    @cached_property
    def _bounds(self) -> dict[int, Bounds]:
        return {}

    def bounds(self, erasures: int = 0) -> Bounds:
        if erasures not in self._bounds:
            self._bounds[erasures] = Bounds.of(self.curve, self.known, self.d, erasures)
        return self._bounds[erasures]

    def to_field(self, symbols: Array) -> Array:
        return self.field.array(symbols if self.symbols is None else np.argsort(self.symbols)[symbols])

    def to_symbols(self, elements: Array) -> Array:
        return elements if self.symbols is None else self.symbols[elements]
