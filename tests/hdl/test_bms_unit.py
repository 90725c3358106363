import numpy as np
import pytest
from unit_bench import describe, error_words, expected_cells, packed, run_unit

from agcodec.hdl.previous.bms import BMS
from agcodec.hdl.previous.plan.bms import BMSPlan, Steps
from agcodec.hdl.previous.plan.taps import Folding
from agcodec.hdl.previous.plan.timing import element_width
from agcodec.model.ops.basis import basis
from agcodec.model.ops.bms import bms
from agcodec.model.ops.transform import place, transform

WORDS = 3
CASES = [
    ("hermitian-64", 1, 20, ""),
    ("hermitian:q=16,m=15", 10, 2, ""),
    ("hermitian-64", 7, 4, "shared"),
    ("hermitian-64", 4, 8, "shared"),
    ("hermitian-64", 14, 4, "shared"),
    ("curve:q=8,equation=y^4+y^2+y=x^7,m=22", 9, 4, "shared"),
    ("hermitian:q=16,m=15", 9, 4, "shared, erasures"),
    ("hermitian:q=16,m=15", 2, 2, "staggered"),
    ("paper-hermitian", 2, 2, ""),
    ("hermitian:q=4,m=4", 3, 1, "erasures"),
    ("hcrs:q=4,m=5", 1, 9, ""),
    ("curve:q=7,equation=y^2+x*y=3*x^3+1,m=5", 2, 1, ""),
    ("rs:q=16,n=15,k=9", 2, 2, "erasures"),
]


@pytest.mark.parametrize(("spec", "fold", "stride", "form"), CASES)
def test_overlapping_words_get_the_models_syndromes_and_basis(spec, fold, stride, form):
    code, erasures = describe(spec), "erasures" in form
    curve, field, steps = code.curve, code.field, Steps(code, erasures, False)
    plan = BMSPlan(steps, Folding(steps.span, fold, stride), "shared" in form, banks=4, flag_banks=4)
    plans = ((period, plan.timed(period)) for period in range(len(steps) * fold, 2000))
    period, plan = next((p, plan) for p, plan in plans if plan and (plan.slots > 1) == ("staggered" in form))
    assert plan.latency > period
    assert ("shared" in form) == any(len(turns) > 1 for turns in plan.turns[0].values())

    def cells(words, weights):
        return (
            curve.row(weights),
            curve.column(weights),
            packed(field, transform(code.points, words, weights)),
        )

    errors, erased = error_words(code, WORDS), None
    inputs = {"i": cells(errors, code.known)}
    if erasures:
        flags = (errors != 0) & (np.cumsum(errors != 0, axis=0) <= np.arange(WORDS))
        erased = basis(code.points, flags, len(steps.leads))
        inputs["flags"] = cells(field.array(flags), steps.flag_weights)
    seen, done = run_unit(BMS(plan), inputs, WORDS, period, plan.latency, ("o", "taps"))
    assert done == [plan.latency] * WORDS

    # The votes must restore the true spectrum of the errors.
    writes = plan.writes()
    waited = {key: (value, clock - key[0] % plan.slots * fold) for key, (value, clock) in seen["o"].items()}
    assert waited == expected_cells(writes, cells(errors, curve.weight(writes.index, writes.line))[2])

    known = place(code.known, transform(code.points, errors, code.known), 0)
    found, _ = bms(curve, code.bounds(erasures * (code.d - 1)), known, code.known, erased)
    lags, width = plan.folding.lags, element_width(field)
    table = packed(field, found.coefficients(lags.max() + 1))
    assert len(seen["taps"]) == WORDS * curve.a * fold
    got = np.zeros_like(table)
    for (word, phase, clock), (row, _) in seen["taps"].items():
        for at, lag in enumerate(lags[:, clock]):
            got[min(curve.row(phase + lag), len(table) - 1), lag, word] = row >> at * width & (1 << width) - 1
    got[:, 0] = 1
    if not erasures:
        assert (got == table).all()
        return
    # The engine finds the erasures' basis its own way, so only the ideal need agree.
    spectrum = transform(code.points, errors, np.arange(steps.last + 3 * lags.max()))
    for lane, taps in enumerate(got):
        top = curve.weight(steps.last // curve.a + lags.max() // curve.a + 1, lane)
        assert not field.dot(field.array(taps), spectrum[top - np.arange(len(taps))]).any()
