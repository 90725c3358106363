"""Plans are checked here without a simulator."""

import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import agcodec
from agcodec.hdl.previous.plan import describe
from agcodec.hdl.previous.plan.bms import BMSPlan, Steps
from agcodec.hdl.previous.plan.decoder import plan_decoder
from agcodec.hdl.previous.plan.encoder import plan_encoder
from agcodec.hdl.previous.plan.tables import needs_rom
from agcodec.hdl.previous.plan.taps import Folding
from agcodec.hdl.previous.plan.timing import Schedule, banks_between

CODES = [
    "hermitian-64",
    "paper-hcrs",
    "rs-dvb",
    "rs:q=4,n=3,k=1",
    "hermitian:q=16,m=21,shorten=40",
    "curve:q=13,equation=y^2=x^3+2*x+6,m=7",
]


@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.parametrize("spec", CODES)
def test_plans_meet_the_rate_and_never_grow_as_it_falls(spec, erasures):
    code, sizes = agcodec.load(spec)._description, []
    for rate in (1, 2, 3, 5):
        plans = plan_encoder(code, not erasures, rate), plan_decoder(code, erasures, True, "message", rate)
        assert all(plan.clocks_per_word <= rate * code.n for plan in plans)
        sizes.append([plan.luts for plan in plans])
    assert (np.diff(sizes, axis=0) <= 0).all()


@pytest.mark.parametrize(
    "spec", ["hermitian-64", "hermitian-512", "hcrs-225", "rs-g709", "rs-ccsds", "rs-kp4"]
)
def test_presets_need_one_pipeline_whose_words_never_meet(spec):
    plan = plan_decoder(agcodec.load(spec)._description, False, True, "message", 1)
    assert plan.copies == 1
    turns = (np.arange(len(plan.bms.steps))[:, None] * plan.bms.ring + np.arange(plan.bms.fold)).ravel()
    starts = [word * plan.period + word % plan.bms.slots * plan.bms.fold for word in range(12)]
    for first, second in combinations(starts, 2):
        assert not np.intersect1d(turns + first, turns + second).size


@pytest.mark.parametrize(
    ("spec", "taps"), [("hermitian-64", 42), ("hermitian-512", 484), ("hermitian-4096", 2680)]
)
def test_only_taps_that_can_be_nonzero_are_kept(spec, taps):
    assert (
        plan_decoder(agcodec.load(spec)._description, False, True, "message", 1).bms.steps.live.sum() == taps
    )


@pytest.mark.parametrize(("fold", "stride"), [(1, 7), (2, 1), (3, 2), (7, 1)])
def test_a_folding_gives_each_lag_one_place(fold, stride):
    folding = Folding(7, fold, stride)
    assert sorted(folding.lags.ravel()) == list(range(1, folding.lags.size + 1))
    assert [folding.lags[folding.place(lag)] for lag in range(1, 8)] == list(range(1, 8))


@pytest.mark.parametrize(("read_at", "banks"), [(9, 1), (10, 2), (19, 2), (20, 4)])
def test_a_cell_is_never_read_in_the_clock_that_overwrites_it(read_at, banks):
    write, read = (Schedule(np.array([0]), np.array([0]), np.array([clock])) for clock in (0, read_at))
    assert banks_between(write, read, 10) == banks


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("hermitian-64", {"clocks_per_symbol": 0}, "from 1 to"),
        ("hermitian-64", {"clocks_per_symbol": 1.5}, "whole number"),
        ("hermitian-64", {"output": "word"}, "'message' or 'codeword'"),
        ("hcrs:q=128,t=2", {}, "limit of 8192"),
    ],
)
def test_impossible_cores_are_refused_with_the_cause(spec, options, cause):
    with pytest.raises(ValueError, match=cause):
        describe(agcodec.load(spec), "decoder", **options)


def test_planning_does_not_import_amaranth():
    script = (
        "import sys, agcodec, agcodec.hdl.previous.plan as p;"
        "p.describe(agcodec.load('hermitian-64'), 'codec');"
        "sys.exit('amaranth' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("spec", "fold", "stride", "multipliers"),
    [
        ("hermitian-4096", 25, 16, 9),
        ("hermitian-512", 10, 16, 8),
        ("curve:q=8,equation=y^4+y^2+y=x^7,m=24", 12, 4, 1),
    ],
)
def test_shared_multipliers_give_each_live_tap_one_clock(spec, fold, stride, multipliers):
    steps = Steps(agcodec.load(spec)._description, False, False)
    plan = BMSPlan(steps, Folding(steps.span, fold, stride), shares=True)
    for live, lane in zip(steps.live, plan.turns, strict=True):
        assert len(lane) == multipliers
        assert all(
            [c for t in turns for c in range(t.start, t.end)] == list(range(fold)) for turns in lane.values()
        )
        lags = [
            lag
            for turns in lane.values()
            for t in turns
            for lag in plan.folding.lags[t.strand, : t.end - t.start]
        ]
        assert len(set(lags)) == len(lags) and set(lags) >= set(np.flatnonzero(live))


def test_only_large_irregular_tables_become_roms():
    noise = np.random.default_rng(0).integers(4096, size=4096).tolist()
    assert needs_rom(noise)
    assert not needs_rom(noise[:256])
    assert not needs_rom([(address + 5) % 4096 for address in range(4096)])
