"""Constant matrices over a field as XOR networks: the sums that rows share, and the cost. Plain Python."""

from __future__ import annotations

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ...model.field import Array, Field
from ..target import adder_luts, constant_multiplier_luts

LUT_INPUTS = 4
_LARGEST_SHARED_WHOLE = 20_000
_MOST_ROWS_SHARED_WHOLE = 256
_ROWS_THAT_SHARE = 40
_COLUMNS_THAT_SHARE = 80
_Sums = list[list[int]]


def bit_matrix(field: Field, matrix: Array) -> Array:
    """Indexed [output bit, input bit], for a matrix over a field of characteristic 2."""
    images = field.digits(field.mul(matrix[..., None], 1 << np.arange(field.degree)))
    return images.transpose(0, 3, 1, 2).reshape(len(matrix) * field.degree, -1).astype(bool)


def shared_sums(matrix: Array) -> tuple[_Sums, _Sums]:
    """Sums of a few inputs, and each row's terms: inputs, and sums numbered on from the last input."""
    if _is_large(*matrix.shape):
        return local_sums(matrix)
    return _shared_sums(np.ascontiguousarray(matrix).tobytes(), matrix.shape)


def _is_large(rows: int, inputs: int) -> bool:
    """Whether sums that all rows shared would need more wire than an FPGA has."""
    is_tall = rows > _MOST_ROWS_SHARED_WHOLE and inputs >= _ROWS_THAT_SHARE
    return is_tall or (rows > _ROWS_THAT_SHARE and rows * inputs > _LARGEST_SHARED_WHOLE)


def local_sums(matrix: Array) -> tuple[_Sums, _Sums]:
    """As `shared_sums`, but within tiles, and every term is a sum.

    The tiles are bands of rows, which all need every input. In a wide matrix they are bands of columns,
    as it is less wire to bring each row's parts together.
    """
    count, inputs = matrix.shape
    height, width = (count, _COLUMNS_THAT_SHARE) if is_wide(count, inputs) else (_ROWS_THAT_SHARE, inputs)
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
    return 2 * rows < inputs and _ROWS_THAT_SHARE < rows <= _MOST_ROWS_SHARED_WHOLE


@lru_cache(maxsize=256)
def _shared_sums(packed: bytes, shape: tuple[int, int]) -> tuple[_Sums, _Sums]:
    """Paar's greedy method, for LUTs: the commonest pair grows to four inputs while that saves more.

    Sums are of inputs alone, so sharing adds no level of logic.
    """
    left = np.frombuffer(packed, bool).reshape(shape).astype(np.float32)
    pairs = np.triu(left.T @ left, 1)
    sums: _Sums = []
    rows: _Sums = [[] for _ in left]
    while pairs.max(initial=0) > 1:
        pair = np.unravel_index(pairs.argmax(), pairs.shape)
        members = [int(at) for at in pair]
        having = np.flatnonzero(left[:, members].all(axis=1))
        while len(members) < LUT_INPUTS:
            counts = left[having].sum(axis=0)
            counts[members] = 0
            best = int(counts.argmax())
            # A sum of s inputs takes s − 1 terms from each row; small ones leave a LUT partly idle.
            if counts[best] < 2 or 2 * counts[best] * len(members) < len(having) * (len(members) - 1):
                break
            members.append(best)
            having = having[left[having, best] > 0]
        if len(having) * (len(members) - 1) <= LUT_INPUTS - 1:
            pairs[pair] = 0
            continue
        for member in members:
            lost = left[having].sum(axis=0)
            pairs[member] -= lost
            pairs[:, member] -= lost
            left[having, member] = 0
        for row in having:
            rows[row].append(shape[1] + len(sums))
        sums.append(sorted(members))
    return sums, [np.flatnonzero(rest).tolist() + row for rest, row in zip(left, rows, strict=True)]


def network_luts(field: Field, matrix: ArrayLike, addends: int = 0) -> float:
    """An estimate for a matrix times a vector, with so many further inputs to each bit of the result."""
    matrix = field.array(matrix)
    if field.p > 2:
        terms = int(np.count_nonzero(matrix)) + (addends - 1) * len(matrix)
        return float((matrix > 1).sum() * constant_multiplier_luts(field) + max(terms, 0) * adder_luts(field))
    if not matrix.size:
        return 0
    weights = field.digits(field.mul(matrix[..., None], 1 << np.arange(field.degree))).sum(axis=(1, 2))
    plain = np.ceil(np.maximum(weights + addends - 1, 0) / (LUT_INPUTS - 1)).sum()
    # The more rows hold a term, the more of the sums are shared.
    fanout = int(weights.sum()) / (matrix.shape[1] * field.degree)
    if _is_large(len(matrix) * field.degree, matrix.shape[1] * field.degree):
        fanout = min(fanout, _ROWS_THAT_SHARE / 2)
    return float(plain * min(1, 1.12 * max(fanout, 1) ** -0.17))
