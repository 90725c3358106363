"""The kit's datasheet, for a reader who has the Verilog and nothing else."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..model.codes.reed_solomon import has_ccsds_symbols
from ._contract import Contract
from ._facts import title
from ._stimulus import Stimulus

_PORTS = {
    "clk": "clock; everything happens on its rising edge",
    "rst": "synchronous reset, active high; one clock is enough, and drops every word in flight",
    "s_axis_tdata": "a symbol in the low {bits} bits; the others are ignored",
    "s_axis_tvalid": "a beat is offered",
    "s_axis_tready": "the beat is taken",
    "s_axis_tlast": "ends a word early; may be tied low",
    "s_axis_tuser": "this symbol is erased",
    "s_axis_tdest": "on a word's first beat: 0 encodes, 1 decodes",
    "m_axis_tdata": "a symbol in the low {bits} bits; the others are zero",
    "m_axis_tvalid": "a beat is offered, and stays unchanged until it is taken",
    "m_axis_tready": "the beat is taken",
    "m_axis_tlast": "the last beat of a word",
    "m_axis_tuser": "bit 0 `failed`, bit 1 `malformed`, bits 15:2 `errors`",
    "m_axis_tdest": "the word's `s_axis_tdest`",
}


def datasheet(name: str, stimuli: Mapping[str, Stimulus], command: str) -> str:
    contracts = {kind: stimulus.contract for kind, stimulus in stimuli.items()}
    widest = list(contracts.values())[-1]
    sources = " ".join(f"{name}_{kind}.v" for kind in stimuli)
    blocks = [
        f"# `{name}`: {title(widest.code)}",
        "Each of these files stands alone, and has a top module of its own name: "
        + ", ".join(f"`{source}`" for source in sources.split())
        + f". `{name}.json` has the same facts for programs, and the point of every symbol.",
        *_code(widest),
        *_ports(contracts),
        *_example(widest),
        *_timing(stimuli),
        "## Instantiation",
        *(_fenced(_template(name, kind, contract), "verilog") for kind, contract in contracts.items()),
        "## Testing",
        "The bench prints `PASS`, or stops with a non-zero status on a mismatch, an X or a hang.",
        _fenced([f"iverilog -g2012 {name}_tb.v {sources} && vvp a.out"], "sh"),
        f"With FuseSoC, run `fusesoc --cores-root . run --target sim ::{name}`, or `--target lint`.",
        "## Regenerating",
        _fenced([command], "sh"),
    ]
    wrapped = (block if "\n" in block or block[0] == "#" else textwrap.fill(block, 110) for block in blocks)
    return "\n\n".join(wrapped) + "\n"


def _table(*rows: Iterable[object]) -> str:
    head, *body = [[str(cell) for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _fenced(lines: Iterable[str], language: str = "text") -> str:
    return "\n".join((f"```{language}", *lines, "```"))


def _code(contract: Contract) -> Iterator[str]:
    code, field = contract.code, contract.code._description.field
    if has_ccsds_symbols(code._description):
        symbol = "in the CCSDS dual basis"
    elif code._description.symbols is not None:
        symbol = "bit 7-i is Tr(v alpha^(117i)), for the field element v; no standard uses this basis"
    elif field.degree == 1:
        symbol = f"an integer modulo {field.p}"
    else:
        symbol = f"the integer whose base-{field.p} digits are its coefficients in the polynomial basis"
    yield "## Code"
    yield _table(
        ("property", "value"),
        ("spec", f"`{code._description.spec}`"),
        ("field", f"GF({code.q}), modulus {code.modulus}, primitive element {code.alpha}"),
        ("symbol", f"{contract.symbol_bits} bits: {symbol}"),
        ("length n, message k", f"{code.n}, {code.k} (rate {code.k / code.n:.3f})"),
        ("designed distance d", code.d),
        ("errors always corrected, t", code.t),
    )
    if contract.kind == "encoder":
        return
    yield "## Guarantee"
    within = (
        f"With r erasures, if a codeword differs from the input in e other places and 2e + r < {code.d}"
        if contract.erasures
        else f"If a codeword differs from the input in at most {code.t} symbols"
    )
    unchanged = contract.options.systematic or contract.options.output == "codeword"
    output = "that codeword" if contract.options.output == "codeword" else "its message"
    yield (
        f"{within}, the decoder puts out {output}, "
        "and `errors` counts the symbols that differ. If there is none, `failed` is set, `errors` is 0 and "
        f"{'the input comes out unchanged' if unchanged else 'the spectrum of the input comes out'}. "
        "A word with more damage can lie that close to another codeword, which then comes out unflagged."
    )


def _ports(contracts: Mapping[str, Contract]) -> Iterator[str]:
    bits = next(iter(contracts.values())).symbol_bits
    rows = [
        (
            f"`{port}`",
            _direction(port),
            *(c.ports.get(port, "") for c in contracts.values()),
            text.format(bits=bits),
        )
        for port, text in _PORTS.items()
        if any(port in contract.ports for contract in contracts.values())
    ]
    yield "## Ports"
    yield "The streams are AXI4-Stream, one symbol a beat. The numbers are widths."
    yield _table(("port", "direction", *contracts, "meaning"), *rows)
    yield (
        "`m_axis_tuser` is valid with `m_axis_tlast`, and when decoding on every beat. "
        "`failed` and `errors` are 0 when encoding. An input word ends at its full length or at "
        "`s_axis_tlast`, whichever comes first. A short word is filled with zeros, and a value outside the "
        "field is read as zero; either sets `malformed`."
    )


def _direction(port: str) -> str:
    return "out" if port.startswith("m_") != port.endswith("tready") else "in"


def _example(contract: Contract) -> Iterator[str]:
    code, systematic = contract.code, contract.options.systematic
    message = np.arange(1, code.k + 1) % code.q
    word = code.encode(message, systematic)

    def symbols(label: str, values: Iterable[int]) -> list[str]:
        text = " ".join(f"{value:0{len(f'{code.q - 1:x}')}x}" for value in values)
        return textwrap.wrap(text, 106, initial_indent=f"{label:<10}", subsequent_indent=" " * 10)

    yield "## Symbol order"
    if systematic:
        yield f"A codeword is its {code.k} message symbols, then {code.n - code.k} parity symbols."
        lines = [*symbols("message", message), *symbols("parity", word[code.k :])]
    else:
        yield "The code is not systematic: the message is part of the codeword's spectrum."
        lines = [*symbols("message", message), *symbols("codeword", word)]
    yield "One word in hexadecimal, first beat first:"
    yield _fenced(lines)
    if code.t and contract.kind != "encoder":
        yield (
            f"If that codeword arrives with its first symbol as {int(not word[0]):x} instead of "
            f"{word[0]:x}, the decoder puts out the {contract.options.output} above with `m_axis_tuser` = "
            "`16'h0004`: one error."
        )


def _timing(stimuli: Mapping[str, Stimulus]) -> Iterator[str]:
    rows = []
    for kind, stimulus in stimuli.items():
        contract = stimulus.contract
        bits = contract.code.k * np.log2(contract.code.q) / stimulus.period
        for decode in contract.directions:
            label = f"codec, {'decoding' if decode else 'encoding'}" if kind == "codec" else kind
            beats = contract.length_in(decode), contract.length_out(decode)
            rows.append((label, *beats, stimulus.period, stimulus.latency, f"{100 * bits:.0f}"))
    yield "## Timing"
    yield _table(
        ("core", "beats in", "beats out", "clocks a word", "latency, clocks", "message Mb/s at 100 MHz"),
        *rows,
    )
    yield (
        "The clocks a word are sustained, whatever the errors. The latency runs from the first beat in to "
        "the first beat out, for a word sent without gaps into an idle core. Both are upper bounds"
        + (", and the codec's are those of its slower direction" if "codec" in stimuli else "")
        + ". Words leave in the order they came, each without waiting for the next to go in."
    )
    kind, stimulus = list(stimuli.items())[-1]
    yield f"The clock of each word's first beat in the {kind}, at the latest, with no gaps or stalls:"
    starts = [word * stimulus.period for word in range(4)]
    yield _table(
        ("word", *range(4)), ("in", *starts), ("out", *(start + stimulus.latency for start in starts))
    )


def _template(name: str, kind: str, contract: Contract) -> Iterator[str]:
    yield f"{name}_{kind} {kind} ("
    for place, (port, width) in enumerate(contract.ports.items(), 1):
        net = port if port in ("clk", "rst") else f"{kind}_{port.replace('_axis', '')}"
        pin = f"  .{port}({net}){',' * (place < len(contract.ports))}"
        yield f"{pin:<38}// {_direction(port)}{f' [{width - 1}:0]' * (width > 1)}"
    yield ");"
