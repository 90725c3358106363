"""Damaged input gives a result or a clean refusal, and nothing else."""

import pytest
from fuzzing import SEEDS, clean_refusal
from hypothesis import given, settings
from hypothesis import strategies as st

PIECES = [*"0129axyq()[]{}^*+-=,;:?@#'\"\\. \n\0²α", "0x", "/*", "*/", "e+9", "9" * 30, "\\alpha", "k=", "^-"]


@st.composite
def damaged(draw, seeds):
    data = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(0, 4))):
        at, piece = (
            draw(st.integers(0, len(data))),
            draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3)),
        )
        data = data[:at] + piece + data[at + draw(st.integers(0, 3)) :]
    return data


@pytest.mark.parametrize("target", SEEDS, ids=lambda target: target.__name__)
def test_parsers(target):
    @settings(max_examples=300, derandomize=True, database=None, deadline=None)
    @given(damaged(SEEDS[target]))
    def check(data):
        target(data)

    check()


def test_a_value_error_from_python_itself_is_no_clean_refusal():
    with pytest.raises(ValueError), clean_refusal():
        int("x")
