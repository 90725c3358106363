"""What the engine does to each word, however it is folded and pipelined. Plain Python."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ....model.curve import Curve
from ....model.description import Description
from ....model.field import Array
from ...block import BLANK
from ...lib.truth import ANY
from .support import MOST_TRACED_ERRORS, Support, bounded_support, traced_support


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
    """A code as the engine sees it.

    With erasures BMS runs twice. The first run is on the spectrum of the erasure flags, all of it
    known, and leaves the basis of the erased points. The main run starts from that basis.
    """

    code: Description
    erasures: bool

    @property
    def errors(self) -> int:
        return (self.code.d - 1) // 2

    @property
    def most_erasures(self) -> int:
        return self.code.d - 1 if self.erasures else 0

    def _largest_lead(self, points: int) -> int:
        curve, lanes = self.code.curve, self.lanes
        return int(curve.weight(curve.widest_footprint(points)[:lanes], np.arange(lanes)).max())

    def last_of_flags(self, erasures: int) -> int:
        """The code's weight at which the first run is done with so many erasures."""
        return max(0, self._largest_lead(erasures) + self.code.curve.reach(erasures))

    def last_of_main(self, erasures: int) -> int:
        errors = (self.code.d - 1 - erasures) // 2
        last = self._largest_lead(erasures + errors) + self.code.curve.reach(errors)
        return max(last, int(self.code.known.max()))

    @cached_property
    def lanes(self) -> int:
        return len(self.code.bounds(self.most_erasures).leads)

    @cached_property
    def _top(self) -> int:
        return max(self.code.bounds(self.most_erasures).last, self.last_of_flags(self.most_erasures))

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
    def support(self) -> Support:
        last = self.engine_last(self._top)
        if self.erasures or not 1 < self.errors <= MOST_TRACED_ERRORS:
            return bounded_support(self.curve, self.leads, last, self.errors)
        return traced_support(self.curve, self.lanes, last, self.errors, set(self.known.tolist()))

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
        done = np.searchsorted(self._lasts_of_flags, w, side="right")
        return int(min(found.min(initial=most + 1), done)) - 1

    @cached_property
    def _lasts_of_flags(self) -> list[int]:
        return [self.last_of_flags(erasures) for erasures in range(self.most_erasures + 1)]


@lru_cache(maxsize=8)
def problem_of(code: Description, erasures: bool) -> Problem:
    return Problem(code, erasures)


@dataclass(frozen=True, eq=False)
class Steps:
    """A step for each weight of each run. A gap only shifts, so the first `jumps` runs of gaps are left
    out, at the price of multiplexers for the few entries that the shift registers hold by then."""

    problem: Problem
    jumps: int

    def _run(self, last: int) -> Array:
        weights = np.arange(last + 1)
        is_gap = self.problem.curve.column(weights) < 0
        runs_begun = np.cumsum(is_gap & ~np.roll(is_gap, 1) | (weights == 1) & is_gap)
        return np.asarray(weights[~is_gap | (runs_begun > self.jumps)])

    @cached_property
    def flags_run(self) -> Array:
        problem = self.problem
        last = problem.engine_last(problem.last_of_flags(problem.most_erasures))
        return self._run(last if problem.erasures else -1)

    @cached_property
    def main_run(self) -> Array:
        problem = self.problem
        last = problem.engine_last(problem.code.bounds(problem.most_erasures).last)
        return self._run(min(last, len(problem.support.summed) - 1))

    @cached_property
    def weights(self) -> Array:
        return np.concatenate([self.flags_run, self.main_run])

    @cached_property
    def jumps_made(self) -> list[tuple[int, int]]:
        """The weights of the steps before and after each jump."""
        run = max(self.flags_run, self.main_run, key=len)
        return [(int(run[i]), int(run[i + 1])) for i in np.flatnonzero(np.diff(run) > 1)]

    @cached_property
    def _settled(self) -> Array:
        """For each step of the first run, the most erasures with which it is the last."""
        problem, run = self.problem, self.flags_run
        weights = np.where(problem.curve.column(run) >= 0, problem.code_weights(run), 0)
        return np.maximum.accumulate([problem.settled_erasures(w) for w in weights.tolist()])

    @cached_property
    def most(self) -> int:
        """The most steps of a word. More erasures make its first run longer, and its second shorter."""
        problem = self.problem
        if not problem.erasures:
            return len(self.main_run)
        counts = np.arange(problem.most_erasures + 1)
        first = np.minimum(np.searchsorted(self._settled, counts) + 1, len(self.flags_run))
        lasts = [problem.engine_last(problem.last_of_main(count)) for count in counts.tolist()]
        return int((first + np.searchsorted(self.main_run, lasts, side="right")).max())

    def _order(self, weights: Array) -> Array:
        """These cells a row a beat, as the DFT gives them."""
        curve = self.problem.curve
        rows, columns = curve.row(weights), curve.column(weights)
        order = np.full((rows.max() + 1, columns.max() + 1), BLANK)
        order[rows, columns] = self.problem.code_weights(weights)
        return order

    @cached_property
    def syndromes(self) -> Array:
        return self._order(np.intersect1d(self.main_run, self.problem.known))

    @cached_property
    def flags(self) -> Array | None:
        run = self.flags_run
        return self._order(run[self.problem.curve.column(run) >= 0]) if len(run) else None

    @cached_property
    def last_read(self) -> int:
        """The last step that takes a known syndrome."""
        return len(self.flags_run) + int(np.flatnonzero(np.isin(self.main_run, self.problem.known))[-1])

    @cached_property
    def table(self) -> dict[str, Array]:
        """The control of each step. One more, in which no lane is live, is for a word that waits to leave."""
        curve, w = self.problem.curve, self.weights
        step, row, column = np.arange(len(w)), curve.row(w), curve.column(w)
        in_main, before = step >= len(self.flags_run), np.roll(w, 1)
        given = (column >= 0) & (~in_main | np.isin(w, self.problem.known))
        columns = {
            "first": (step == 0, 0),
            "shift": ((w > 0) & (w == before + 1), ANY),
            "final": (step == len(w) - 1, 1),
            "waiting": (step < 0, 1),
            "last_read": (step == self.last_read, 0),
            "gap": (column < 0, ANY),
            "voted": ((column >= 0) & ~given, ANY),
            "row": (np.where(given, row, ANY), ANY),
            "column": (np.where(given, column, ANY), ANY),
        }
        columns |= {f"jump_{n}": (w == after, ANY) for n, (_, after) in enumerate(self.jumps_made)}
        for j in range(curve.a if self.problem.overflows else 0):
            columns[f"overflows_{j}"] = np.where(column >= 0, j > row, ANY), ANY
        for j in range(self.problem.lanes):
            columns[f"room_{j}"] = np.maximum(curve.column(w - curve.b * j) + 1, 0), 0
        if self.problem.erasures:
            columns["in_main"] = in_main, ANY
            columns["unsettled"] = np.pad(self._settled + 1, (0, len(self.main_run))), 0
        return {
            name: np.append(np.asarray(steps, dtype=np.int64), idle)
            for name, (steps, idle) in columns.items()
        }
