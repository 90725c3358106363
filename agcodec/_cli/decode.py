"""`agcodec decode`: a capture to its messages or codewords."""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.code import DecodeResult
from ..model.codes.spec import load
from ..model.field import Array
from .convert import add_files, convert, counted

_NAMED_RUNS = 1000


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "decode",
        help="correct a file of received words with the model",
        description="Correct a file of symbols, n to a word, with the model. In text, ? is an erased symbol. "
        "The exit status is 1 if a word fails.",
        epilog="example: agcodec decode rs-dvb capture.txt --format hex -o packets.bin",
    )
    add_files(parser)
    parser.add_argument(
        "--output",
        choices=("message", "codeword"),
        default="message",
        help="what to write (default: message)",
    )
    return parser


@dataclass
class _Tally:
    words: int = 0
    corrected: int = 0
    symbols: int = 0
    failed: int = 0
    runs: list[list[int]] = field(default_factory=list)
    """The first and last number of each run of failed words."""

    def add(self, result: DecodeResult) -> None:
        for number in (self.words + np.flatnonzero(result.failed)).tolist():
            if self.runs and self.runs[-1][1] == number - 1:
                self.runs[-1][1] = number
            elif len(self.runs) < _NAMED_RUNS:
                self.runs.append([number, number])
        self.words += len(result.failed)
        self.corrected += int(np.count_nonzero(result.errors))
        self.symbols += int(result.errors.sum())
        self.failed += int(result.failed.sum())

    def __str__(self) -> str:
        summary = (
            f"{counted(self.words, 'word')}: {self.words - self.corrected - self.failed} clean, "
            f"{self.corrected} corrected ({counted(self.symbols, 'symbol')}), {self.failed} failed"
        )
        if not self.failed:
            return summary
        names = ", ".join(
            f"{first}-{last}" if last > first + 1 else ", ".join(map(str, range(first, last + 1)))
            for first, last in self.runs
        )
        unnamed = self.failed - sum(last + 1 - first for first, last in self.runs)
        return f"{summary}\nfailed words, counted from 0: {names}" + f" and {unnamed} more" * bool(unnamed)


def run(args: argparse.Namespace) -> int:
    code, tally, whole = load(args.code), _Tally(), args.output == "codeword"

    def step(words: Array) -> Array:
        result = code.decode(np.maximum(words, 0), words < 0, systematic=not args.non_systematic)
        tally.add(result)
        return result.codeword if whole else result.message

    convert(args, code.q, (code.n, code.n if whole else code.k), step)
    print(tally, file=sys.stderr)
    return 1 if tally.failed else 0
