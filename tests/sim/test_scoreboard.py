"""The scoreboard that users import, and the stimulus that feeds it."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import agcodec
from agcodec._cli import main
from agcodec.hdl.options import CoreOptions
from agcodec.sim import Mismatch, Scoreboard
from agcodec.sim._contract import Contract
from agcodec.sim._words import Words

RS = agcodec.load("rs:q=16,n=15,k=9")
WORD = [1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 8, 9, 3, 10, 0]


def send(board, symbols, last=True, erased=(), tdest=0):
    for place, symbol in enumerate(symbols):
        board.sent(symbol, last and place == len(symbols) - 1, place in erased, tdest and place == 0)


def receive(board, symbols, tuser=0, tdest=0):
    for place, symbol in enumerate(symbols):
        board.received(symbol, place == len(symbols) - 1, tuser, tdest)


def test_a_codec_is_followed_through_both_directions_and_a_short_word():
    board = Scoreboard(RS, "codec", erasures=True)
    send(board, [symbol | 0xF0 for symbol in WORD[:9]], last=False)
    send(board, [0] * 6 + WORD[6:], erased=range(6), tdest=1)
    send(board, WORD[:14], tdest=1)
    receive(board, WORD)
    receive(board, WORD[:9], tuser=6 << 2, tdest=1)
    with pytest.raises(Mismatch, match="word 2 is unfinished"):
        board.finish()
    receive(board, WORD[:9], tuser=2, tdest=1)
    board.finish()
    assert board.words == 3


@pytest.mark.parametrize(
    ("symbols", "tuser", "message"),
    [
        ([1, 2, 3, 4, 0, 6, 7, 8, 9], 0, "word 1, symbol 4: tdata is 0, expected 5"),
        (WORD[:9], 1, "word 1, symbol 0: failed is 1, expected 0"),
        (WORD[:8], 0, "word 1, symbol 7: tlast is 1, expected 0"),
        (WORD, 0, "word 1, symbol 8: tlast is 0, expected 1"),
    ],
)
def test_a_wrong_word_is_named(symbols, tuser, message):
    board = Scoreboard(RS)
    send(board, WORD * 2, last=False)
    receive(board, WORD[:9])
    with pytest.raises(Mismatch, match=message):
        receive(board, symbols, tuser)


def test_a_word_from_before_a_reset_must_not_come_out():
    board = Scoreboard(RS, "encoder")
    send(board, WORD[:9])
    board.reset()
    with pytest.raises(Mismatch, match="no input accounts for"):
        receive(board, WORD)


def test_an_unknown_core_is_refused():
    with pytest.raises(ValueError, match="'both'"):
        Scoreboard(RS, "both")


def test_the_manuals_cocotb_test_passes_and_fails_on_another_code(tmp_path, icarus, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/verification.md").read_text()
    (tmp_path / "my_test.py").write_text(
        re.search(r"file: my_test.py -->\n```python\n(.*?)```", page, re.S)[1]
    )
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    for spec, verdict in {
        "rs:q=16,n=15,k=9": "PASS=1 FAIL=0",
        "rs:q=16,n=15,k=9,modulus=25": "Mismatch",
    }.items():
        assert main(["generate", spec, "-o", str(tmp_path / "rs"), "--core", "decoder"]) == 0
        done = subprocess.run([sys.executable, "my_test.py"], cwd=tmp_path, capture_output=True, text=True)
        assert verdict in done.stdout and done.returncode == (verdict == "Mismatch")


def test_the_stimulus_reaches_the_corners():
    code = agcodec.load("hermitian-64")
    words, erased = Words(Contract(code, "decoder"), np.random.default_rng(0)).received(88)
    result = code.decode(words)
    assert not erased.any() and {0, 1, code.t} <= set(result.errors[~result.failed]) and result.failed.any()
    spread = [code.points[wrong] for wrong in words != result.codeword if wrong.sum() == code.t]
    # A fibre has four points and a row five, so five errors cannot be packed more tightly.
    assert min(len(set(points[:, 0])) for points in spread) == 2
    assert min(len(set(points[:, 1])) for points in spread) == 1

    contract = Contract(code, "decoder", CoreOptions(erasures=True))
    words, erased = Words(contract, np.random.default_rng(0)).received(128)
    assert {0, 1, code.d - 1, code.d, code.n} <= set(erased.sum(axis=1))
