"""The `agcodec` command.

Each command is a module of this package with `add_parser(commands)` and `run(args) -> int`.
A module imports Amaranth and other slow libraries inside `run`, so that the others start fast.
"""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ..model.errors import ToolError

_COMMANDS = ("list", "info", "generate", "verify", "synth", "board", "encode", "decode", "trace", "compare")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see `{self.prog} --help`\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version

        print("agcodec", version("agcodec"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="agcodec", description="Name a code, get verified Verilog.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = import_module(f"{__name__}.{name}")
        module.add_parser(commands).set_defaults(run=module.run)
    args = parser.parse_args(argv)
    # Amaranth would warn of each core that an error leaves unbuilt.
    warnings.filterwarnings("ignore", ".* created but never used")
    try:
        status = int(args.run(args))
        sys.stdout.flush()
    except (ValueError, ToolError) as error:
        print(f"agcodec: {error}", file=sys.stderr)
        return 3 if isinstance(error, ToolError) else 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (OSError, MemoryError) as error:
        print(f"agcodec: {str(error) or 'out of memory; try a smaller code'}", file=sys.stderr)
        return 3
    return status
