"""On a curve, the erasure flags of a punctured code are constants."""

import pytest

import agcodec
from agcodec.hdl.bms.plan import engine_of
from agcodec.hdl.options import CoreOptions
from agcodec.sim._bench import Bench


@pytest.mark.parametrize(
    ("spec", "fold", "spectrum"),
    [
        ("hermitian:q=4,m=4,puncture=1", 1, True),
        pytest.param("hermitian:q=4,m=5,puncture=[0,2]", 16, False, marks=pytest.mark.slow),
        pytest.param("hermitian:q=9,m=9,puncture=2,shorten=12", 2, True, marks=pytest.mark.slow),
    ],
)
def test_the_flags_come_from_a_table(spec, fold, spectrum, icarus, monkeypatch):
    if not spectrum:
        monkeypatch.setattr("agcodec.hdl.bms.plan.parallel_plans", lambda *_: [])
    code = agcodec.load(spec)
    with Bench(code, "decoder", CoreOptions(clocks_per_symbol=fold), "icarus") as bench:
        plan = bench.core._plan
        assert engine_of(plan.body).engine.flags_are_spectrum == spectrum
        assert "flags_dft" not in [part.name for part in plan.parts]
        words, _ = bench.stimulus().words.received(24)
        assert {0, 1, 4} <= set(bench.send(words)[1].tolist())
