"""The XOR optimiser."""

import numpy as np
import pytest
from agcodec.hdl.lib.sharing import shared_sums


@pytest.mark.parametrize("shape", [(60, 40), (210, 130), (100, 210)])
def test_shared_sums_give_the_matrix_with_fewer_terms(shape):
    matrix = np.random.default_rng(5).random(shape) < 0.5
    sums, rows = shared_sums(matrix)
    inputs = np.eye(shape[1], dtype=int)
    pool = np.vstack([inputs, [inputs[some].sum(axis=0) for some in sums]])
    assert np.array_equal([pool[row].sum(axis=0) for row in rows], matrix)
    assert sum(map(len, sums + rows)) < 0.8 * matrix.sum()


def test_a_sum_is_shared_only_where_it_saves_luts():
    matrix = np.array([[1, 1, 1, 1, 0], [1, 1, 1, 0, 1]], bool)
    assert shared_sums(matrix) == ([], [[0, 1, 2, 3], [0, 1, 2, 4]])
    assert shared_sums(matrix, addends=1) == ([[0, 1, 2]], [[3, 5], [4, 5]])


@pytest.mark.parametrize("inputs", [13, 16, 20])
def test_with_an_addend_a_tall_matrix_takes_about_one_lut_a_row(inputs):
    matrix = np.random.default_rng(6).random((400, inputs)) < 0.5
    matrix[:3] = [[False] * inputs, [True] * inputs, [True] + [False] * (inputs - 1)]
    sums, rows = shared_sums(matrix, addends=1)
    units = np.eye(inputs, dtype=int)
    pool = np.vstack([units, [units[some].sum(axis=0) for some in sums]])
    assert np.array_equal([pool[row].sum(axis=0) % 2 for row in rows], matrix)
    assert max(map(len, sums)) == 4
    assert sum(len(row) > 3 for row in rows) < 0.2 * len(rows)
