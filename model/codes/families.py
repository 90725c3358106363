"""Each family of codes, reduced to a description."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from math import gcd, isqrt
from typing import Any

import numpy as np

from .. import limits
from ..curve import Curve
from ..description import Description
from ..field import Array, Field
from ..linear import row_reduce
from ..points import Points
from .parity import independent

_CANDIDATES = 16

Pairs = Sequence[Sequence[int]]


def _one_of(**keys: int | None) -> None:
    if sum(value is not None for value in keys.values()) != 1:
        given = " and ".join(key for key, value in keys.items() if value is not None)
        raise ValueError(f"give exactly one of {', '.join(keys)}" + (f", not {given}" if given else ""))
    for key, value in keys.items():
        if value is not None and value < 0:
            raise ValueError(f"{key}={value} must not be negative")


def _spec(family: str, field: Field, **keys: Any) -> str:
    default = Field.of(field.q)
    named = {"q": field.q} | ({} if field == default else {"modulus": field.modulus, "alpha": field.alpha})
    pairs = (f"{key}={value}" for key, value in (named | keys).items() if value is not None)
    return f"{family}:{','.join(pairs)}".replace(" ", "")


def _codeword_order(points: Points, parity: Array, shorten: int) -> tuple[Points, int]:
    """Message points, less the shortened ones, then the parity points; and k."""
    message = np.setdiff1d(np.arange(len(points)), parity)
    if not len(message):
        raise ValueError(f"k would be 0: the checks take all {len(points)} symbols")
    if not 0 <= shorten < len(message):
        raise ValueError(f"shorten={shorten} must be from 0 to {len(message) - 1}, so that k is at least 1")
    return points[np.concatenate([message[shorten:], np.sort(parity)])], len(message) - shorten


def _curve_distance(points: Points, m: int) -> tuple[Array, int]:
    """The known weights and the designed distance, for checks up to weight m that leave k ≥ 1."""
    curve, checks, n = points.curve, points.curve.non_gaps(m), len(points)
    # Some weight up to `unknown` is not known, and as ν(w) > w − 2g none far past it has a smaller ν.
    unknown = m + curve.a if m + curve.a < n else n + 2 * curve.genus
    later = curve.non_gaps(unknown + 2 * curve.genus)[len(checks) :]
    later = later[np.argsort(curve.nu(later), kind="stable")]
    implied = 0
    # A function of weight w has at most w zeros, so no monomial below weight n depends on the checks.
    while later[implied] >= n:
        depends = independent(points, m, later[implied : implied + _CANDIDATES])[2]
        if not depends.all():
            implied += int(depends.argmin())
            break
        implied += len(depends)
    return np.union1d(checks, later[:implied]), int(curve.nu(later[implied]))


def _footprint(points: Points) -> Array:
    return independent(points, len(points) + 2 * points.curve.genus)[1]


def _check_weight(points: Points, m: int | None, k: int | None, t: int | None) -> int:
    """The weight m of the last check, from whichever of m, k and t is given."""
    curve, n = points.curve, len(points)
    _one_of(m=m, k=k, t=t)
    if k is not None:
        if not 0 < k < n:
            raise ValueError(f"k={k} must be from 1 to {n - 1}, as the code has {n} points")
        limits.check("the number of checks", n - k, limits.CHECKS)
        m = int(curve.non_gaps(n - k + curve.genus)[n - k - 1])
        return m if m < n else int(_footprint(points)[n - k - 1])
    if t is not None:
        if 2 * t >= n:
            raise ValueError(f"t={t} is out of reach with {n} points: k would be 0")
        limits.check("the number of checks", 2 * t, limits.CHECKS)
        m = max(curve.reach(2 * t), 0)
        if m < n:
            return m
        limits.check("the number of checks", len(curve.non_gaps(n - 1)), limits.CHECKS)
        choices = _footprint(points)[:-1].tolist()
        fewest = bisect_left(choices, True, key=lambda m: _curve_distance(points, m)[1] > 2 * t)
        if fewest == len(choices):
            raise ValueError(f"t={t} is out of reach with {n} points: k would be 0")
        return int(choices[fewest])
    assert m is not None
    if m >= n + 2 * curve.genus - 1:
        raise ValueError(f"k would be 0: with m={m} the checks take all {n} symbols")
    return m


def _chosen_parity(points: Points, m: int, rank: int, parity: Pairs) -> Array:
    index = {(x, y): h for h, (x, y) in enumerate(points.xy.tolist())}
    for x, y in parity:
        if (x, y) not in index:
            raise ValueError(f"parity point [{x}, {y}] is not one of the code's points")
    chosen = np.unique([index[x, y] for x, y in parity]).astype(np.intp)
    if len(chosen) != len(parity) or len(parity) != rank:
        raise ValueError(
            f"parity needs n-k = {rank} different points, not {len(chosen)} in a list of {len(parity)}"
        )
    if len(independent(points[chosen], m)[0]) < rank:
        raise ValueError("the columns of the parity points are not independent; choose other points")
    return chosen


def _equation(curve: Curve) -> str:
    def term(i: int, j: int, c: int) -> str:
        factors = [str(c)] * (c != 1) + [v if e == 1 else f"{v}^{e}" for v, e in (("x", i), ("y", j)) if e]
        return "*".join(factors) or "1"

    right = sorted(curve.terms, key=lambda t: -int(curve.weight(t[0], t[1])))
    return f"{term(0, curve.a, 1)}=" + "+".join(term(i, j, int(curve.field.neg(c))) for i, j, c in right)


def curve_code(
    curve: Curve,
    *,
    m: int | None = None,
    k: int | None = None,
    t: int | None = None,
    nonzero: bool = False,
    shorten: int = 0,
    parity: Pairs | None = None,
    family: str = "curve",
) -> Description:
    """The code on a curve whose checks are the monomials up to weight m."""
    limits.check("q for a code on a curve", curve.field.q, limits.CURVE_FIELD)
    limits.check("the genus of the curve", curve.genus, limits.GENUS)
    limits.check("q*a, the most points that the curve could have,", curve.field.q * curve.a, limits.LENGTH)
    points = Points(curve, curve.points(nonzero))
    if len(points) < 2:
        raise ValueError(
            f"the curve has {len(points)} such points over GF({curve.field.q}), too few for a code"
        )
    m = _check_weight(points, m, k, t)
    limits.check("the number of checks", len(curve.non_gaps(m)), limits.CHECKS)
    # The checks reach their full rank on any m + 1 points.
    skipped = max(len(points) - m - 1, 0)
    chosen = skipped + independent(points[skipped:], m)[0]
    if parity is not None:
        chosen = _chosen_parity(points, m, len(chosen), parity)
    ordered, k = _codeword_order(points, chosen, shorten)
    known, d = _curve_distance(points, m)
    spec = _spec(
        family,
        curve.field,
        equation=_equation(curve) if family == "curve" else None,
        m=m,
        points="nonzero" if nonzero else None,
        shorten=shorten or None,
        parity=None if parity is None else ordered.xy[k:].tolist(),
    )
    return Description(family, spec, ordered, k, d, known)


def hermitian(field: Field, **keys: Any) -> Description:
    """`curve_code` on y^a + y = x^(a+1), where q = a²."""
    a = isqrt(field.q)
    if a * a != field.q:
        raise ValueError(f"a Hermitian code needs a square q, such as 16, 64 or 256, not q={field.q}")
    limits.check("the length n", a**3, limits.LENGTH)
    curve = Curve.from_polynomial(field, {(0, a): 1, (0, 1): 1, (a + 1, 0): field.p - 1})
    return curve_code(curve, family="hermitian", **keys)


def _grid_side(field: Field) -> int:
    if field.q < 3:
        raise ValueError("k would be 0: the grid over GF(2) has one point")
    limits.check("the length n", (field.q - 1) ** 2, limits.LENGTH)
    return field.q - 1


def _grid_distance(zeros: Array) -> int:
    """The least (i+1)(j+1) outside a set of zeros, given as booleans [i, j]."""
    rows = np.flatnonzero(~zeros.all(axis=1))
    return int(((rows + 1) * (zeros.argmin(axis=1)[rows] + 1)).min(initial=zeros.size + 1))


def _is_staircase(zeros: Array) -> bool:
    return bool((zeros[1:] <= zeros[:-1]).all() and (zeros[:, 1:] <= zeros[:, :-1]).all())


def _grid_code(
    family: str, spec: str, field: Field, zeros: Array, shift: tuple[int, int], shorten: int
) -> Description:
    side, minus = field.q - 1, field.p - 1
    curve = Curve.from_polynomial(field, {(0, side): 1, (0, 0): minus, (field.q, 0): minus, (1, 0): 1})
    axis = field.exp(np.arange(side)[::-1]).astype(np.int64)
    points = Points(curve, np.stack([np.repeat(axis, side), np.tile(axis, side)], axis=1), shift)
    i, j = np.nonzero(zeros)
    limits.check("the number of checks", len(i), limits.CHECKS)
    staircase = _is_staircase(zeros)
    if staircase:
        parity = len(points) - 1 - (side * i + j)
    else:
        limits.check(
            "checks^2 * n for zeros that are no staircase", len(i) ** 2 * len(points), limits.ELIMINATION
        )
        parity = len(points) - 1 - np.array(row_reduce(field, points[::-1].matrix(curve.weight(i, j)))[1])
    ordered, k = _codeword_order(points, parity, shorten)
    d = _grid_distance(zeros)
    repeats = curve.weight(i + side * np.arange(1, d // side + 1)[:, None], j)
    known = np.union1d(curve.weight(i, j), repeats[curve.nu(repeats) < d])
    return Description(family, spec, ordered, k, d, known, staircase)


def hcrs(field: Field, *, m: int | None = None, t: int | None = None, shorten: int = 0) -> Description:
    """The hyperbolic code on the grid of non-zero points, with checks (i+1)(j+1) < m."""
    side = _grid_side(field)
    _one_of(m=m, t=t)
    m = max(2 * (t or 0) + 1, 2) if m is None else m
    if m < 2:
        raise ValueError(f"m={m} gives no checks; it must be at least 2")
    sides = np.arange(1, side + 1)
    zeros = sides[:, None] * sides < min(m, side * side + 1)
    return _grid_code(
        "hcrs", _spec("hcrs", field, m=m, shorten=shorten or None), field, zeros, (0, 0), shorten
    )


def cyclic2d(field: Field, *, zeros: Pairs) -> Description:
    """The words on the grid whose spectrum vanishes at `zeros`, decoded from its best corner."""
    side = _grid_side(field)
    corners = sorted({(i % side, j % side) for i, j in zeros})
    if not corners:
        raise ValueError("zeros must hold at least one [i, j]")
    limits.check("the number of checks", len(corners), limits.CHECKS)
    grid = np.zeros((side, side), dtype=bool)
    grid[tuple(np.transpose(corners))] = True

    def shifted(corner: tuple[int, int]) -> Array:
        return np.roll(grid, (-corner[0], -corner[1]), axis=(0, 1))

    shift = max(corners, key=lambda corner: (_grid_distance(shifted(corner)), _is_staircase(shifted(corner))))
    spec = _spec("cyclic2d", field, zeros=[list(corner) for corner in corners])
    return _grid_code("cyclic2d", spec, field, shifted(shift), shift, 0)


def _ccsds_dual(field: Field) -> Array:
    if (field.q, field.modulus) != (256, 391):
        raise ValueError("basis=ccsds-dual needs q=256 and modulus=391")
    products = field.mul(np.arange(256)[:, None], field.exp(117 * np.arange(8)))
    traces = field.sum(field.power(products[..., None], 2 ** np.arange(8)), axis=2)
    return field.array(traces @ (128 >> np.arange(8)))


def rs(
    field: Field,
    *,
    n: int,
    k: int,
    first_root: int = 0,
    root_step: int = 1,
    dual: bool = False,
    shorten: int = 0,
) -> Description:
    """The Reed-Solomon code with the roots α^(root_step·(first_root + i)), for i below n − k."""
    period = field.q - 1
    order = period // gcd(root_step, period)
    if n > order:
        raise ValueError(f"n={n} is above {order}, the order of alpha^{root_step} in GF({field.q})")
    if not 0 < k < n:
        raise ValueError(f"k={k} must be at least 1 and below n={n}")
    limits.check("the number of checks", n - k, limits.CHECKS)
    x = field.exp(root_step % period * np.arange(n)[::-1]).astype(np.int64)
    points = Points(Curve(field, 1, 1, ()), np.stack([x, 0 * x], axis=1), (first_root % period, 0))
    ordered, kept = _codeword_order(points, np.arange(k, n), shorten)
    spec = _spec(
        "rs",
        field,
        n=n,
        k=k,
        first_root=first_root % period or None,
        root_step=None if root_step % period == 1 else root_step % period,
        basis="ccsds-dual" if dual else None,
        shorten=shorten or None,
    )
    symbols = _ccsds_dual(field) if dual else None
    return Description("rs", spec, ordered, kept, n - k + 1, np.arange(n - k), symbols=symbols)
