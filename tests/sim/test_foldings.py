"""The forms that the planner picks only for long codes or low rates, on codes small enough to run quickly."""

import pytest

import agcodec
from agcodec.hdl.options import CoreOptions
from agcodec.hdl.previous.plan import decoder
from agcodec.sim._bench import Bench


@pytest.mark.parametrize(
    ("spec", "kind", "options"),
    [
        ("hermitian:q=9,m=11", "decoder", CoreOptions(clocks_per_symbol=8)),
        ("hermitian:q=9,m=11", "decoder", CoreOptions(erasures=True, clocks_per_symbol=12)),
        ("curve:q=8,equation=y^4+y^2+y=x^7,m=24", "codec", CoreOptions(clocks_per_symbol=8)),
    ],
)
def test_multipliers_that_serve_several_rows(spec, kind, options, verilator):
    with Bench(agcodec.load(spec), kind, options, "verilator", optimise=0) as bench:
        assert any(len(turns) > 1 for turns in bench.core._plan.bms.turns[0].values())
        assert bench.verify(words=300).most_errors >= bench.contract.code.t


def test_words_that_wait_for_their_slot_in_the_ring(verilator):
    code, options = agcodec.load("hermitian:q=16,m=16"), CoreOptions(clocks_per_symbol=2)
    with Bench(code, "decoder", options, "verilator", optimise=0) as bench:
        assert bench.core._plan.bms.slots > 1
        assert bench.verify(words=500).latency == bench.core.latency


@pytest.mark.parametrize(("spec", "erasures"), [("hermitian:q=16,m=14", False), ("hermitian:q=16,m=8", True)])
def test_corrections_on_a_stack(spec, erasures, monkeypatch, verilator):
    monkeypatch.setattr(decoder, "STACK_FROM_BITS", 0)
    monkeypatch.setattr("agcodec.hdl.decoder.plan_decoder", decoder.plan_decoder.__wrapped__)
    options = CoreOptions(erasures=erasures, clocks_per_symbol=2)
    with Bench(agcodec.load(spec), "decoder", options, "verilator", optimise=0) as bench:
        report = bench.verify(words=1000)
    assert report.most_errors == bench.core._plan.stacked > 0
    assert report.latency == bench.core.latency
