"""The default stimulus of `verify` catches every planted fault that a far longer one does."""

from collections import Counter

import pytest
from faults import UNITS, plant

import agcodec
from agcodec.hdl.options import CoreOptions
from agcodec.sim import Mismatch
from agcodec.sim._bench import Bench, Report, default_words


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "kind", "erasures"),
    [
        ("hermitian:q=4,m=5", "decoder", True),
        ("hermitian-64", "decoder", False),
        ("hermitian-64", "encoder", False),
    ],
)
def test_planted_faults(spec, kind, erasures, verilator):
    code, options = agcodec.load(spec), CoreOptions(erasures=erasures)
    core = options.build(code, kind)
    faults, verilog = plant(core, each=4)
    with Bench(code, kind, options, "verilator", core=core, verilog=verilog, optimise=1) as bench:
        words = default_words(code, "verilator")
        stimuli = {
            "caught by the words that Icarus gets": list(
                bench.stimulus().standard(default_words(code, "icarus"))
            ),
            "caught by default": list(bench.stimulus().standard(words)),
            "missed": list(bench.stimulus(seed=1).standard(5 * words)),
        }

        def outcome(number):
            bench.simulator.arguments = [f"+fault={number}"]
            for name, cases in stimuli.items():
                bench.report = Report()
                try:
                    bench.play(cases)
                except Mismatch:
                    return name
            return "no effect seen"

        assert outcome(0) == "no effect seen"
        outcomes = {fault: outcome(number) for number, fault in enumerate(faults, 1)}
    print(len(faults), Counter(outcomes.values()))
    print(*(f"{name}: {fault}" for fault, name in outcomes.items() if "Icarus" not in name), sep="\n")
    assert [fault for fault, name in outcomes.items() if name == "missed"] == []
    caught = [fault for fault, name in outcomes.items() if name.startswith("caught")]
    assert len(caught) >= (50 if kind == "decoder" else 20)
    assert {fault.unit for fault in caught} == set(UNITS if kind == "decoder" else UNITS[:3])
