"""The benchmark's reuse of results, and its page. Nothing here is timed or synthesized."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

from agcodec.boards._netlist import Area
from agcodec.boards._synthesis import Report
from agcodec.model.errors import ToolError

sys.path.insert(0, str(Path(__file__).parents[2]))
from benchmarks import __main__ as command
from benchmarks import measure
from benchmarks.page import page
from benchmarks.rows import Generation
from benchmarks.store import Store

ROW = "rs-g709-encoder-1"


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Runs the command on stand-ins for the Verilog, the source and the tools."""

    class Bench:
        verilog, source, runs = "one", "one", 0
        report = Report(Area(231, 150, 0), {"lfsr": Area(200, 128, 0)}, mhz=300.0)

        def __call__(self, *arguments, status=0):
            files = ["--store", str(tmp_path / "store"), "--page", str(tmp_path / "page.md")]
            assert command.main([*arguments, *files]) == status
            lines = (tmp_path / "page.md").read_text().splitlines()
            return next(line for line in lines if line.startswith("| `rs-g709` encoder"))

    def synthesize(verilog, top, target, folder, route, time_limit, progress):
        bench.runs += 1
        if bench.report is None:
            raise ToolError("yosys failed")
        return bench.report if route else replace(bench.report, mhz=None, no_timing="not routed")

    bench = Bench()
    monkeypatch.setattr(measure, "emit", lambda core, name: bench.verilog)
    monkeypatch.setattr(measure, "synthesize", synthesize)
    monkeypatch.setattr(command, "source_digest", lambda: bench.source)
    return bench


def test_figures_stand_beside_their_targets(bench):
    assert bench("--page-only").endswith("| not measured |")
    line = bench(ROW)
    assert "| 231 (≤ 230) | 150 | 0 (≤ 0) | 300.0 (≥ 270) | 2,249 |" in line and "misses LUT4" in line
    bench.report = Report(Area(230, 150, 0), {}, mhz=269.9)
    assert bench(ROW, "--fresh").endswith("| misses MHz |")
    bench.report = Report(Area(230, 150, 0), {}, mhz=270.0)
    assert bench(ROW, "--fresh").endswith("| met |")


def test_a_row_is_reused_until_its_verilog_or_a_tool_changes(bench, monkeypatch):
    assert bench(ROW) == bench(ROW) and bench.runs == 1
    bench.verilog = "two"
    assert bench(ROW) and bench.runs == 2
    monkeypatch.setattr("agcodec.boards._tools.version", lambda tool: "99")
    assert bench(ROW) and bench.runs == 3


def test_an_unrouted_row_is_tried_again_only_with_more_time(bench):
    assert "unmeasured" in bench(ROW, "--time-limit", "0")
    bench.report = replace(bench.report, mhz=None, no_timing="out of time")
    assert "out of time" in bench(ROW, "--time-limit", "10") and bench.runs == 2
    assert bench(ROW, "--time-limit", "10") and bench.runs == 2
    assert bench(ROW, "--time-limit", "11") and bench.runs == 3


def test_a_figure_from_older_source_is_marked(bench):
    bench(ROW)
    bench.source = "two"
    assert "†" in bench("--page-only") and "†" not in bench("--reuse-only")
    bench.source = bench.verilog = "three"
    assert "†" in bench("--reuse-only") and bench.runs == 1


def test_a_failure_is_shown_and_loses_no_result(bench):
    report, bench.report = bench.report, None
    assert "not measured: yosys failed" in bench(ROW, status=1)
    bench.report = report
    line = bench(ROW)
    bench.report = None
    assert bench(ROW, "--fresh", status=1) == line


def test_an_unknown_row_is_refused(bench, capsys):
    with pytest.raises(SystemExit):
        bench("rs-g710*")
    assert "no row matches" in capsys.readouterr().err


def test_area_that_rises_with_the_fold_is_reported(tmp_path):
    store = Store(tmp_path, "source")
    for fold, luts in [(2, 3000), (4, 2500), (8, 2501)]:
        counts = {"luts": luts, "flip_flops": 0, "block_rams": 0, "clocks_per_word": 64 * fold}
        store.put(f"hermitian-64-decoder-{fold}", counts)
    assert "is missed: `hermitian-64` from 4 to 8." in page(store)


def test_generation_is_measured_in_a_process_of_its_own():
    ballast = b"x" * 400_000_000
    result = measure.generation(Generation("rs:q=4,n=3,k=2", seconds=30))
    assert 0.01 < result["gigabytes"] < len(ballast) / 1e9 and result["seconds"] > 0
    with pytest.raises(ValueError, match="hermitian-64"):
        measure.generation(Generation("hermitian-65", seconds=30))
