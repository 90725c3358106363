"""The Verilog against answers that do not come from the model: reference vectors and brute force."""

import itertools
import json
from contextlib import nullcontext

import numpy as np
import pytest
from agcodec.hdl.options import CoreOptions
from agcodec.sim.bench import Bench
from quickest import quickest_bench
from searching import searching
from vector_files import CODING, vector_files, with_vectors

import agcodec

FAILED = 1
# This would pass the planner's limit of a million LUTs.
TOO_LARGE_WITH_ERASURES = {("paper-hcrs", "decoder", 16)}


def slow(*values, id=None, when=True):
    return pytest.param(*values, id=id, marks=[pytest.mark.slow] * when)


def decoder(spec, sim, optimise=1):
    options = CoreOptions(output="codeword")
    return Bench(agcodec.load(spec), "decoder", options, sim, optimise=optimise)


def patterns(code, weight):
    """Every error word of this weight."""
    places = np.array(list(itertools.combinations(range(code.n), weight)), dtype=int).reshape(
        -1, 1, weight or 1
    )
    values = np.array(list(itertools.product(range(1, code.q), repeat=weight)))
    errors = np.zeros((len(places), len(values), code.n), dtype=np.int16)
    np.put_along_axis(errors, np.broadcast_to(places, (len(places), *values.shape)), values[None], axis=2)
    return errors.reshape(-1, code.n)


