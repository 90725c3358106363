"""A core as one stand-alone Verilog file with AXI4-Stream ports."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .netlist import Netlist, lower
from .printer import print_verilog


class AxiStream(wiring.Component):
    """A core behind the AXI4-Stream ports of the manual. It adds wires, and no logic."""

    def __init__(self, core: Any) -> None:
        self.core = core
        fields = dict(core.i.payload.shape())
        data = -(-len(core.i.payload.symbol) // 8) * 8
        ports = {"s_axis_tdata": In(data), "s_axis_tvalid": In(1), "s_axis_tready": Out(1)}
        ports["s_axis_tlast"] = In(1)
        if "erased" in fields:
            ports["s_axis_tuser"] = In(1)
        if "decode" in fields:
            ports["s_axis_tdest"] = In(1)
        ports |= {"m_axis_tdata": Out(data), "m_axis_tvalid": Out(1), "m_axis_tready": In(1)}
        ports |= {"m_axis_tlast": Out(1), "m_axis_tuser": Out(16)}
        if "decode" in fields:
            ports["m_axis_tdest"] = Out(1)
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self.core
        i, o = self.core.i, self.core.o
        m.d.comb += [
            i.payload.symbol.eq(self.s_axis_tdata),
            i.payload.last.eq(self.s_axis_tlast),
            i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(i.ready),
            self.m_axis_tdata.eq(o.payload.symbol),
            self.m_axis_tlast.eq(o.payload.last),
            self.m_axis_tuser.eq(Cat(o.payload.failed, o.payload.malformed, o.payload.errors)),
            self.m_axis_tvalid.eq(o.valid),
            o.ready.eq(self.m_axis_tready),
        ]
        if "s_axis_tuser" in self.signature.members:
            m.d.comb += i.payload.erased.eq(self.s_axis_tuser)
        if "s_axis_tdest" in self.signature.members:
            m.d.comb += [i.payload.decode.eq(self.s_axis_tdest), self.m_axis_tdest.eq(o.payload.decode)]
        return m


def netlist(core: Any) -> Netlist:
    """The wrapped core, with its units directly under the top."""
    result = lower(AxiStream(core))
    result.modules = [path[1:] for path in result.modules]
    return result


def emit(core: Any, name: str) -> str:
    """Verilog for `core`, with the top module `name`. A unit's module is `name__unit`."""
    return print_verilog(netlist(core), name)
