"""The words and the layout of Verilog text."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Mapping
from typing import Any

_COLUMNS = 110
_SIGNS = {"·": "*", "×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "←": "<-", "→": "->", "Σ": "sum"}
_SIGNS |= dict.fromkeys("λΛ", "lambda")  # Unicode spells it "lamda".

TIMESCALE = """\
// Define this macro if your other files have a time scale. Nothing here depends on one.
`ifdef AGCODEC_TIMESCALE
`timescale 1ns / 1ps
`endif

"""

RESERVED = frozenset(
    re.findall(
        r"\w+",
        """accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
        begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
        class clocking cmos config const constraint context continue cover covergroup coverpoint cross
        deassign default defparam design disable dist do edge else end endcase endchecker endclass endclocking
        endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
        endproperty endsequence endspecify endtable endtask enum event eventually expect export extends extern
        final first_match for force foreach forever fork forkjoin function generate genvar global highz0
        highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout
        input inside instance int integer interconnect interface intersect join join_any join_none large let
        liblist library local localparam logic longint macromodule mailbox matches medium modport module nand
        negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
        parameter pmos posedge primitive priority process program property protected pull0 pull1 pulldown
        pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randomize randsequence rcmos
        real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
        s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
        showcancelled signed small soft solve specify specparam static std string strong strong0 strong1
        struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
        timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
        unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
        wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor""",
    )
)


def identifier(text: str) -> str:
    return re.sub(r"^(?=\d)|\W", "_", text, flags=re.ASCII)


def vector(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def literal(value: int, width: int) -> str:
    return f"{width}'{'h' if width > 1 else 'b'}{value & ((1 << width) - 1):x}"


def attributes(values: Mapping[str, Any]) -> str:
    pairs = [f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {int(v)}" for k, v in values.items()]
    return f"(* {', '.join(pairs)} *)\n  " if pairs else ""


def comment(text: str) -> list[str]:
    """A paragraph in ASCII, which is all that some tools read."""

    def spelled(found: re.Match[str]) -> str:
        if unicodedata.combining(found[0]):
            return ""
        return _SIGNS.get(found[0]) or unicodedata.name(found[0], "?").split()[-1].lower()

    text = unicodedata.normalize("NFD", " ".join(text.replace("`", "").split()))
    text = re.sub(r"[^ -~]", spelled, text)
    return [f"// {line}" for line in textwrap.wrap(text, _COLUMNS - 3)]


def wrap(line: str) -> str:
    """Breaks long code before an operator or after a comma, inside as few brackets as it can."""
    if len(line) <= _COLUMNS or '"' in line:
        return line
    pieces = re.split(r"(?<=,) | (?=[-+^&|?:] )", line)
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    depths = [0]
    for piece in pieces:
        depths.append(depths[-1] + sum(map(piece.count, "({")) - sum(map(piece.count, ")}")))
    lines, start = [], 0
    while start < len(pieces):
        end, length, breaks = start, len(indent) * (start > 0) - 1, []
        while end < len(pieces) and (end == start or length + len(pieces[end]) < _COLUMNS):
            length, end = length + len(pieces[end]) + 1, end + 1
            if end < len(pieces):
                breaks.append((length < _COLUMNS // 3, depths[end], pieces[end][0] == "?", -end))
        if end < len(pieces):
            end = -min(breaks)[-1]
        lines.append(" ".join(pieces[start:end]))
        start = end
    return f"\n{indent}".join(lines)
