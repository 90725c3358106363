"""Runs a core in Amaranth's own simulator, which needs no outside tool."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, ClockDomain, Const, Module, Signal
from amaranth.sim import Simulator

from ..hdl.export.verilog import AxiStream
from ._contract import DEST, ERASED, LAST, USER
from ._run import Player, Run, Trace


class AmaranthSimulator:
    def __init__(self, core: Any) -> None:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        m.submodules.dut = dut = AxiStream(core)
        # One signal each way, as every access from Python is slow.
        self._drive, self._seen = drive, seen = Signal(USER + 3), Signal(USER + 18)
        inputs = {"s_axis_tdata": 0, "s_axis_tlast": LAST, "s_axis_tuser": ERASED, "s_axis_tdest": DEST}
        for name, place in (inputs | {"s_axis_tvalid": USER, "m_axis_tready": USER + 1}).items():
            if name in dut.signature.members:
                m.d.comb += getattr(dut, name).eq(drive[place:])
        m.d.comb += [
            domain.rst.eq(drive[USER + 2]),
            seen[:LAST].eq(dut.m_axis_tdata),
            seen[LAST].eq(dut.m_axis_tlast),
            seen[DEST].eq(getattr(dut, "m_axis_tdest", Const(0))),
            seen[USER:].eq(Cat(dut.m_axis_tuser, dut.m_axis_tvalid, dut.s_axis_tready)),
        ]
        self._simulator = Simulator(m)
        self._simulator.add_clock(1e-8)
        self._simulator.add_testbench(self._bench)
        self._runs: Sequence[Run] = ()
        self._traces: list[Trace] = []

    def play(self, runs: Sequence[Run], waveform: Path | None = None) -> Iterator[Trace]:
        if self._runs:
            self._simulator.reset()
        self._runs, self._traces, going = runs, [], True
        with self._simulator.write_vcd(str(waveform)) if waveform else nullcontext():
            while going:
                going = self._simulator.advance()
                while self._traces:
                    yield self._traces.pop(0)

    async def _bench(self, ctx: Any) -> None:
        ctx.set(self._drive, 4 << USER)
        await ctx.tick()
        for run in self._runs:
            player, beats, valid, going = Player(run), run.beats.tolist(), False, True
            while going:
                valid = valid or (player.offer and player.sent < len(beats))
                beat = beats[player.sent] if valid else player.clock * 0x9E3779B1 >> 7 & (2 << DEST) - 1
                ready = player.take
                ctx.set(self._drive, beat | (valid | ready << 1 | player.reset << 2) << USER)
                *_, seen = await ctx.tick().sample(self._seen)
                taken = valid and bool(seen >> USER + 17)
                output = seen & (1 << USER + 16) - 1 if seen >> USER + 16 & 1 else None
                going, valid = player.step(taken, output, ready), valid and not taken
            self._traces.append(player.trace())
            if player.fault:
                return
