"""The XOR optimiser: which sums the rows of a matrix over GF(2) should share. Plain Python.

A LUT adds four bits, so a+b+c+d+e and a+b+c+d+f take two each. With s = a+b+c+d they are s+e and s+f,
which takes three in all. Sums are of inputs alone, so sharing adds no level of logic.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from itertools import product

import numpy as np

from ...model.field import Array, Field

LUT_INPUTS = 4
_LARGEST_SHARED_WHOLE = 20_000
_MOST_ROWS_SHARED_WHOLE = 256
ROWS_THAT_SHARE = 40
_COLUMNS_THAT_SHARE, _ENTRIES_THAT_SHARE = 80, 140 * 80
"""A band of a wide matrix has at least so many of each."""
_INPUTS_THAT_OVERLAP = range(13, 21)
"""Three disjoint sums hold up to 12 inputs. Beyond 20, three sums of any kind make few rows."""
_PAIRS_TRIED = 32
_Sums = list[list[int]]


def bit_matrix(field: Field, matrix: Array) -> Array:
    """Indexed [output bit, input bit], for a matrix over a field of characteristic 2."""
    images = field.digits(field.mul(matrix[..., None], 1 << np.arange(field.degree)))
    return images.transpose(0, 3, 1, 2).reshape(len(matrix) * field.degree, -1).astype(bool)


def xor_luts(terms: Array) -> Array:
    """The LUTs that add so many bits."""
    return np.asarray(np.ceil(np.maximum(terms - 1, 0) / (LUT_INPUTS - 1)))


def shared_sums(matrix: Array, addends: int = 0) -> tuple[_Sums, _Sums]:
    """Sums of a few inputs, and each row's terms: inputs, and sums numbered on from the last input.

    `addends` is how many further bits will be added to each row, which can use what its last LUT has spare.
    """
    if is_large(*matrix.shape):
        return local_sums(matrix)
    return _shared_sums(np.ascontiguousarray(matrix).tobytes(), matrix.shape, addends)


def is_large(rows: int, inputs: int) -> bool:
    """Whether sums that all rows shared would need more wire than an FPGA has."""
    is_tall = rows > _MOST_ROWS_SHARED_WHOLE and inputs >= ROWS_THAT_SHARE
    return is_tall or (rows > ROWS_THAT_SHARE and rows * inputs > _LARGEST_SHARED_WHOLE)


def local_sums(matrix: Array) -> tuple[_Sums, _Sums]:
    """As `shared_sums`, but within tiles, and every term is a sum.

    The tiles are bands of rows, which all need every input. In a wide matrix they are bands of columns,
    as it is less wire to bring each row's parts together.
    """
    count, inputs = matrix.shape
    height, width = ROWS_THAT_SHARE, inputs
    if is_wide(count, inputs):
        height, width = count, max(_COLUMNS_THAT_SHARE, _ENTRIES_THAT_SHARE // count)
    sums, rows = _Sums(), [list[int]() for _ in matrix]
    for top, left in product(range(0, count, height), range(0, inputs, width)):
        tile = matrix[top : top + height, left : left + width]
        own_sums, own_rows = shared_sums(tile)
        offset = inputs - tile.shape[1] + len(sums)
        sums += [[left + at for at in some] for some in own_sums]
        for row, terms in zip(rows[top:], own_rows, strict=False):
            # The other inputs are summed on the same level, which keeps the row's tree shallow.
            single, start = [left + term for term in terms if term < tile.shape[1]], inputs + len(sums)
            sums += [single[at : at + LUT_INPUTS] for at in range(0, len(single), LUT_INPUTS)]
            row += [term + offset for term in terms if term >= tile.shape[1]]
            row += range(start, inputs + len(sums))
    return sums, rows


def is_wide(rows: int, inputs: int) -> bool:
    return 2 * rows < inputs and ROWS_THAT_SHARE < rows <= _MOST_ROWS_SHARED_WHOLE


@lru_cache(maxsize=4096)
def _shared_sums(packed: bytes, shape: tuple[int, int], addends: int) -> tuple[_Sums, _Sums]:
    def luts(way: tuple[_Sums, _Sums]) -> int:
        sums, rows = way
        return len(sums) + int(xor_luts(np.array([len(row) + addends for row in rows])).sum())

    matrix, (count, inputs) = np.frombuffer(packed, bool).reshape(shape), shape
    ways = [_disjoint_sums(matrix, addends)]
    if addends == 1 and inputs in _INPUTS_THAT_OVERLAP and count > 2 * inputs:
        ways.append(_overlapping_sums(matrix))
    return min(ways, key=luts)


def _disjoint_sums(matrix: Array, addends: int) -> tuple[_Sums, _Sums]:
    """Paar's greedy method, counting LUTs in place of gates: take the sum that saves most, and repeat."""
    left, inputs = matrix.astype(np.float32), matrix.shape[1]
    terms = left.sum(axis=1) + addends
    sums, rows = _Sums(), [list[int]() for _ in left]
    while True:
        saved, members = 1, list[int]()
        for size in range(min(LUT_INPUTS, inputs), 1, -1):
            # A sum of fewer than four inputs saves a LUT only in a row whose last LUT is partly idle.
            count, found = _commonest(left[xor_luts(terms - size + 1) < xor_luts(terms)], size)
            if count > saved:
                saved, members = count, found
        if not members:
            return sums, [np.flatnonzero(rest).tolist() + row for rest, row in zip(left, rows, strict=True)]
        for row in np.flatnonzero(left[:, members].all(axis=1)):
            left[row, members] = 0
            terms[row] -= len(members) - 1
            rows[row].append(inputs + len(sums))
        sums.append(members)


