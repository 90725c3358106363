"""Which coefficients can be non-zero at which step, on a word that can be corrected. Plain Python.

The engine builds a register or a multiplier only where this finds a use for it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ....model.curve import Curve
from ....model.field import Array

_Counts = tuple[int, ...]
_Pairs = frozenset[tuple[int, int]]
"""Lanes, each with the row that it meets."""


@dataclass(frozen=True, eq=False)
class Start:
    """The basis that every word starts from: that of the punctured points, which may be none."""

    sigma: _Counts
    taps: list[dict[int, int]]
    """For each lane, the non-zero coefficients below the lead, by lag."""

    @property
    def mirrors(self) -> bool:
        """Whether τ stays equal to σ. It does from an empty start: the syndromes' matrix is symmetric."""
        return not any(self.sigma)

    @property
    def most_traced_errors(self) -> int:
        """Beyond it there are too many footprints to follow each."""
        return 8 if self.mirrors else 6


@dataclass(frozen=True, eq=False)
class Support:
    """The arrays are booleans, indexed [weight of the step, lane, lag]. Lag 0 is the leading term."""

    curve: Curve
    start: Start
    summed: Array
    """The tap of f_j may count in a discrepancy."""
    updated: Array
    """A tap of g_k may be added to it."""
    saved: Array
    """It may become a tap of g_k, as f_j grows."""
    most_growth: int
    """The most monomials that a step with a vote adds to the footprint: the votes that can be wrong."""

    @cached_property
    def taps(self) -> Array:
        """Indexed [lane, lag]: whether f_j can ever have that tap."""
        taps = np.asarray(self.updated.any(axis=0))
        for lane, lags in enumerate(self.start.taps):
            taps[lane, list(lags)] = True
        return taps

    @cached_property
    def saved_taps(self) -> Array:
        """Likewise, whether that tap can ever go into a g_k."""
        return np.asarray(self.saved.any(axis=0))


def bounded_support(curve: Curve, start: Start, leads: Array, last: int, errors: int) -> Support:
    """Every term below each lane's largest lead, from the step at which its product is a monomial."""
    w, j, lag = np.ogrid[: last + 1, : len(leads), : leads.max() + 1]
    is_monomial = np.pad(curve.column(np.arange(max(last, leads.max()) + 1)) >= 0, (0, 1))

    def exists(weight: Array) -> Array:
        return np.asarray(is_monomial[np.maximum(weight, -1)])

    k = (curve.row(w) - j) % curve.a
    terms = exists(w - curve.b * j) & exists(leads[j] - lag) & exists(w - curve.b * k - lag)
    return Support(curve, start, terms & (lag > 0), terms & (lag > 0), terms, errors)


def traced_support(curve: Curve, start: Start, last: int, errors: int, known: set[int]) -> Support:
    """BMS on sets of lags in place of polynomials, along every way in which a footprint can grow.

    A set is the bits of an integer.
    """
    a, b, lanes, mirrors = curve.a, curve.b, len(start.sigma), start.mirrors
    summed, updated, saved = ([[0] * lanes for _ in range(last + 1)] for _ in range(3))
    # For each σ and τ, the sets of all f_j and then of all g_k.
    first = [sum(1 << lag for lag in (0, *taps)) for taps in start.taps]
    states = {(start.sigma, (0,) * lanes): first + [0] * lanes}
    before, most_growth = 0, 0
    weights = curve.non_gaps(last)
    for w, row, column in np.stack([weights, curve.row(weights), curve.column(weights)], axis=1).tolist():
        following: dict[tuple[_Counts, _Counts], list[int]] = {}
        for (sigma, tau), sets in states.items():
            f, g = sets[:lanes], [lags << w - before for lags in sets[lanes:]]
            repaired, votes = list(f), []
            for j in range(lanes):
                k, room = (row - j) % a, column + 1 - b * (j > row) - sigma[j]
                summed[w][j] |= f[j] & ~1 if room > 0 else 0
                if room > 0 and k < lanes:
                    if room <= tau[k]:
                        repaired[j] |= g[k]
                        updated[w][j] |= g[k]
                    elif j <= k or not mirrors:
                        votes.append((frozenset([(j, k), *[(k, j)] * mirrors]), room - tau[k]))
            for grown, pairs in _growths(sigma, tau, votes, errors):
                if any(low < high for counts in grown for low, high in pairwise(counts)):
                    continue
                after = repaired + g
                for j, k in pairs:
                    after[j], after[lanes + k] = f[j] | g[k], f[j]
                    updated[w][j] |= g[k]
                    saved[w][j] |= f[j]
                following[grown] = [x | y for x, y in zip(after, following.get(grown, after), strict=True)]
                if w not in known:
                    most_growth = max(most_growth, sum(grown[1]) - sum(tau))
        states, before = following, w

    span = max(lags for step in (first, *updated) for lags in step).bit_length()
    end = max(w for w, step in enumerate(updated) if any(step)) + 1
    arrays = (_booleans(sets[:end], span) for sets in (summed, updated, saved))
    return Support(curve, start, next(arrays), next(arrays), next(arrays), most_growth)


def _growths(
    sigma: _Counts, tau: _Counts, votes: list[tuple[_Pairs, int]], most: int
) -> Iterator[tuple[tuple[_Counts, _Counts], _Pairs]]:
    """Each σ and τ that a step can leave with up to `most` errors, and the pairs that grew.

    `votes` has the pairs that can only grow together, with how much each would.
    """
    if not votes:
        yield (sigma, tau), frozenset()
        return
    together, count = votes[0]
    for rest, pairs in _growths(sigma, tau, votes[1:], most):
        yield rest, pairs
        if sum(rest[1]) + count * len(together) <= most:
            leads, spans = map(list, rest)
            for j, k in together:
                leads[j] += count
                spans[k] += count
            yield (tuple(leads), tuple(spans)), pairs | together


def _booleans(sets: list[list[int]], size: int) -> Array:
    length = -(-size // 8)
    packed = np.frombuffer(
        b"".join(lags.to_bytes(length, "little") for step in sets for lags in step), np.uint8
    )
    return np.unpackbits(packed.reshape(len(sets), -1, length), axis=-1, count=size, bitorder="little") > 0
