"""Codes straight from their definitions, by schoolbook arithmetic. Nothing here uses the package."""

import itertools
import math
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np


def digits(number, p, count):
    return [number // p**i % p for i in range(count)]


class Schoolbook:
    """GF(q) by tables of polynomial sums and products."""

    def __init__(self, q, modulus):
        self.q, self.modulus = q, modulus
        self.p = p = next(p for p in range(2, q + 1) if q % p == 0)
        m = round(math.log(q, p))
        places, lower = p ** np.arange(m), np.array(digits(modulus, p, m))
        elements = np.array([digits(v, p, m) for v in range(q)])
        self.add = (elements[:, None] + elements) % p @ places
        self.neg = -elements % p @ places
        product, shifted = 0, elements
        for i in range(m):
            product = product + shifted[:, None] * elements[:, i, None]
            shifted = (np.pad(shifted, ((0, 0), (1, 0)))[:, :m] - shifted[:, -1:] * lower) % p
        self.mul = product % p @ places
        self.inv = (self.mul == 1).argmax(axis=1)

    def powers(self, element):
        powers = [1]
        for _ in range(self.q - 2):
            powers.append(int(self.mul[powers[-1], element]))
        return powers

    def is_primitive(self, element):
        return sorted(self.powers(element)) == list(range(1, self.q))

    def power(self, x, exponent):
        result = np.ones_like(x)
        for _ in range(exponent and (exponent - 1) % (self.q - 1) + 1):
            result = self.mul[result, x]
        return result

    def monomials(self, exponents, points):
        """Indexed [monomial, point]."""
        coordinates = np.transpose(points)
        rows = [reduce(lambda u, v: self.mul[u, v], map(self.power, coordinates, e)) for e in exponents]
        return np.array(rows, dtype=int).reshape(len(rows), len(points))

    def product(self, left, right):
        total = np.zeros((len(left), np.shape(right)[1]), dtype=int)
        for column, row in zip(np.transpose(left), right, strict=True):
            total = self.add[total, self.mul[column[:, None], row]]
        return total

    def independent(self, vectors):
        """The indices of the vectors that are independent of those before them."""
        rest, kept = np.array(vectors), []
        for index in range(len(rest)):
            if rest[index].any():
                pivot = np.flatnonzero(rest[index])[0]
                unit = self.mul[rest[index], self.inv[rest[index, pivot]]]
                rest = self.add[rest, self.mul[self.neg[rest[:, pivot, None]], unit]]
                kept.append(index)
        return kept

    def rank(self, vectors):
        return len(self.independent(vectors))


@cache
def primitive_pairs(q):
    """Each modulus of GF(q) with each of its primitive elements, the default pair first."""
    p = next(p for p in range(2, q + 1) if q % p == 0)
    if p == q:
        return [(2 * p - g, g) for g in range(1, p) if gf(p, p).is_primitive(g)]
    pairs = [(f, g) for f in range(q, 2 * q) for g in range(2, q) if gf(q, f).is_primitive(g)]
    return sorted(pairs, key=lambda pair: (pair[1] != p, pair))


gf = cache(Schoolbook)


def by_weight(a, b, last):
    """The monomials (i, j) with j < a, up to weight `last`."""
    cells = [(i, j) for j in range(a) for i in range(last // a + 1) if a * i + b * j <= last]
    return sorted(cells, key=lambda cell: a * cell[0] + b * cell[1])


def footprint(field, a, b, points):
    cells = by_weight(a, b, len(points) + a * b)
    return [cells[index] for index in field.independent(field.monomials(cells, points))]


def distance(field, a, b, points, checks):
    """The least ν over the monomials that are no combination of the checks on the points."""
    cells = by_weight(a, b, max(len(points), *(a * i + b * j for i, j in checks)) + 3 * a * b)
    weights = [a * i + b * j for i, j in cells]
    non_gaps, matrix = set(weights), field.monomials(checks, points)
    nu = [sum(w - v in non_gaps for v in weights) for w in weights]
    rank = field.rank(matrix)
    for value, cell in sorted(zip(nu, cells, strict=True)):
        if cell not in checks and field.rank([*matrix, *field.monomials([cell], points)]) > rank:
            return value
    return None


def improved_checks(a, b, t):
    """The monomials with ν ≤ 2t."""
    cells = by_weight(a, b, 2 * t + a * b)
    weights = {a * i + b * j for i, j in cells}
    return [(i, j) for i, j in cells if sum(a * i + b * j - v in weights for v in weights) <= 2 * t]


def grid_cells(q, r):
    """The monomials of an r-dimensional grid, by weight."""
    weights = [(q - 1) ** (r - 1 - c) * q**c for c in range(r)]
    return sorted(itertools.product(range(q - 1), repeat=r), key=lambda cell: np.dot(cell, weights))


def divisors(cell):
    return math.prod(exponent + 1 for exponent in cell)


def message_cells(field, points, checks, cells):
    """Those of the cells that are independent of the checks, and of the cells before them."""
    kept = field.independent(field.monomials([*checks, *cells], points))
    return [cells[index - len(checks)] for index in kept if index >= len(checks)]


def curve_points(field, alpha, terms, nonzero=False):
    """The zeros of Σ c·x^i·y^j, in list order."""
    axis = [0] * (not nonzero) + field.powers(alpha)[::-1]
    plane = list(itertools.product(axis, axis))
    values = field.product([list(terms.values())], field.monomials(terms, plane))[0]
    return [point for point, value in zip(plane, values, strict=True) if value == 0]


@dataclass
class Defined:
    """What the manual says that a spec means."""

    spec: str
    field: Schoolbook
    points: list
    """In codeword order."""
    checks: list
    k: int
    d: int
    message_cells: list
    last_column: dict | None = None
    """For an extended code: what the last symbol adds to each cell, where that is not zero."""

    def _repr_pretty_(self, printer, cycle):
        printer.text(self.spec)

    def columns(self, cells):
        """Indexed [symbol, cell]."""
        matrix = self.field.monomials(cells, self.points).T
        if self.last_column is not None:
            matrix[-1] = [self.last_column.get(cell, 0) for cell in cells]
        return matrix

    def spectrum(self, words, cells):
        return self.field.product(words, self.columns(cells))

    def message(self, words):
        """The non-systematic one. The last symbol of an extended code is no part of it."""
        kept = slice(None if self.last_column is None else -1)
        matrix = self.field.monomials(self.message_cells, self.points[kept]).T
        return self.field.product(np.asarray(words)[:, kept], matrix)

    def codewords(self):
        """All of them, by trying every parity for each unit message; None if that is too many."""
        q, n = self.field.q, len(self.points)
        if q**self.k > 5000:
            return None
        matrix = self.columns(self.checks)
        # Reducing [columns | identity] from the parity end leaves the kernel in the rows of the message.
        rows = np.hstack([matrix, np.eye(n, dtype=int)])
        for index in reversed(range(self.k, n)):
            pivot = np.flatnonzero(rows[index])[0]
            unit = self.field.mul[rows[index], self.field.inv[rows[index, pivot]]]
            rows = self.field.add[rows, self.field.mul[self.field.neg[rows[:, pivot, None]], unit]]
        assert not rows[: self.k, :-n].any()
        return self.field.product(list(itertools.product(range(q), repeat=self.k)), rows[: self.k, -n:])


def parity_rule(field, points, checks):
    """The indices of the parity points."""
    return sorted(len(points) - 1 - h for h in field.independent(field.monomials(checks, points[::-1]).T))


def arrange(points, parity, shorten):
    message = [point for h, point in enumerate(points) if h not in parity]
    return message[shorten:] + [points[h] for h in sorted(parity)]
