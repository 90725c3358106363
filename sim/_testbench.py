"""The kit's self-checking Verilog bench, with the model's answers written into it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib.resources import files

import numpy as np

from ..model.field import Array
from ._contract import DEST, ERASED, LAST, USER
from ._stimulus import Stimulus

_WORDS, _FEWEST_WORDS, _SYMBOLS = 32, 4, 4096


def testbench(name: str, stimuli: Mapping[str, Stimulus]) -> str:
    """Verilog for the module `name_tb`, which tests the core `name_kind` for each kind."""
    checker = (files(__package__) / "bench.v").read_text().replace("NAME", name)
    lines = [f"module {name}_tb;", "  reg clk = 1'b0;", "  always #5 clk = ~clk;"]
    vectors: list[str] = []
    for kind, stimulus in stimuli.items():
        words = min(max(_SYMBOLS // stimulus.contract.code.n, _FEWEST_WORDS), _WORDS)
        whole = stimulus.beats(words)
        sent = np.concatenate([*whole, stimulus.misframed(stimulus.beats(min(words, 8))).run.beats])
        expected = stimulus.contract.expect(sent)
        promised = (expected.masks >> USER & 1) << ERASED
        due = expected.beats >> USER << 20 | promised | expected.beats & 0xFFFFF
        lines += ["", *_instance(name, kind, stimulus, len(sent), len(due))]
        vectors += [*_load(f"{kind}_check.load_in", sent, 16, 5), *_load(f"{kind}_check.load_out", due, 8, 9)]
    lines += [
        "",
        f"  always @(posedge clk) if ({' && '.join(f'{kind}_done' for kind in stimuli)}) begin",
        '    $display("PASS");',
        "    $finish;",
        "  end",
        "",
        "  // The beats that go in, and the model's answers.",
        *vectors,
        "endmodule",
    ]
    return "\n".join(lines) + "\n\n" + checker


def _instance(name: str, kind: str, stimulus: Stimulus, sent: int, due: int) -> Iterator[str]:
    contract, drain = stimulus.contract, stimulus.latency + stimulus.period
    width, s, m = contract.data_bits, f"{kind}_s", f"{kind}_m"
    nets = {
        "clk": f"{kind}_clk",
        "rst": f"{kind}_rst",
        "s_axis_tuser": f"{s}[{ERASED}]",
        "m_axis_tuser": f"{m}[35:20]",
    }
    for side, beat in (("s", s), ("m", m)):
        nets |= {f"{side}_axis_t{signal}": f"{beat}_{signal}" for signal in ("valid", "ready")}
        nets |= {f"{side}_axis_tlast": f"{beat}[{LAST}]", f"{side}_axis_tdest": f"{beat}[{DEST}]"}
        nets[f"{side}_axis_tdata"] = f"{beat}[{width - 1}:0]"
    spare = [f"{m}[19]", f"{m}[17]", *[f"{m}[{DEST}]"] * (kind != "codec"), *[f"{m}[15:8]"] * (width == 8)]
    yield f"  wire {kind}_rst, {s}_valid, {s}_ready, {m}_valid, {m}_ready, {kind}_done;"
    yield f"  wire {kind}_clk = clk || {kind}_done;"
    yield f"  wire [19:0] {s};"
    yield f"  wire [35:0] {m};"
    yield f"  assign {{{', '.join(spare)}}} = 0;"
    yield f"  {name}_{kind} {kind} ("
    yield ",\n".join(f"    .{port}({nets[port]})" for port in contract.ports)
    yield "  );"
    yield f'  {name}_tb_checker #(.CORE("{kind}"), .SENT({sent}), .DUE({due}),'
    yield f"    .RESET_AT({stimulus.latency + 2}), .QUIET({drain}), .PATIENCE({2 * drain + 100})"
    yield f"  ) {kind}_check ("
    yield f"    .clk({kind}_clk), .rst({kind}_rst), .done({kind}_done),"
    yield f"    .s_beat({s}), .s_valid({s}_valid), .s_ready({s}_ready),"
    yield f"    .m_beat({m}), .m_valid({m}_valid), .m_ready({m}_ready)"
    yield "  );"


def _load(task: str, beats: Array, count: int, digits: int) -> Iterator[str]:
    yield "  initial begin"
    for row, values in enumerate(np.pad(beats, (0, -len(beats) % count)).reshape(-1, count).tolist()):
        text = "_".join(f"{value:0{digits}x}" for value in values)
        yield f"    {task}({row * count}, {4 * digits * count}'h{text});"
    yield "  end"
