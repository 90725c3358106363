"""An ordered set of points of a curve, grouped into fibres."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .curve import Curve
from .field import Array
from .linear import LinearMap, lagrange, lagrange_columns
from .polynomial import Interpolation

# From this many abscissas on, convolutions beat a matrix.
_WIDE = 2048


@dataclass(frozen=True, eq=False)
class Points:
    """Points (x, y), one for each symbol. The spectrum scales a symbol by x^shift[0]·y^shift[1]."""

    curve: Curve
    xy: Array
    shift: tuple[int, int] = (0, 0)

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, index: slice | Array) -> Points:
        return replace(self, xy=self.xy[index])

    @property
    def x(self) -> Array:
        return self.xy[:, 0]

    @property
    def y(self) -> Array:
        return self.xy[:, 1]

    @cached_property
    def scale(self) -> Array:
        field = self.curve.field
        return field.mul(field.power(self.x, self.shift[0]), field.power(self.y, self.shift[1]))

    def matrix(self, weights: ArrayLike) -> Array:
        """Indexed [weight, point]: what each symbol contributes to each cell of the spectrum."""
        return self.curve.field.mul(self.curve.monomials(weights, self.x, self.y), self.scale)

    @cached_property
    def abscissas(self) -> Array:
        """The distinct values of x, in the order 0, α^(q−2), …, α⁰."""
        field = self.curve.field
        xs = np.unique(self.x)
        return field.array(xs[np.argsort(-(field.log(xs) % field.q))])

    @cached_property
    def fibre_of(self) -> Array:
        """For each point, the index of its x in `abscissas`."""
        index = np.zeros(self.curve.field.q, dtype=np.intp)
        index[self.abscissas] = np.arange(len(self.abscissas))
        return np.asarray(index[self.x])

    @cached_property
    def fibres(self) -> list[Array]:
        """For each abscissa, the indices of its points, by y in the same order as x."""
        field = self.curve.field
        order = np.lexsort((-(field.log(self.y) % field.q), self.fibre_of))
        return np.split(order, np.cumsum(np.bincount(self.fibre_of))[:-1])

    @cached_property
    def slot(self) -> Array:
        """For each point, its place in its fibre."""
        places = np.zeros(len(self), dtype=np.intp)
        places[np.concatenate(self.fibres)] = np.concatenate([np.arange(len(f)) for f in self.fibres])
        return places

    @cached_property
    def height(self) -> int:
        """The size of the largest fibre."""
        return max(map(len, self.fibres))

    @cached_property
    def cells(self) -> Array:
        """Indexed [i, j]: the weights of the cells of a spectrum that fix a word on these points."""
        return self.curve.weight(np.arange(len(self.abscissas))[:, None], np.arange(self.height))

    @cached_property
    def along_x(self) -> Callable[[Array], Array]:
        """The inverse transform of one row, from its cells with the highest i first."""
        field, size = self.curve.field, len(self.abscissas)
        if size >= _WIDE:
            return Interpolation(field, self.abscissas)
        return LinearMap(field, (size, size), lambda: lagrange_columns(field, self.abscissas))

    @cached_property
    def along_y(self) -> Array:
        """Indexed [point, j]: its Lagrange polynomial over its fibre, divided by its scale."""
        field = self.curve.field
        table = field.zeros(len(self), self.height)
        solved: dict[bytes, Array] = {}
        for fibre in self.fibres:
            ys = field.array(self.y[fibre])
            if ys.tobytes() not in solved:
                solved[ys.tobytes()] = lagrange(field, ys)
            table[fibre, : len(fibre)] = field.mul(solved[ys.tobytes()], field.inv(self.scale[fibre, None]))
        return table

    @cached_property
    def _maps(self) -> dict[bytes, LinearMap]:
        return {}

    def evaluation(self, weights: Array) -> LinearMap:
        """`matrix(weights)` as a map, kept for the next batch."""

        def columns() -> Iterator[Array]:
            for start in range(0, len(self), 256):
                yield from self[start : start + 256].matrix(weights).T

        shape = (len(weights), len(self))
        return self._maps.setdefault(weights.tobytes(), LinearMap(self.curve.field, shape, columns))
