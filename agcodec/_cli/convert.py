"""What `encode` and `decode` share: one file of words in, another out."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator

from ..model.field import Array
from .options import add_code
from .progress import Pacer, progress
from .symbols.output import output_format, write_words
from .symbols.request import FORMATS, Request
from .symbols.source import SymbolInput, open_seekable


def add_files(parser: argparse.ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("source", metavar="IN", help="a file of symbols, or - for standard input")
    parser.add_argument(
        "-o",
        dest="target",
        metavar="OUT",
        required=True,
        help=".bin is raw, .hex is for $readmemh, .npy is NumPy's; any other, and -, is decimal text",
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="the format of IN; bin is binary digits and raw is bytes (default: by extension or content)",
    )
    parser.add_argument(
        "--column", action="append", metavar="NAME", help="read this column of a table; may be repeated"
    )
    parser.add_argument(
        "--when", action="append", metavar="NAME", help="only rows in which this column is 1; may be repeated"
    )
    parser.add_argument(
        "--packed", action="store_true", help="raw input and output are bits, most significant first"
    )
    parser.add_argument("--non-systematic", action="store_true", help="carry the message in the spectrum")


def convert(
    args: argparse.Namespace, q: int, lengths: tuple[int, int], step: Callable[[Array], Array]
) -> int:
    """Pass every batch through `step`, from words of one length to the other. Gives their number."""
    columns, when = tuple(args.column or ()), tuple(args.when or ())
    request = Request(q, lengths[0], args.command == "decode", args.format, columns, when, args.packed)
    with open_seekable(args.source) as file:
        source = SymbolInput(file, args.source, request)
        if args.packed and not source.holds_bytes and output_format(args.target) != "raw":
            raise ValueError(f"--packed is for raw files, and neither {source.name} nor the output is one")
        with progress(args.command, source.size, "bytes") as advance:

            def batches() -> Iterator[Array]:
                done, pacer = 0, Pacer()
                for words in source:
                    for piece in pacer.pieces(len(words)):
                        yield step(words[piece])
                        share = (
                            (source.position - done)
                            * (piece.stop - piece.start)
                            // (len(words) - piece.start)
                        )
                        advance(share)
                        done += share

            count = write_words(args.target, batches(), q, lengths[1], args.packed)
    if titles := source.titles:
        lines = f"line{'s' * (len(titles) > 1)} {', '.join(map(str, titles))}"
        print(f"{source.name}: skipped {lines} as a title", file=sys.stderr)
    return count


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
