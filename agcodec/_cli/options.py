"""Arguments that several commands share."""

from __future__ import annotations

import argparse

from ..hdl.options import KINDS, CoreOptions


def add_code(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "code", metavar="CODE", help="a preset, a spec such as hermitian:q=16,m=21, or a TOML file"
    )


def add_core_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("core options")
    group.add_argument(
        "--core", action="append", choices=KINDS, help="may be repeated (default: encoder and decoder)"
    )
    group.add_argument("--erasures", action="store_true", help="take an erasure flag with each symbol")
    group.add_argument("--non-systematic", action="store_true", help="carry the message in the spectrum")
    group.add_argument(
        "--output",
        choices=("message", "codeword"),
        default="message",
        help="what decoding puts out (default: message)",
    )
    group.add_argument(
        "--clocks-per-symbol",
        type=int,
        default=1,
        metavar="N",
        help="fold the hardware to sustain N*n clocks a word (default: 1)",
    )


def core_options(args: argparse.Namespace) -> CoreOptions:
    return CoreOptions(args.erasures, not args.non_systematic, args.output, args.clocks_per_symbol)


def core_kinds(args: argparse.Namespace) -> list[str]:
    """The cores that were asked for, each once."""
    return [kind for kind in KINDS if kind in (args.core or ("encoder", "decoder"))]