def _commonest(rows: Array, size: int) -> tuple[int, list[int]]:
    """So many inputs that occur together in many rows, after the count of those rows.

    Each of the commonest pairs grows by the input that most of its rows have.
    """
    used = np.flatnonzero(rows.sum(axis=0) > 1)
    if len(used) < size:
        return 0, []
    columns = rows.T[used]
    pairs = columns @ columns.T
    np.fill_diagonal(pairs, -1)
    first = np.argsort(-pairs.max(axis=1), kind="stable")[:_PAIRS_TRIED]
    members, having = first[:, None], columns[first]
    for _ in range(size - 1):
        counts = having @ columns.T
        np.put_along_axis(counts, members, -1, axis=1)
        best = counts.argmax(axis=1)
        members, having = np.column_stack([members, best]), having * columns[best]
    winner = having.sum(axis=1).argmax()
    return int(having[winner].sum()), sorted(used[members[winner]].tolist())


def _overlapping_sums(matrix: Array) -> tuple[_Sums, _Sums]:
    """Sums that give most rows just three terms, and so one LUT with their addend.

    An input that is in two terms cancels, which leaves far more ways to make a row. The next sum is always
    the one that completes most rows. Rows and terms are masks of inputs here, and term 0 is nothing.
    """
    inputs = matrix.shape[1]
    rows, pool = matrix @ (1 << np.arange(inputs)), np.append(0, 1 << np.arange(inputs))
    weight = reduce(np.add.outer, [np.array([0, 1], np.int8)] * inputs).ravel()
    left = np.unique(rows)
    while True:
        third_terms = left[:, None] ^ np.unique(pool[:, None] ^ pool)
        incomplete = ~np.isin(third_terms, pool).any(axis=1)
        left, third_terms = left[incomplete], third_terms[incomplete]
        candidates = third_terms[weight[third_terms] <= LUT_INPUTS]
        if not len(candidates):
            break
        pool = np.append(pool, np.bincount(candidates).argmax())

    def terms(row: int) -> list[int]:
        pairs = np.argwhere(np.isin(row ^ pool[:, None] ^ pool, pool))
        if len(pairs):
            first, second = pairs[0]
            return [first, second, int(np.argmax(pool == row ^ pool[first] ^ pool[second]))]
        nearest = int(weight[row ^ pool].argmin())
        return [nearest, *terms(row ^ pool[nearest])]

    sums = [[at for at in range(inputs) if mask >> at & 1] for mask in pool[1 + inputs :]]
    return sums, [[int(term) - 1 for term in terms(row) if term] for row in rows]
