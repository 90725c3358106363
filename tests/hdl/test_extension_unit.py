from dataclasses import replace

import numpy as np
import pytest
from unit_bench import describe, error_words, expected_cells, packed, random_words, run_unit

from agcodec.hdl.previous.lfsr import LFSR
from agcodec.hdl.previous.plan.bms import BMSPlan, Steps
from agcodec.hdl.previous.plan.lfsr import LFSRPlan, Recurrence
from agcodec.hdl.previous.plan.taps import Folding
from agcodec.model.ops.basis import basis
from agcodec.model.ops.extension import extension
from agcodec.model.ops.transform import place, transform

WORDS = 3


def check(code, plan, period, by, words, given, inputs=()):
    curve, writes = code.curve, plan.writes()
    cells = transform(code.points, words, given)
    inputs = {"i": (curve.row(given), curve.column(given), packed(code.field, cells)), **dict(inputs)}
    seen, done = run_unit(LFSR(replace(plan, banks=4, tap_banks=4)), inputs, WORDS, period, plan.latency())
    spectrum = extension(by, place(given, cells, len(plan.recurrences[0])), given)
    values = packed(code.field, spectrum[curve.weight(writes.index, writes.line)])
    assert seen["o"] == expected_cells(writes, values)
    assert done == [plan.latency()] * WORDS


@pytest.mark.parametrize(("fold", "stride"), [(1, 30), (2, 1), (3, 2), (30, 1)])
@pytest.mark.parametrize("spec", ["paper-hermitian", "hcrs:q=4,m=4", "rs:q=8,n=7,k=3"])
def test_constant_taps_match_the_model(spec, fold, stride):
    code = describe(spec)
    recurrence = Recurrence.of_spectrum(
        code.curve, code.parity_basis, code.known, np.sort(code.points.cells.ravel())
    )
    plan = LFSRPlan((recurrence,), Folding(recurrence.taps.shape[1] - 1, fold, stride))
    assert recurrence.computes
    check(code, plan, plan.clocks, code.parity_basis, random_words(code, WORDS), code.known)


@pytest.mark.parametrize(
    ("spec", "fold", "stride", "most", "period", "engines", "skips"),
    [
        ("hermitian-64", 1, 20, 1, 64, 1, True),
        ("hermitian-64", 4, 2, 2, 160, 1, False),
        ("hermitian-64", 5, 4, 3, 240, 1, False),
        ("hcrs:q=8,m=5", 1, 16, 1, 49, 2, False),
    ],
)
def test_loaded_taps_match_the_model(spec, fold, stride, most, period, engines, skips):
    code = describe(spec)
    curve, steps, errors = code.curve, Steps(code, False, False), error_words(code, WORDS)
    source, given = BMSPlan(steps, Folding(steps.span, fold, stride)), curve.non_gaps(steps.last)
    recurrence = Recurrence.of_spectrum(curve, None, given, code.points.cells.ravel())
    plan = LFSRPlan.folded((recurrence,), most, source).overlapped(period)
    assert (plan.engines, plan.skipped > 0) == (engines, skips)

    by, lags = basis(code.points, errors != 0, len(steps.leads)), source.folding.lags
    table = packed(code.field, by.coefficients(lags.max() + 1)).astype(object)
    phase, clock = (axis.ravel() for axis in np.indices((curve.a, fold)))
    lag = lags.T[clock]
    taps = table[np.minimum(curve.row(phase[:, None] + lag), len(table) - 1), lag]
    rows = (taps << (code.field.degree * np.arange(len(lags)))[:, None].astype(object)).sum(axis=1)
    check(code, plan, period, by, errors, given, {"taps": (phase, clock, rows)})
