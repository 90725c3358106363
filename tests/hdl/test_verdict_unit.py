from itertools import product

import numpy as np
import pytest
from amaranth.sim import Simulator
from unit_bench import describe

from agcodec.hdl.previous.verdict import Verdict
from agcodec.model.ops.transform import transform
from agcodec.model.ops.verdict import verdict


@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.parametrize("spec", ["hermitian:q=4,m=4", "rs:q=16,n=15,k=11"])
def test_back_to_back_words_get_the_models_verdict(spec, erasures):
    code = describe(spec)
    n, rng = code.n, np.random.default_rng(0)
    counts = [0, 1, 2, 3, n]
    cases = list(product(counts, [0, 1, code.d - 1, code.d, n] if erasures else [0], [False, True]))
    errors = code.field.array([rng.permutation(n) < e for e, _, _ in cases]).T
    erased = np.array([rng.permutation(n) < rho for _, rho, _ in cases]).T
    # A stray word is one whose errors do not have the received syndromes.
    syndromes = transform(code.points, errors, code.known) ^ code.field.array([stray for *_, stray in cases])
    accepted = verdict(code.points, code.known, code.d, syndromes, errors, erased)
    unit, seen = Verdict(code, 2, erasures), []

    async def bench(ctx):
        for clock in range((len(cases) + 2) * n):
            ahead, at = divmod(clock, n)
            word, valid = (ahead - 1) % len(cases), 0 < ahead <= len(cases)
            if erasures:
                flag = int(erased[at, ahead % len(cases)])
                ctx.set(unit.flags, {"valid": 1, "word": ahead, "index": at, "value": flag})
            ctx.set(unit.i, {"valid": valid, "word": word, "index": at, "value": int(errors[at, word])})
            ctx.set(unit.stray, valid and cases[word][2] and at == word % n)
            ctx.set(unit.last, valid and at == n - 1)
            if ctx.get(unit.done):
                seen.append((ctx.get(unit.failed), ctx.get(unit.errors)))
            await ctx.tick()

    simulator = Simulator(unit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == list(zip(~accepted, errors.sum(axis=0) * accepted, strict=True))
