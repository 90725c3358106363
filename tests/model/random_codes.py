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
    divisors,
    footprint,
    gf,
    grid_cells,
    improved_checks,
    message_cells,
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


def _on_curve(draw, spec, field, alpha, a, b, terms, improved):
    nonzero = draw(st.booleans())
    points = curve_points(field, alpha, terms, nonzero)
    assume(len(points) >= 2)
    whole = footprint(field, a, b, points)
    weights = [a * i + b * j for i, j in whole]
    key = "t" if improved else draw(st.sampled_from("mkt"))
    if improved:
        value = draw(st.integers(1, max(1, min(6, len(points) // 3))))
        assume(2 * value < len(points))
    elif key == "m":
        value = m = draw(st.integers(0, weights[-1] - 1))
    elif key == "k":
        value = draw(st.integers(1, len(points) - 1))
        m = weights[len(points) - value - 1]
    else:
        value = draw(st.integers(0, min(6, (len(points) - 1) // 2)))
        enough = (m for m in weights[:-1] if distance(field, a, b, points, by_weight(a, b, m)) > 2 * value)
        m = next(enough, None)
        assume(m is not None)
    checks = improved_checks(a, b, value) if improved else by_weight(a, b, m)
    parity = parity_rule(field, points, checks)
    assume(len(parity) < len(points))
    spec += f",{key}={value}" + ",improved=true" * improved + ",points=nonzero" * nonzero
    if draw(st.booleans()):
        order = np.random.default_rng(draw(st.integers(0, 999))).permutation(len(points))
        parity = order[parity_rule(field, [points[h] for h in order], checks)].tolist()
        spec += f",parity={[list(points[h]) for h in parity]}"
    shorten = _shorten(draw, len(points) - len(parity))
    kept = arrange(points, parity, shorten)
    cells = message_cells(field, kept, checks, whole)
    d = distance(field, a, b, points, checks)
    spec += f",k={len(cells)}" if key != "k" and draw(st.booleans()) else f",shorten={shorten}"
    return Defined(spec, field, kept, checks, len(kept) - len(parity), d, cells)


@st.composite
def hermitian(draw, improved=False):
    field, alpha, keys = _field(draw, [4, 9, 16])
    a = math.isqrt(field.q)
    terms = {(0, a): 1, (0, 1): 1, (a + 1, 0): field.p - 1}
    return _on_curve(draw, f"hermitian:{keys}", field, alpha, a, a + 1, terms, improved)


@st.composite
def curve(draw, improved=False):
    """Any C_ab equation: singular ones, a > b, a > q and lines among them."""
    field, alpha, keys = _field(draw, [8, 7, 9, 5, 4, 3, 2, 11, 13, 16])
    shapes = [(a, b) for a in (2, 3, 4, 5, 1) for b in (3, 5, 4, 2, 7, 1) if math.gcd(a, b) == 1]
    a, b = draw(st.sampled_from(shapes))
    lower, unit = by_weight(a, b, a * b - 1), st.integers(1, field.q - 1)
    terms = {(0, a): draw(unit), (b, 0): draw(unit)} | draw(st.dictionaries(st.sampled_from(lower), unit))
    equation = "+".join(f"{c}*x^{i}*y^{j}" for (i, j), c in terms.items())
    return _on_curve(draw, f"curve:{keys},equation={equation}", field, alpha, a, b, terms, improved)


def _grid(draw, r):
    """The field, its keys, the points and the monomials."""
    field, alpha, keys = _field(draw, {2: [5, 4, 7, 8, 3, 9], 3: [4, 5, 3], 4: [3, 4], 5: [3]}[r])
    return field, keys, list(itertools.product(field.powers(alpha)[::-1], repeat=r)), grid_cells(field.q, r)


@st.composite
def hcrs(draw, dimensions=(2,)):
    r = draw(st.sampled_from(dimensions))
    field, keys, points, grid = _grid(draw, r)
    m = draw(st.integers(2, min(len(grid), 24)))
    checks = [cell for cell in grid if divisors(cell) < m]
    shorten = _shorten(draw, len(points) - len(checks))
    kept = arrange(points, parity_rule(field, points, checks), shorten)
    size = f"t={m // 2}" if m % 2 and draw(st.booleans()) else f"m={m}"
    cells, d = message_cells(field, kept, checks, grid), min(divisors(c) for c in grid if c not in checks)
    return Defined(
        f"hcrs:{keys},{size},dimensions={r},shorten={shorten}", field, kept, checks, len(cells), d, cells
    )


@st.composite
def cyclic(draw, family, dimensions):
    """A shifted hyperbola, so that there is something to correct, and any further zeros."""
    r = draw(st.sampled_from(dimensions))
    field, keys, points, grid = _grid(draw, r)
    side, anywhere = field.q - 1, st.tuples(*[st.integers(-9, 9)] * r)
    corner, m = draw(anywhere), draw(st.integers(2, 9))
    typed = [np.add(cell, corner).tolist() for cell in grid if divisors(cell) < m]
    typed += map(list, draw(st.lists(anywhere)))
    zeros = sorted({tuple(exponent % side for exponent in zero) for zero in typed})
    assume(len(zeros) < len(grid))
    outside = sorted(set(grid) - set(zeros), key=lambda cell: (sum(cell), *cell[::-1]))
    d = max(int((np.subtract(outside, shift) % side + 1).prod(axis=1).min()) for shift in grid)
    shorten = _shorten(draw, len(outside))
    kept = arrange(points, parity_rule(field, points, zeros), shorten)
    cells = message_cells(field, kept, zeros, outside)
    return Defined(
        f"{family}:{keys},zeros={typed},shorten={shorten}", field, kept, zeros, len(cells), d, cells
    )


@st.composite
def rs(draw, extended=False):
    field, alpha, keys = _field(draw, [8, 16, 9, 7, 4, 3, 5, 11, 25, 27])
    period, first, step = field.q - 1, draw(st.integers(-30, 30)), draw(st.integers(-5, 30))
    order = period // math.gcd(step, period)
    assume(order >= 2)
    n = order + extended - draw(st.integers(0, order - 2))
    k = draw(st.integers(1, n - 1))
    shorten = _shorten(draw, k)
    points = [(field.powers(alpha)[step * h % period], 0) for h in reversed(range(n - extended - shorten))]
    spec = f"rs:{keys},n={n},k={k},first_root={first},root_step={step},shorten={shorten}"
    if not extended:
        cells = [((first + i) % period, 0) for i in range(n - shorten)]
        return Defined(spec, field, points, cells[: n - k], k - shorten, n - k + 1, cells[n - k :])
    # The code lists the reciprocals of these points, so their exponents are negated.
    points = [(int(field.inv[x]), 0) for x, _ in points] + [(0, 0)]
    cells = [(-(first + i) % period, 0) for i in range(n - 1 - shorten)]
    checks, last = cells[: n - k], {cells[n - k - 1]: field.p - 1}
    return Defined(
        f"{spec},extended=true", field, points, checks, k - shorten, n - k + 1, cells[n - k - 1 :], last
    )


FAMILIES = {
    "hermitian": hermitian(),
    "curve": curve(),
    "improved": hermitian(improved=True) | curve(improved=True),
    "hcrs": hcrs(),
    "hcrs-3d": hcrs((3, 4, 5)),
    "cyclic2d": cyclic("cyclic2d", [2]),
    "cyclic": cyclic("cyclic", [3, 4, 2]),
    "rs": rs(),
    "extended": rs(extended=True),
}
