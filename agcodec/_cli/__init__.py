"""The `agcodec` command.

Each command is a module of this package with `add_parser(commands)` and `run(args) -> int`.
A module imports Amaranth and other slow libraries inside `run`, so that the others start fast.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from ..model.errors import ToolError

_COMMANDS: tuple[str, ...] = ("synth", "encode", "decode")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="agcodec", description="Name a code, get verified Verilog.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = import_module(f"{__name__}.{name}")
        module.add_parser(commands).set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        return int(args.run(args))
    except (ValueError, ToolError) as error:
        print(f"agcodec: {error}", file=sys.stderr)
        return 3 if isinstance(error, ToolError) else 2
