"""The cocotb test that `_icarus` starts: plays `runs.pickle` and writes `traces.pickle`."""

from __future__ import annotations

import pickle
from pathlib import Path
from typing import Any, ClassVar

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ._contract import DATA, DEST, ERASED, LAST, USER
from ._run import Player, Run

_PAYLOAD = {"m_axis_tdata": 0, "m_axis_tlast": LAST, "m_axis_tdest": DEST, "m_axis_tuser": USER}


class _InputBus(AxiStreamBus):
    """The source would put `tlast` at the end of its frame, so its per-beat `tid` drives that pin."""

    _optional_signals: ClassVar = {"tid": "tlast"} | {
        name: name for name in ("tvalid", "tready", "tuser", "tdest")
    }


def _frame(run: Run) -> AxiStreamFrame:
    last, erased, dest = ((run.beats >> place & 1).tolist() for place in (LAST, ERASED, DEST))
    return AxiStreamFrame((run.beats & DATA).tolist(), tid=last, tuser=erased, tdest=dest)


@cocotb.test()
async def play(dut: Any) -> None:
    source = AxiStreamSource(_InputBus(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus(dut, "m_axis"), dut.clk, byte_lanes=1)
    names = ["s_axis_tready", "m_axis_tvalid", *(name for name in _PAYLOAD if hasattr(dut, name))]
    outputs = {name: getattr(dut, name) for name in names}
    rising, falling = RisingEdge(dut.clk), FallingEdge(dut.clk)
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await rising

    traces = []
    for run in pickle.loads(Path("runs.pickle").read_bytes()):
        player, going, queued = Player(run), True, False
        while going:
            dut.rst.value = player.reset
            source.pause, sink.pause = not player.offer, not player.take
            # Half a clock ahead of the edge, so that an X is reported before it trips the bus models.
            await falling
            bits = {name: str(handle.value) for name, handle in outputs.items()}
            if unknown := [name for name, text in bits.items() if text.strip("01")]:
                player.fault = f"{unknown[0]} is {bits[unknown[0]]}"
                break
            if not queued and not player.reset:
                source.send_nowait(_frame(run))
                queued = True
            taken = bits["s_axis_tready"] == "1" and dut.s_axis_tvalid.value == 1
            output = None
            if bits["m_axis_tvalid"] == "1":
                output = sum(int(bits.get(name, "0"), 2) << place for name, place in _PAYLOAD.items())
            going = player.step(taken, output, dut.m_axis_tready.value == 1)
            await rising
        source.clear()
        sink.clear()
        traces.append(player.trace())
        if player.fault:
            break
    Path("traces.pickle").write_bytes(pickle.dumps(traces))
