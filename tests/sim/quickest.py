"""The choice between the two Verilog simulators."""

from agcodec.hdl.export.verilog import emit
from agcodec.sim._bench import Bench


def quickest_bench(code, kind, options, words):
    """Icarus, which sees X, unless it would take longer for so many words than Verilator's build."""
    core = options.build(code, kind)
    verilog = emit(core, "dut")
    clocks = core.latency + words * core.clocks_per_word
    sim = "icarus" if (len(verilog) + 30_000) * clocks < 2e8 else "verilator"
    return Bench(code, kind, options, sim, core=core, verilog=verilog, optimise=0)
