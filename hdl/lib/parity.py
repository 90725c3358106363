"""A matrix over GF(2) as XOR gates of four inputs, shared between its rows. Plain Python."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from itertools import combinations

Group = tuple[int, ...]
"""Input bits whose XOR is built once."""


def _luts(terms: int) -> int:
    return (terms + 1) // 3


@lru_cache(4096)
def grouped(rows: tuple[Group, ...], addends: int) -> list[list[Group]]:
    """Each row's bits in groups, chosen greedily to save LUT4s.

    Groups hold only input bits, so sharing them adds no level of logic.
    """
    left = [set(row) for row in rows]
    groups: list[list[Group]] = [[] for _ in rows]
    while True:
        saved: Counter[Group] = Counter()
        for bits, some in zip(left, groups, strict=True):
            terms = len(bits) + len(some) + addends
            for size in (4, 3, 2):
                if _luts(terms - size + 1) < _luts(terms):
                    saved.update(combinations(sorted(bits), size))
        if not saved:
            return [some + [(bit,) for bit in sorted(bits)] for bits, some in zip(left, groups, strict=True)]
        best = max(saved, key=lambda group: (saved[group], len(group)))
        for bits, some in zip(left, groups, strict=True):
            if bits.issuperset(best):
                bits.difference_update(best)
                some.append(best)
