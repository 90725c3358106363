"""Hypothesis strategies for small codes of every family, each with its meaning by definition."""

import itertools
import math

import numpy as np
from definition import (
    Defined,
    arrange,
    by_weight,
    curve_points,
    distance,
    footprint,
    gf,
    parity_rule,
    primitive_pairs,
)
from hypothesis import HealthCheck, assume, settings
from hypothesis import strategies as st


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def _field(draw, sizes):
    q = draw(st.sampled_from(sizes))
    if draw(st.booleans()):
        modulus, alpha = primitive_pairs(q)[0]
        return gf(q, modulus), alpha, f"q={q}"
    modulus, alpha = draw(st.sampled_from(primitive_pairs(q)))
    return gf(q, modulus), alpha, f"q={q},modulus={modulus},alpha={alpha}"


def _shorten(draw, k):
    return draw(st.sampled_from([0, 0, max(k - 2, 0)]) | st.integers(0, k - 1))


def _on_curve(draw, spec, field, alpha, a, b, terms):
    nonzero = draw(st.booleans())
    points = curve_points(field, alpha, terms, nonzero)
    assume(len(points) >= 2)
    whole = footprint(field, a, b, points)
    weights = [a * i + b * j for i, j in whole]
    key = draw(st.sampled_from("mkt"))
    if key == "m":
        value = m = draw(st.integers(0, weights[-1] - 1))
    elif key == "k":
        value = draw(st.integers(1, len(points) - 1))
        m = weights[len(points) - value - 1]
    else:
        value = draw(st.integers(0, min(6, (len(points) - 1) // 2)))
        enough = (m for m in weights[:-1] if distance(field, a, b, points, by_weight(a, b, m)) > 2 * value)
        m = next(enough, None)
        assume(m is not None)
    checks = by_weight(a, b, m)
    parity = parity_rule(field, points, checks)
    spec += f",{key}={value}" + ",points=nonzero" * nonzero
    if draw(st.booleans()):
        order = np.random.default_rng(draw(st.integers(0, 999))).permutation(len(points))
        parity = order[parity_rule(field, [points[h] for h in order], checks)].tolist()
        spec += f",parity={[list(points[h]) for h in parity]}"
    shorten = _shorten(draw, len(points) - len(parity))
    kept = arrange(points, parity, shorten)
    cells = [cell for cell in footprint(field, a, b, kept) if cell not in checks]
    d = distance(field, a, b, points, checks)
    return Defined(f"{spec},shorten={shorten}", field, kept, checks, len(kept) - len(parity), d, cells)


@st.composite
def hermitian(draw):
    field, alpha, keys = _field(draw, [4, 9, 16])
    a = math.isqrt(field.q)
    terms = {(0, a): 1, (0, 1): 1, (a + 1, 0): field.p - 1}
    return _on_curve(draw, f"hermitian:{keys}", field, alpha, a, a + 1, terms)


@st.composite
def curve(draw):
    """Any C_ab equation: singular ones, a > b, a > q and lines among them."""
    field, alpha, keys = _field(draw, [8, 7, 9, 5, 4, 3, 2, 11, 13, 16])
    shapes = [(a, b) for a in (2, 3, 4, 5, 1) for b in (3, 5, 4, 2, 7, 1) if math.gcd(a, b) == 1]
    a, b = draw(st.sampled_from(shapes))
    lower, unit = by_weight(a, b, a * b - 1), st.integers(1, field.q - 1)
    terms = {(0, a): draw(unit), (b, 0): draw(unit)} | draw(st.dictionaries(st.sampled_from(lower), unit))
    equation = "+".join(f"{c}*x^{i}*y^{j}" for (i, j), c in terms.items())
    return _on_curve(draw, f"curve:{keys},equation={equation}", field, alpha, a, b, terms)


def _grid(field, alpha):
    return list(itertools.product(field.powers(alpha)[::-1], repeat=2))


@st.composite
def hcrs(draw):
    field, alpha, keys = _field(draw, [5, 4, 7, 8, 3, 9])
    side, points = field.q - 1, _grid(field, alpha)
    m = draw(st.integers(2, min(side * side, 24)))
    checks = [(i, j) for i in range(side) for j in range(side) if (i + 1) * (j + 1) < m]
    shorten = _shorten(draw, len(points) - len(checks))
    kept = arrange(points, parity_rule(field, points, checks), shorten)
    size = f"t={m // 2}" if m % 2 and draw(st.booleans()) else f"m={m}"
    cells = [cell for cell in footprint(field, side, field.q, kept) if cell not in checks]
    d = distance(field, side, field.q, points, checks)
    return Defined(f"hcrs:{keys},{size},shorten={shorten}", field, kept, checks, len(cells), d, cells)


@st.composite
def cyclic2d(draw):
    """A shifted hyperbola, so that there is something to correct, and any further zeros."""
    field, alpha, keys = _field(draw, [5, 4, 7, 8, 3])
    side, points, anywhere = field.q - 1, _grid(field, alpha), st.tuples(*[st.integers(-9, 9)] * 2)
    plane = list(itertools.product(range(side), repeat=2))
    (i0, j0), m = draw(anywhere), draw(st.integers(2, 9))
    typed = [(i + i0, j + j0) for i, j in plane if (i + 1) * (j + 1) < m] + draw(st.lists(anywhere))
    zeros = sorted({(i % side, j % side) for i, j in typed})
    assume(len(zeros) < len(plane))
    cells = sorted(set(plane) - set(zeros), key=lambda cell: (sum(cell), cell[1]))
    d = max(min(((i - u) % side + 1) * ((j - v) % side + 1) for i, j in cells) for u, v in plane)
    kept = arrange(points, parity_rule(field, points, zeros), 0)
    spec = f"cyclic2d:{keys},zeros={[list(zero) for zero in typed]}"
    return Defined(spec, field, kept, zeros, len(cells), d, cells)


@st.composite
def rs(draw):
    field, alpha, keys = _field(draw, [8, 16, 9, 7, 4, 3, 5, 11, 25, 27])
    period, first, step = field.q - 1, draw(st.integers(-30, 30)), draw(st.integers(-5, 30))
    order = period // math.gcd(step, period)
    assume(order >= 2)
    n = order - draw(st.integers(0, order - 2))
    k = draw(st.integers(1, n - 1))
    shorten = _shorten(draw, k)
    points = [(field.powers(alpha)[step * h % period], 0) for h in reversed(range(n - shorten))]
    cells = [((first + i) % period, 0) for i in range(n - shorten)]
    spec = f"rs:{keys},n={n},k={k},first_root={first},root_step={step},shorten={shorten}"
    return Defined(spec, field, points, cells[: n - k], k - shorten, n - k + 1, cells[n - k :])


FAMILIES = {family.__name__: family() for family in (hermitian, curve, hcrs, cyclic2d, rs)}
