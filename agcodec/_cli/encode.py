"""`agcodec encode`: messages in a file to codewords."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from ..model.codes.spec import load
from .convert import add_files, convert, counted


def add_parser(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "encode",
        help="encode a file of messages with the model",
        description="Encode a file of symbols, k to a message, with the model.",
        epilog="example: agcodec encode rs-dvb packets.bin -o codewords.hex",
    )
    add_files(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    code, systematic = load(args.code), not args.non_systematic
    count = convert(args, code.q, (code.k, code.n), lambda messages: code.encode(messages, systematic))
    print(f"{counted(count, 'word')} encoded", file=sys.stderr)
    return 0
