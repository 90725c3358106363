"""The Berlekamp-Massey-Sakata algorithm, with Feng-Rao majority voting."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..curve import Curve
from ..field import Array
from .basis import Basis, possible_lags


@dataclass(frozen=True)
class Bounds:
    """How far BMS can go on a correctable word."""

    leads: tuple[int, ...]
    """For each lane, its largest leading weight."""
    last: int
    """The weight of the last step."""

    @staticmethod
    def of(curve: Curve, known: Array, d: int, erasures: int = 0) -> Bounds:
        """The bounds for words with up to so many erasures."""
        last = int(known.max())
        # One more erasure of the same t only widens the bounds, so every other count will do.
        for count in sorted({erasures, *range((d - 1) % 2, erasures, 2)}):
            t = (d - 1 - count) // 2
            # y^j has j + 1 divisors, so it stays outside a footprint of up to j points. The rows
            # above it only repeat its votes, unless the majority needs products that overflow.
            lanes = min(curve.a, (d - 1 + erasures) // 2 + 1) if d <= curve.b + 1 else curve.a
            leads = curve.weight(curve.widest_footprint(t + count)[:lanes], np.arange(lanes))
            last = max(last, int(leads.max()) + curve.reach(t))
        return Bounds(tuple(leads.tolist()), last)


@dataclass(frozen=True, eq=False)
class Step:
    """What one step saw and did. Arrays are indexed [lane, word], and `syndrome` by word."""

    weight: int
    voted: bool
    candidates: Array
    votes: Array
    syndrome: Array
    discrepancies: Array
    leads: Array


def majority(candidates: Array, votes: Array, q: int) -> Array:
    """The candidate with a strict majority of the votes, found bit by bit; else some element of GF(q)."""
    total, winner = votes.sum(axis=0, dtype=np.int32), np.zeros_like(candidates[0])
    for bit in range((q - 1).bit_length()):
        ayes = (votes * ((candidates & (1 << bit)) != 0)).sum(axis=0, dtype=np.int32)
        winner |= (2 * ayes > total).astype(winner.dtype) << bit
    return np.asarray(np.minimum(winner, q - 1))


def bms(
    curve: Curve,
    bounds: Bounds,
    syndromes: Array,
    known: Array,
    erased: Basis | None = None,
    observe: Callable[[Step], None] | None = None,
) -> tuple[Basis, Array]:
    """The basis of the error points, and the syndromes up to `bounds.last` with the voted ones.

    `syndromes` (weights, words) holds the cells at `known`. `erased` is the basis of the erased
    points. On a word that cannot be corrected, the result is arbitrary.
    """
    field, a, b, last = curve.field, curve.a, curve.b, bounds.last
    words, rows = syndromes.shape[1], np.arange(len(bounds.leads))
    lags = possible_lags(curve, np.array(bounds.leads))
    span = int(lags.max())

    f = field.zeros(*lags.shape, words)
    sigma = np.zeros((len(rows), words), dtype=np.int32)
    if erased is not None:
        f = erased.coefficients(span + 1)[rows[:, None], lags]
        sigma += curve.column(erased.leads)
    # g_k is a former f, kept with the reciprocal of its discrepancy. Its lag δ at step w sits
    # at index last − w + δ, so that it shifts without moving.
    g = field.zeros(a, last + span + 1, words)
    reciprocal, tau = field.zeros(a, words), np.zeros((a, words), dtype=np.int32)
    # cells[0] is S, and cells[1] is S′: the syndromes of products whose power of y reaches a.
    margin = max(span, a * b if last >= a * b else 0)
    cells = field.zeros(2, margin + last + 1, words)
    terms = curve.overflow_terms()
    factor = next((c for lag, _, c in terms if lag == 0), 1)
    tap_rows, is_known = curve.row(b * rows[:, None] - lags), set(known.tolist())

    for w in curve.non_gaps(last).tolist():
        row, at = int(curve.row(w)), margin + w
        k, overflows = (row - rows) % a, (rows > row)[:, None]
        room = np.maximum(int(curve.column(w)) + 1 - b * overflows.astype(np.int32) - sigma, 0)
        votes = np.maximum(room - tau[k], 0)

        # Each discrepancy is partial + gain·S[w].
        lower = field.zeros(words)
        for lag, j, c in terms if w >= a * b else ():
            if lag:
                lower = field.add(lower, field.mul(cells[int(row + j >= a), at - lag], c))
        window = cells[(tap_rows + k[:, None] >= a).astype(np.intp), at - lags]
        partial = field.add(field.dot(f, window, axis=1), lower * overflows)
        gain = np.where(overflows, factor, 1)
        voted = w not in is_known
        candidates = field.mul(partial, field.neg(field.inv(gain))) if voted else partial
        syndrome = majority(candidates, votes, field.q) if voted else syndromes[w]
        cells[:, at] = syndrome, field.add(lower, field.mul(syndrome, factor))
        d = field.add(partial, field.mul(syndrome, gain)) * (room > 0)

        here = last - w
        updated = field.sub(f, field.mul(g[k[:, None], here + lags], field.mul(d, reciprocal[k])[:, None]))
        grows = (d != 0) & (votes > 0)
        g[k, here : here + span + 1] *= ~grows[:, None]
        g[k[:, None], here + lags] |= f * grows[:, None]
        g[k, here] = grows
        reciprocal[k] = reciprocal[k] * ~grows | field.inv(d) * grows
        sigma += votes * grows
        tau[k] += votes * grows
        f = updated
        if observe:
            observe(Step(w, voted, candidates, votes, syndrome, d, curve.weight(sigma, rows[:, None])))
    return Basis(curve, curve.weight(sigma, rows[:, None]), lags, f), cells[0, margin:]
