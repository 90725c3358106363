"""The standard stimulus: words, and the ways in which the two sides of a core may behave."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle
from typing import Any

import numpy as np

from ..model.field import Array
from ._contract import DEST, ERASED, LAST, Contract, Expected
from ._run import Run
from ._words import Words

ALWAYS = np.ones(1, dtype=bool)
# Later rounds have longer runs, up to about this many beats.
_LONGEST_RUN = 1 << 18
_MOST_SWEEPS = 8


@dataclass(frozen=True)
class Case:
    name: str
    run: Run
    expected: Expected
    timed: bool = False
    """Whether it has no gaps or stalls, so that the promised rate and latency apply."""


class Stimulus:
    """Cases for a core that promises `clocks_per_word` and `latency`; these only size the waits."""

    def __init__(self, contract: Contract, clocks_per_word: int, latency: int, seed: int) -> None:
        self.contract, self.period, self.latency = contract, clocks_per_word, latency
        self.rng = np.random.default_rng(seed)
        self.words = Words(contract, self.rng)
        self._phases = cycle(self.rng.permutation(clocks_per_word).tolist())

    def standard(self, words: int) -> Iterator[Case]:
        """Rounds of every kind of case, the most telling first, with so many words in all."""
        depth, fresh = self.latency // self.period + 1, True
        sweep = self._sweep(words, depth)
        for turn in count():
            scale = min(3**turn, max(_LONGEST_RUN // (32 * self.contract.code.n), 1))
            ways = self.contract.directions
            busy_words = (depth + 1, 1, int(self.rng.integers(1, depth + 1)))
            plan = [
                *((self.alone, 1, way) for way in ways),
                *((self.back_to_back, 19 * scale if way == ways[0] else 7, way) for way in ways),
                (self.stalled, 16 * scale, None),
                (self.misframed, 12 * scale, None),
                (self.held, depth + 7, None),
                (self.lazy, 3 * scale, None),
                *(step for busy in busy_words for step in self._reset_after(busy, 2)),
                (self.sparse, 6 * scale, None),
                (self.stalled, 32 * scale, None),
                *(step for busy in sweep * (turn == 1) for step in self._reset_after(busy, 1)),
            ]
            for make, size, way in plan:
                size = min(size, words)
                words -= size
                case = (self.stalled if make == self.interrupted and not words else make)(
                    self.beats(size, way, brink=fresh)
                )
                # Whatever a reset leaves behind counts against the next word.
                fresh = case.run.reset_at >= 0
                if not words:
                    yield replace(case, run=replace(case.run, quiet=self.latency + self.period))
                    return
                yield case

    def _sweep(self, words: int, depth: int) -> list[int]:
        """The words before each reset of a full core: one on every clock of a period, if `words` allow."""
        affordable = words // (depth + 2)
        resets = affordable // 8
        if 3 * self.period <= 2 * affordable:
            resets = self.period * min(max(affordable // (2 * self.period), 1), _MOST_SWEEPS)
        # Each further sweep takes a word more, which falls to the next of several pipelines.
        return [depth + 1 + at // self.period for at in range(resets)]

    def _reset_after(self, busy: int, then: int) -> list[tuple[Any, int, bool | None]]:
        return [(self.interrupted, busy, None), (self.stalled, then, None)]

    def beats(self, words: int, decode: bool | None = None, brink: bool = False) -> list[Array]:
        """Whole words, with junk wherever the core must ignore its input."""
        contract, rng = self.contract, self.rng
        ways = rng.choice(contract.directions, words, p=[0.7, 0.3] if contract.kind == "codec" else None)
        ways = ways if decode is None else np.full(words, decode)
        rows: dict[bool, Iterator[Array]] = {}
        for way in set(ways.tolist()):
            size = int((ways == way).sum())
            symbols, erased = self.words.received(size, brink) if way else (self.words.messages(size), None)
            beats = contract.beats(symbols, erased, way).reshape(size, -1)
            ignored = (1 << contract.data_bits) - (1 << contract.symbol_bits)
            ignored |= (contract.erasures and not way) << ERASED | (contract.kind == "codec") << DEST
            junk = rng.integers(2 << DEST, size=beats.shape) & ignored
            junk[:, 0] &= ~(1 << DEST)
            rows[way] = iter(beats ^ junk)
        return [next(rows[way]) for way in ways.tolist()]

    def case(
        self,
        name: str,
        words: list[Array],
        offer: Array = ALWAYS,
        take: Array = ALWAYS,
        lazy: bool = False,
        reset_at: int = -1,
    ) -> Case:
        beats = np.concatenate(words)
        expected = self.contract.expect(beats)
        patience = 2 * (self.latency + self.period) + len(offer) + len(take)
        quiet = int(self.rng.integers(self.period))
        return Case(
            name, Run(beats, len(expected.beats), offer, take, patience, quiet, lazy, reset_at), expected
        )

    def flags(self, share: float) -> Array:
        """A pattern that is set about `share` of the time, in stretches from a clock to a word or two."""
        rng, size = self.rng, 8 * self.period + int(self.rng.integers(50, 100))
        lengths = np.where(rng.random(size) < 2 / self.period, rng.integers(1, 2 * self.period + 1, size), 1)
        flags = np.repeat(rng.random(size) < share, lengths)[:size]
        # Keeps the worst case from crawling.
        flags[: size // 8] |= rng.random(size // 8) < share
        flags[-1] = True
        return flags

    def alone(self, words: list[Array]) -> Case:
        return replace(self.case("one word, then silence", words), timed=True)

    def back_to_back(self, words: list[Array]) -> Case:
        return replace(self.case("back to back", words), timed=True)

    def stalled(self, words: list[Array]) -> Case:
        offer, take = self.rng.choice([(0.9, 0.6), (0.6, 0.9), (0.75, 0.75), (1, 0.7), (0.95, 0.95)])
        return self.case("gaps and stalls", words, self.flags(offer), self.flags(take))

    def sparse(self, words: list[Array]) -> Case:
        return self.case("long gaps", words, self.flags(0.4))

    def held(self, words: list[Array]) -> Case:
        hold = self.latency + 5 * self.period + int(self.rng.integers(self.period))
        return self.case("ready held low", words, take=np.arange(2 * hold + len(words) * self.period) >= hold)

    def lazy(self, words: list[Array]) -> Case:
        return self.case("ready waits for valid", words, lazy=True)

    def interrupted(self, words: list[Array], clock: int | None = None) -> Case:
        """A reset on `clock`, or else during the last word's turn.

        A register that misses its reset shows on one clock of a period, so a full core gets each in turn.
        """
        if clock is None:
            full = len(words) > self.latency // self.period + 1
            phase = next(self._phases) if full else int(self.rng.integers(self.period))
            clock = (len(words) - 1) * self.period + phase
        take = self.flags(0.5) if self.rng.random() < 0.3 else ALWAYS
        return self.case("reset in mid-word", words, take=take, reset_at=clock)

    def misframed(self, words: list[Array]) -> Case:
        """`tlast` missing, early, late (missing, then early) or on every beat; values beyond the field."""
        contract, rng, changed = self.contract, self.rng, []
        for turn, word in enumerate(words):
            word, size = word.copy(), len(word)
            cut = max(1, (size, size, int(rng.integers(size)), 1, 1, size, size - 1, size)[turn % 8])
            word = word[:cut]
            word[-1] = word[-1] & ~(1 << LAST) | (cut < size or turn % 8 == 5) << LAST
            if turn % 3 == 2 and contract.code.q < 1 << contract.symbol_bits:
                place = (0, cut - 1, rng.integers(cut))[turn // 3 % 3]
                beyond = (
                    contract.code.q if turn % 2 else rng.integers(contract.code.q, 1 << contract.symbol_bits)
                )
                word[place] = word[place] >> 16 << 16 | beyond
            changed.append(word)
        return self.case("malformed words", changed, self.flags(0.9), self.flags(0.9))
