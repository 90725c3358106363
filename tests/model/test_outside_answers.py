"""Answers from other software, in the folder that AGCODEC_VECTORS names; and from `galois`, live."""

import json
import re
from pathlib import Path

import galois
import numpy as np
import pytest
from agcodec.model.field import Field
from agcodec.model.ops.basis import basis
from definition import gf
from oracles import cell, codewords, corrupt, values_of
from vector_files import CODING, vector_files, with_vectors

import agcodec

DOCS = Path(__file__).parents[2] / "docs"


def vectors(*kinds):
    return [pytest.param(json.loads(path.read_text()), id=path.stem) for path in vector_files(*kinds)]


@with_vectors("vector", vectors(*CODING))
def test_coding_vectors(vector):
    code = agcodec.load(vector["code"])
    for key in ("n", "k", "d", "modulus", "alpha", "points"):
        assert vector.get(key) is None or np.array_equal(getattr(code, key), vector[key]), key
    variable = vector.get("variable_length", False)
    for case in vector["encode"]:
        assert code.encode(case["message"], variable_length=variable).tolist() == case["codeword"]
    for case in vector["decode"]:
        erased = np.isin(np.arange(len(case["received"])), case["erasures"])
        result = code.decode(case["received"], erased, variable_length=variable)
        assert result.failed == case.get("failed", case["codeword"] is None)
        assert result.codeword.tolist() == (case["codeword"] or case["received"])
        assert result.errors == case.get("errors", result.errors)


@with_vectors("vector", vectors("groebner"))
def test_groebner_vectors(vector):
    code = agcodec.load(vector["code"])
    points, book = code.description.points, gf(code.q, code.modulus)
    for case in vector["cases"]:
        found = basis(points[np.array([point in case["points"] for point in code.points.tolist()])])
        leads = [terms[0][:2] for terms in case["basis"]]
        plane = ((i, j) for i in range(code.q + 1) for j in range(code.q + 1))
        outside = {(i, j) for i, j in plane if not any(u <= i and v <= j for u, v in leads)}
        assert {cell(points.curve, w) for w in found.footprint()} == outside
        theirs = [
            book.product([[c for *_, c in terms]], book.monomials([t[:2] for t in terms], points.xy))[0]
            for terms in case["basis"]
        ]
        assert (values_of(found, 0, points.xy).any(axis=0) == np.any(theirs, axis=0)).all()


@pytest.mark.parametrize(
    ("q", "modulus", "alpha", "n", "k", "first"),
    [
        (16, 25, 2, 15, 9, 1),
        (16, 31, 3, 12, 5, 4),
        (9, 17, 3, 8, 4, 2),
        (13, 24, 2, 10, 5, 0),
        (256, 283, 3, 30, 22, 1),
    ],
)
def test_reed_solomon_encodes_as_galois_divides(q, modulus, alpha, n, k, first, rng):
    # Compiling a field, or verifying one, takes galois many seconds.
    field = galois.GF(galois.factors(q)[0][0], compile="python-calculate")
    if field.order < q:
        field = galois.GF(
            q, irreducible_poly=modulus, primitive_element=alpha, verify=False, compile="python-calculate"
        )
    generator = galois.Poly.Roots(field(alpha) ** np.arange(first, first + n - k))
    code = agcodec.load(f"rs:q={q},modulus={modulus},alpha={alpha},n={n},k={k},first_root={first}")
    for message in rng.integers(q, size=(3, k)):
        shifted = galois.Poly([*message, *[0] * (n - k)], field)
        assert (
            code.encode(field(message)).tolist() == (shifted - shifted % generator).coefficients(n).tolist()
        )


@pytest.mark.slow
@pytest.mark.parametrize(("q", "k", "first"), [(256, 239, 0), (16, 8, 1), (27, 20, 3)])
def test_reed_solomon_decodes_as_galois_does(q, k, first, rng):
    code = agcodec.load(f"rs:q={q},n={q - 1},k={k},first_root={first}")
    field = galois.GF(q, irreducible_poly=code.modulus, primitive_element=code.alpha)
    theirs = galois.ReedSolomon(code.n, k, field=field, alpha=field(code.alpha), c=first)
    received, _ = corrupt(code, codewords(code, 300, rng), rng.integers(code.t + 1, size=300), 0, rng)
    messages, errors = theirs.decode(field(received), errors=True)
    result = code.decode(received)
    assert (result.message == np.asarray(messages)).all() and (result.errors == errors).all()


def test_the_manual_names_the_fields_in_which_galois_has_our_modulus():
    from galois._databases import ConwayPolyDatabase  # `conway_poly` takes a second for each prime

    listed = re.search(
        r"agree in prime\sfields and for q = ([^.]*), and differ", (DOCS / "format.md").read_text("utf-8")
    )
    agreeing = set()
    for p in galois.primes(256):
        for degree in (m for m in range(2, 17) if p**m <= 1 << 16):
            conway = sum(c * p**i for i, c in zip(*ConwayPolyDatabase().fetch(p, degree), strict=True))
            if conway == Field.of(p**degree).modulus:
                agreeing.add(p**degree)
    assert agreeing == set(map(int, re.findall(r"\d+", listed[1])))
    assert all(Field.of(p).alpha == galois.primitive_root(p) for p in galois.primes(200))


def generator_polynomial(code):
    return code.encode([0] * (code.k - 1) + [1])[code.k - 1 :].tolist()


@pytest.mark.parametrize(
    ("keys", "printed"),
    [
        ("first_root=1", [1, 3, 1, 2, 3]),
        ("first_root=1,modulus=13", [1, 4, 5, 1, 5]),
        ("first_root=4", [1, 5, 5, 3, 2]),
    ],
)
def test_the_examples_in_matlabs_manual_for_rsgenpoly(keys, printed):
    assert generator_polynomial(agcodec.load(f"rs:q=8,n=7,k=3,{keys}")) == printed


def test_each_matlab_entry_is_a_documented_call_for_the_code_of_its_row():
    page = (DOCS / "standards.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\|[^|]*\| `(\d+, 0x[^`]*)` \|[^|]*\| `([^`]*)` \|", page)
    assert len(rows) > 5
    for libfec, matlab in rows:
        bits, modulus, first_root, step, checks, _ = (int(number, 0) for number in libfec.split(","))
        n = 2**bits - 1
        assert (step, checks % 2, matlab) == (1, 0, f"rsgenpoly({n},{n - checks},{modulus},{first_root})")
