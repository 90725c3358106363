from dataclasses import replace

import numpy as np
import pytest
from unit_bench import describe, expected_cells, packed, random_words, run_unit

from agcodec.hdl.previous.dft import DFT
from agcodec.hdl.previous.plan.dft import DFTPlan, Transform
from agcodec.model.ops.transform import inverse, place, transform

CODES = [
    "hermitian:q=4,m=4",
    "paper-hermitian",
    "hcrs:q=4,m=3",
    "curve:q=7,equation=y^2=x^3+x,m=3",
    "cyclic2d:q=4,zeros=[[1,2]]",
]
WORDS = 2


def unit_for(transforms, budget):
    plan = DFTPlan.within(transforms, budget)
    return replace(plan, x=replace(plan.x, banks=WORDS), y=replace(plan.y, banks=WORDS))


def check_forward(code, plan, mode):
    words, writes = random_words(code, WORDS), plan.writes(mode)
    inputs = {"i": (*plan.transforms[mode].places, packed(code.field, words))}
    seen, done = run_unit(DFT(plan), inputs, WORDS, plan.clocks, plan.latency(mode), mode=mode)
    spectrum = transform(code.points, words, code.curve.weight(writes.index, writes.line))
    assert seen["o"] == expected_cells(writes, packed(code.field, spectrum))
    assert done == [plan.latency(mode)] * WORDS


def run_inverse(code, plan, mode, spectrum):
    cells = plan.transforms[mode].cells
    inputs = {"i": (code.curve.row(cells), code.curve.column(cells), packed(code.field, spectrum))}
    return run_unit(DFT(plan), inputs, WORDS, plan.clocks, plan.latency(mode), mode=mode)[0]["o"]


def check_inverse(code, plan, mode):
    back, writes = plan.transforms[mode], plan.writes(mode)
    spectrum = transform(code.points, random_words(code, WORDS), back.cells)
    words = inverse(code.points, place(back.cells, spectrum, 0))
    slots = back.slots[writes.line, writes.index]
    values = packed(code.field, words[slots] * (slots >= 0)[:, None])
    assert run_inverse(code, plan, mode, spectrum) == expected_cells(writes, values)


@pytest.mark.parametrize("budget", [1, 1000], ids=["wide", "folded"])
@pytest.mark.parametrize("horner", [True, False], ids=["horner", "matrix"])
@pytest.mark.parametrize("spec", CODES)
def test_both_directions_match_the_model_and_the_schedule(spec, horner, budget):
    code = describe(spec)
    check_forward(code, unit_for([Transform.forward(code.points, code.curve.non_gaps(9), horner)], budget), 0)
    check_inverse(code, unit_for([Transform.backward(code.points, code.curve.a, horner)], budget), 0)


def test_a_folded_horner_bank_turns_its_input():
    code = describe("hermitian-64")
    plan = unit_for([Transform.backward(code.points, 4, True)], 256)
    assert plan.x.cells == 4
    check_inverse(code, plan, 0)


def test_one_unit_runs_both_directions():
    code = describe("paper-hermitian-27")
    both = [Transform.forward(code.points, code.known, True), Transform.backward(code.points, 3, True)]
    check_forward(code, unit_for(both, 27), 0)
    check_inverse(code, unit_for(both, 27), 1)


def test_a_spectrum_from_outside_the_points_leaves_a_residue():
    whole, code = describe("hermitian:q=4,m=2"), describe("hermitian:q=4,m=2,shorten=1")
    plan = unit_for([Transform.backward(code.points, 2, True)], 8)
    back = plan.transforms[0]
    # The first word lies on the point that shortening dropped, the second on a kept one.
    seen = run_inverse(code, plan, 0, transform(whole.points, np.eye(8, WORDS, dtype=np.uint8), back.cells))
    residues = [any(seen[word, f, s][0] for f, s in np.argwhere(back.slots < 0)) for word in range(WORDS)]
    assert residues == [True, False]