def add(code, a, b, sign=1):
    """Digit by digit, as the format defines symbols."""
    p = next(p for p in range(2, code.q + 1) if code.q % p == 0)
    places = [p**i for i in range(16) if p**i < code.q]
    return sum((a // place + sign * (b // place)) % p * place for place in places)


def by_length(cases, key):
    lengths = sorted({len(case[key]) for case in cases})
    return [[case for case in cases if len(case[key]) == length] for length in lengths]


def check_vectors(vectors, kind, lanes, erasures=True):
    code, variable = agcodec.load(vectors["code"]), vectors.get("variable_length", False)
    erasures &= (vectors["code"], kind, lanes) not in TOO_LARGE_WITH_ERASURES
    erasures &= code.q > 2 and not code.frame.packing
    options = CoreOptions(
        erasures=erasures, output="codeword", symbols_per_clock=lanes, variable_length=variable
    )
    received = [case for case in vectors["decode"] if erasures or not case["erasures"]]
    with quickest_bench(code, kind, options, words=30) as bench:
        for cases in by_length(vectors["encode"], "message") * (kind != "decoder"):
            symbols, status = bench.send([case["message"] for case in cases], decode=False)
            assert symbols.tolist() == [case["codeword"] for case in cases]
            assert not status.any()
        for cases in by_length(received, "received") * (kind != "encoder"):
            erased = [np.isin(range(len(case["received"])), case["erasures"]) for case in cases]
            symbols, status = bench.send([case["received"] for case in cases], erased)
            for case, word, user in zip(cases, symbols, status, strict=True):
                assert word.tolist() == (case["codeword"] or case["received"]), case.get("note")
                failed, changed = (
                    case.get("failed", not case["codeword"]),
                    case.get("errors", int((word != case["received"]).sum())),
                )
                assert user & 0xFFFF == changed << 2 | failed, case.get("note")


def vector_cases():
    """Each file at every width. A short code is quick at one of them, which goes round."""
    for turn, path in enumerate(vector_files(*CODING)):
        vectors, folder = json.loads(path.read_text()), path.parent.name
        code = agcodec.load(vectors["code"])
        widths = (1, 2, 5, 16) if folder in ("curve", "rs") else (1, 5)[: 1 + (code.points.shape[1] == 2)]
        if (depth := code.frame.interleave) > 1 and code.description.family == "rs":
            # Widths that divide the depth, that it divides, and neither.
            widths = (1, 2, 2 * depth, 5)
        longest = {
            "encoder": 255 if folder == "rs" else 8,
            "decoder": 15 if folder == "bytes" else 8,
            "codec": 7,
        }
        cores = [("encoder", widths), ("decoder", widths if vectors["decode"] else ())]
        cores += [("codec", (1,))] * ("variable_length" not in vectors and not code.frame.packing)
        for kind, each in cores:
            for lanes in each:
                quick = code.n <= longest[kind] and lanes == each[turn % min(len(each), 3)]
                yield slow(path, kind, lanes, id=f"{path.stem}-{kind}-P{lanes}", when=not quick)


@with_vectors(("path", "kind", "lanes"), list(vector_cases()))
def test_the_verilog_gives_the_vectors(path, kind, lanes, icarus, verilator):
    vectors = json.loads(path.read_text())
    check_vectors(vectors, kind, lanes)
    if kind == "decoder" and vectors["code"].startswith("rs") and "interleave" in vectors["code"]:
        # Without erasures the words stay in the order of the wire.
        check_vectors(vectors, kind, lanes, erasures=False)


def test_a_word_next_to_a_shortened_position_fails_and_the_next_is_clean(icarus):
    word = [0, 0, 0, 0, 0, 0, 10, 12, 13, 10]
    with decoder("rs:q=16,n=10,k=6", "icarus") as bench:
        symbols, status = bench.send([word, [0] * 10], stalls=False)
    assert (symbols.tolist(), status.tolist()) == ([word, [0] * 10], [FAILED, 0])


def test_double_errors_land_on_another_codeword_or_fail(verilator):
    with decoder("rs:q=8,n=7,k=5,first_root=1", "verilator", optimise=0) as bench:
        words = patterns(bench.contract.code, 2)
        symbols, status = bench.send(words, stalls=False)
    assert (len(words), (status == 1 << 2).sum(), (status == FAILED).sum()) == (1029, 735, 294)
    assert ((symbols != 0).sum(axis=1) == np.where(status == FAILED, 2, 3)).all()


@pytest.mark.parametrize(
    ("spec", "decodable"),
    [
        ("rs:q=8,n=7,k=3", 1079),
        ("rs:q=4,n=3,k=2", 1),
        slow("bch:n=25,t=3", 1 + 25 + 300 + 2300),
        slow("bch:n=16,t=2,extended=true", 1 + 16 + 120),
        slow("rs:q=7,n=6,k=1,first_root=2", 1 + 6 * 6 + 15 * 36),
        slow("rs:q=8,n=7,k=2,shorten=1", 1 + 6 * 7 + 15 * 49),
        slow("hermitian:q=4,m=5", 1 + 8 * 3 + 28 * 9),
        slow("hermitian:q=9,m=7,points=nonzero", None),
        slow("curve:q=7,equation=y^2=x^3+2,m=5", None),
        slow("hcrs:q=4,m=5", 1 + 9 * 3 + 36 * 9),
        slow("cyclic2d:q=5,zeros=[[1,1],[2,1],[1,2],[3,3],[0,2]]", None),
        slow("rs:q=8,n=8,k=4,extended=true", 1 + 8 * 7 + 28 * 49),
        slow("rs:q=8,n=7,k=2,puncture=[1]", 1 + 6 * 7 + 15 * 49),
        slow("hermitian:q=9,t=1,improved=true", 1 + 27 * 8),
        slow("hcrs:q=4,dimensions=3,m=3", 1 + 27 * 3),
        slow("cyclic:q=4,zeros=[[1,2,0],[2,2,0],[1,0,0],[1,2,1],[0,1,2]]", None),
    ],
)
def test_one_word_for_every_syndrome(spec, decodable, verilator):
    """The words that are zero on the message are one from each coset of the code."""
    with decoder(spec, "verilator", optimise=0) as bench:
        code = bench.contract.code
        words = np.zeros((code.q ** (code.n - code.k), code.n), dtype=int)
        words[:, code.k :] = list(itertools.product(range(code.q), repeat=code.n - code.k))
        symbols, status = bench.send(words)
    errors = np.vstack([np.zeros((1, code.n), int), *(patterns(code, e + 1) for e in range(code.t))])
    cosets = add(code, errors, code.encode(errors[:, : code.k]), -1)[:, code.k :]
    rows = cosets @ code.q ** np.arange(code.n - code.k)[::-1]
    expected, flags = words.copy(), np.full(len(words), FAILED)
    expected[rows], flags[rows] = add(code, words[rows], errors, -1), (errors != 0).sum(axis=1) << 2
    assert (symbols == expected).all() and (status == flags).all()
    assert (status != FAILED).sum() == (decodable or len(errors))
    print(f"{spec}: {len(words)} syndromes, {len(errors)} decode")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["transform", "auto"])
def test_every_pattern_of_up_to_three_errors_in_the_papers_code(method, verilator):
    rng, total = np.random.default_rng(0), 0
    code, options = agcodec.load("paper-hermitian"), CoreOptions(output="codeword", method=method)
    path = searching(code, options) if method == "auto" else nullcontext(options)
    with path as options, Bench(code, "decoder", options, "verilator", optimise=1) as bench:
        for weight in (1, 2, 3):
            every = patterns(code, weight)
            for errors in np.array_split(every, len(every) // 50_000 + 1):
                sent = code.encode(rng.integers(code.q, size=(len(errors), code.k)))
                symbols, status = bench.send(add(code, sent, errors), stalls=False)
                assert (symbols == sent).all() and (status == weight << 2).all()
                total += len(errors)
    assert total == 1_054_144


@pytest.mark.parametrize(
    "spec",
    [
        "rs:q=8,n=7,k=2",
        slow("hermitian:q=4,m=5"),
        slow("hermitian-64"),
        slow("curve:q=13,equation=y^2=x^3+2*x+6,m=7"),
        slow("hcrs:q=5,m=5"),
        slow("cyclic2d:q=5,zeros=[[1,1],[2,1],[1,2],[3,3]]"),
    ],
)
def test_errors_and_erasures_at_the_edges(spec, icarus, verilator):
    rng, code = np.random.default_rng(1), agcodec.load(spec)
    place, (x, y) = np.arange(code.n), code.points.T
    orders = [place, place[::-1], np.roll(place, -code.k), np.argsort(x != 0), np.argsort(y != 0)]
    cases = []
    for rank in map(np.argsort, orders):
        erasures = [rank < count for count in (0, 1, code.d - 1, code.d, code.n)]
        cases += [(rank < code.t, erasures[0]), (rank < 1 + (code.d - 2) // 2, erasures[1])]
        # Erased symbols that hold junk, and that hold the right value.
        cases += [(flags & wrong, flags) for flags in erasures[2:] for wrong in (True, rank % 2 == 0, False)]
    wrong, erased = map(np.array, zip(*cases, strict=True))
    sent = code.encode(rng.integers(code.q, size=(len(cases), code.k)))
    received = add(code, sent, wrong * rng.integers(1, code.q, size=sent.shape))
    with quickest_bench(code, "decoder", CoreOptions(erasures=True, output="codeword"), len(sent)) as bench:
        symbols, status = bench.send(received, erased)
    good = erased.sum(axis=1) < code.d
    assert (symbols == np.where(good[:, None], sent, received)).all()
    assert (status == np.where(good, wrong.sum(axis=1) << 2, FAILED)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "fold", "rate", "errors"),
    [
        ("hermitian-512", 1, "guaranteed", 32),
        ("hermitian-512", 1, "typical", 32),
        ("hermitian-4096", 4, "guaranteed", 71),
    ],
)
def test_the_large_codes_correct_their_full_load(spec, fold, rate, errors, verilator):
    code = agcodec.load(spec)
    with Bench(code, "decoder", CoreOptions(clocks_per_symbol=fold, rate=rate), "verilator") as bench:
        report = bench.verify()
    assert report.most_errors == errors and report.failed > 0
    assert bench.core.clocks_per_word <= fold * code.n
