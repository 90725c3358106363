"""The payloads of a core's two streams."""

from __future__ import annotations

from typing import Any

from amaranth import Value
from amaranth.lib import data, stream

from .plan import Ports

ERROR_BITS = 14


def _lanes(ports: Ports, width: int) -> Any:
    return width if ports.lanes == 1 else data.ArrayLayout(width, ports.lanes)


def _shared(ports: Ports) -> dict[str, Any]:
    fields = {"decode": int(ports.both_ways), "keep": ports.lanes * (ports.lanes > 1), "id": ports.id_bits}
    return {name: width for name, width in fields.items() if width}


def input_stream(ports: Ports) -> stream.Signature:
    fields = {"symbol": _lanes(ports, ports.symbol_bits), "last": 1}
    fields |= {"erased": _lanes(ports, 1)} if ports.erasures else {}
    return stream.Signature(data.StructLayout(fields | _shared(ports)))


def output_stream(ports: Ports) -> stream.Signature:
    fields = {"symbol": _lanes(ports, ports.symbol_bits), "last": 1}
    fields |= {"failed": 1, "malformed": 1, "errors": ERROR_BITS} | _shared(ports)
    fields |= {"correction": fields["symbol"]} if ports.corrections else {}
    fields |= {"word_failed": ports.words} if ports.words > 1 else {}
    return stream.Signature(data.StructLayout(fields))


def by_lane(field: Any, ports: Ports) -> list[Value]:
    """A field that is an array only in a wide core, as a list in any."""
    return [field] if ports.lanes == 1 else list(field)
