"""Verilog from Amaranth's own back end, for a release whose private netlist we have not tested."""

from __future__ import annotations

import warnings
from typing import Any

import amaranth
from amaranth.hdl import ClockDomain, Module, Signal

from ...model.errors import ToolError
from .axi import AxiStream
from .syntax import comment

TESTED = ("0.5.8", "0.5.9", "0.5.10")


def needed() -> bool:
    return amaranth.__version__ not in TESTED


def convert(core: Any, name: str, asic: bool, aresetn: bool) -> str:
    from amaranth.back import verilog

    untested = f"agcodec has not been tested with Amaranth {amaranth.__version__}"
    remedy = f"run `pip install amaranth=={TESTED[-1]}`"
    if asic:
        raise ToolError(f"{untested}, whose own Verilog always has initial values: for --asic, {remedy}")
    note = f"{untested}, so this Verilog is from Amaranth's back end, and harder to read. For ours, {remedy}."
    warnings.warn(note, stacklevel=3)

    m, sync = Module(), ClockDomain("sync")
    m.domains.sync = sync
    m.submodules.axi = wrapped = AxiStream(core)
    clock, reset = (Signal(name=port) for port in (("aclk", "aresetn") if aresetn else ("clk", "rst")))
    m.d.comb += [sync.clk.eq(clock), sync.rst.eq(~reset if aresetn else reset)]
    ports = [clock, reset, *(getattr(wrapped, port) for port in wrapped.signature.members)]
    text = verilog.convert(m, name=name, ports=ports, emit_src=False)
    # Its operands differ in width, at which Verilator would stop.
    lines = [*comment(note), "// verilator lint_save", "// verilator lint_off WIDTH"]
    lines += [f"// verilator lint_off {rule}" for rule in ("CASEINCOMPLETE", "CASEOVERLAP", "UNOPTFLAT")]
    return "\n".join([*lines, text, "// verilator lint_restore", ""])
