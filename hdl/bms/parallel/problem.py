"""A code as the engine sees it: its weights, and what its shift registers must hold. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ....model.curve import Curve
from ....model.description import Description
from ....model.field import Array
from ....model.ops.basis import basis
from .support import Start, Support, bounded_support, traced_support


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """What a bank of shift registers must hold.

    Row k has a shift register, which moves on by one lag and to the next place with each weight. At
    step w its lag δ belongs to the cell of weight w − δ. Both arrays are indexed [k, cell]: the entry
    is of use in the steps after `born`, up to and including `last_used`.
    """

    curve: Curve
    born: Array
    last_used: Array

    @property
    def places(self) -> int:
        return len(self.born)

    def hop(self, weights: int) -> int:
        """By how many places the registers move on in so many weights."""
        return int(self.curve.row(weights)) % self.places

    def held(self, w: int, until: int) -> tuple[Array, Array]:
        """The places and lags at step w of the entries that it hands on to the step `until`."""
        k, cell = np.nonzero((self.born <= w) & (self.last_used >= until))
        return (self.hop(w) - k) % self.places, w - cell

    def rows_filled(self, w: int) -> list[int]:
        """The k whose registers may hold something after step w."""
        return [int(k) for k in np.flatnonzero((self.born <= w).any(axis=1))]

    @cached_property
    def needed(self) -> Array:
        """Booleans [place, lag]."""
        k, cell = np.nonzero(self.born < self.last_used)
        first, last = self.born[k, cell] + 1 - cell, self.last_used[k, cell] - cell
        lags = np.arange(last.max(initial=1) + 1)
        entry, lag = np.nonzero((first[:, None] <= lags) & (lags <= last[:, None]))
        found = np.zeros((self.places, len(lags)), dtype=bool)
        found[(self.curve.row(cell[entry] + lag) - k[entry]) % self.places, lag] = True
        return found


@dataclass(frozen=True, eq=False)
class Problem:
    """With erasures BMS runs twice. The first run is on the spectrum of the erasure flags, all of it
    known, and leaves the basis of the erased points. The main run starts from that basis.

    If only the `punctured` positions are ever erased, their basis is a constant, and there is no first run.
    """

    code: Description
    erasures: bool
    punctured: tuple[int, ...] = ()

    @property
    def errors(self) -> int:
        return (self.code.d - 1 - len(self.punctured)) // 2

    @property
    def most_erasures(self) -> int:
        return self.code.d - 1 if self.erasures else len(self.punctured)

    def _last(self, points: int, new_points: int) -> int:
        """The code's weight at which BMS is done with so many points, of which some were not given to it."""
        curve, lanes = self.code.curve, self.lanes
        leads = curve.weight(curve.widest_footprint(points)[:lanes], np.arange(lanes))
        return max(0, int(leads.max()) + curve.reach(new_points))

    @cached_property
    def last_of_flags(self) -> list[int]:
        """Of the first run, for each number of erasures."""
        return [self._last(erasures, erasures) for erasures in range(self.most_erasures + 1)]

    @cached_property
    def last_of_main(self) -> list[int]:
        errors = [(self.code.d - 1 - erasures) // 2 for erasures in range(self.most_erasures + 1)]
        return [max(self._last(n + t, t), int(self.code.known.max())) for n, t in enumerate(errors)]

    @cached_property
    def lanes(self) -> int:
        return len(self.code.bounds(self.most_erasures).leads)

    @cached_property
    def _top(self) -> int:
        return max(self.code.bounds(self.most_erasures).last, self.last_of_flags[-1])

    @property
    def overflows(self) -> bool:
        """Whether the power of y in some product reaches a, so that it needs the curve's equation."""
        curve = self.code.curve
        return curve.a > 1 and self._top >= curve.a * curve.b

    @cached_property
    def curve(self) -> Curve:
        """Gives the engine's weights. If no product overflows, smaller weights that put the monomials in
        the same order serve as well, and have fewer gaps."""
        curve = self.code.curve
        if self.overflows or curve.b != curve.a + 1:
            return curve
        rows = max(self.lanes, min(self._top // curve.b + 1, curve.a))
        return Curve(curve.field, rows, rows + 1, ())

    def engine_weights(self, weights: Array | int) -> Array:
        return self.curve.weight(self.code.curve.column(weights), self.code.curve.row(weights))

    def code_weights(self, weights: Array) -> Array:
        return self.code.curve.weight(self.curve.column(weights), self.curve.row(weights))

    def engine_last(self, last: int) -> int:
        return int(self.engine_weights(self.code.curve.non_gaps(last)[-1]))

    @cached_property
    def known(self) -> Array:
        return self.engine_weights(self.code.known)

    @cached_property
    def leads(self) -> Array:
        return self.engine_weights(np.array(self.code.bounds(self.most_erasures).leads))

    @cached_property
    def start(self) -> Start:
        code = self.code
        punctured = basis(code.points, np.isin(np.arange(code.n), self.punctured)[:, None], self.lanes)
        leads = punctured.leads[:, 0]
        taps = [
            {
                int(self.engine_weights(lead) - self.engine_weights(lead - lag)): int(tap)
                for lag, tap in zip(lags, row, strict=True)
                if tap
            }
            for lead, lags, row in zip(leads, punctured.lags, punctured.taps[..., 0], strict=True)
        ]
        return Start(tuple(code.curve.column(leads).tolist()), taps)

    @cached_property
    def support(self) -> Support:
        last = self.engine_last(self._top)
        if self.erasures or not 1 < self.errors <= self.start.most_traced_errors:
            return bounded_support(self.curve, self.start, self.leads, last, self.errors)
        return traced_support(self.curve, self.start, last, self.errors, set(self.known.tolist()))

    @cached_property
    def curve_terms(self) -> list[tuple[int, int]]:
        """The lag and the coefficient of each earlier syndrome in S′[w]. Place 0's window holds them."""
        return [(lag, c) for lag, _, c in self.curve.overflow_terms() if lag and self.overflows]

    @cached_property
    def gain(self) -> int:
        """The coefficient of S[w] in S′[w]."""
        return next(c for lag, _, c in self.curve.overflow_terms() if not lag) if self.overflows else 1

    def _steps_of(self, marked: Array, places: int, extreme: np.ufunc, never: int) -> Array:
        """From booleans [step, lane, lag] to the first or last such step of each [k, cell]."""
        w, j, lag = np.nonzero(marked)
        found = np.full((places, len(marked)), never)
        extreme.at(found, ((self.curve.row(w) - j) % places, w - lag), w)
        return found

    @cached_property
    def auxiliaries(self) -> Lifetimes:
        """Of the polynomials g_k."""
        a, support = self.curve.a, self.support
        born = self._steps_of(support.saved, a, np.minimum, len(support.saved))
        return Lifetimes(self.curve, born, self._steps_of(support.updated, a, np.maximum, -1))

    @cached_property
    def windows(self) -> Lifetimes:
        """Of the syndromes of y^k times each monomial. If no product overflows, all k share one window."""
        places, summed = self.curve.a if self.overflows else 1, self.support.summed
        last_used = self._steps_of(summed, places, np.maximum, -1)
        cells = np.arange(len(summed))
        for lag, _ in self.curve_terms:
            w = cells[self.curve.column(cells) >= self.curve.b]
            np.maximum.at(last_used, (self.curve.row(w), w - lag), w)
        return Lifetimes(self.curve, np.broadcast_to(cells, last_used.shape), last_used)

    def settled_erasures(self, w: int) -> int:
        """If the first run has found at most so many erasures before its step at this weight of the code,
        there are no more, and that step ends it.

        BMS finds monomials of the footprint in pairs, at the sum of their weights. So with v the heaviest,
        it has found the divisors of v below w − v, and if v is below w/2 it has found all.
        """
        curve, most = self.code.curve, self.most_erasures
        monomials = curve.non_gaps(curve.reach(most))
        late = monomials[(2 * monomials >= w) & (curve.nu(monomials) <= most)][:, None]
        found = ((curve.column(late - monomials) >= 0) & (monomials < w - late)).sum(axis=1)
        done = np.searchsorted(self.last_of_flags, w, side="right")
        return int(min(found.min(initial=most + 1), done)) - 1


@lru_cache(maxsize=8)
def problem_of(code: Description, erasures: bool, punctured: tuple[int, ...] = ()) -> Problem:
    return Problem(code, erasures, punctured)
