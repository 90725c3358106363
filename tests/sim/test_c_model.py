"""The C model against the vectors and the NumPy model, under AddressSanitizer and UBSan."""

import itertools
import json
import math
import os
import random
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from random_places import random_places
from vector_files import CODING, vector_files, with_vectors

import agcodec
from agcodec.c_model import c_model, declarations

DRIVER = Path(__file__).with_name("c_driver.c")
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror"]
QUICK_VECTORS = ("ccsds-snpp-i4", "j83b-extended", "nand-512-t4-inverted")
FAMILIES = ("hermitian", "curve", "improved", "hcrs", "cyclic", "rs", "extended")


@pytest.fixture(autouse=True)
def compiler(tmp_path, monkeypatch):
    if not shutil.which("cc"):
        pytest.skip("a C compiler is missing: `apt install gcc`")
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).write_text(text)


class Calls:
    """Calls of one code's C model, each with the answer that it must give."""

    def __init__(self, code, systematic=True):
        self.code, self.systematic, self.lines, self.answers = code, systematic, [], []

    def add(self, letter, symbols, answer, flags=()):
        self.lines.append(" ".join(map(str, [letter, len(symbols), *symbols, *map(int, flags)])))
        self.answers.append(list(answer))

    def decode(self, received, erased, word_errors, codeword):
        answer = [-1 if min(word_errors) < 0 else sum(word_errors), *word_errors, *codeword]
        flags = 128 * np.asarray(erased) if any(erased) else ()
        self.add("D" if any(erased) else "d", received, answer, flags)

    def check(self):
        files = c_model(self.code, "model", self.systematic)
        write(files)
        sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
        shape = [f"-DSYSTEMATIC={self.systematic:d}", f"-DVARIABLE_LENGTH={'_short' in files['model.h']:d}"]
        command = ["cc", *STRICT, *sanitizers, *shape, "-I.", DRIVER, "model.c"]
        subprocess.run(command, check=True)
        # The leak checker needs ptrace, which containers may lack.
        environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
        done = subprocess.run(
            "./a.out", input="\n".join(self.lines), env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        size, *answers = done.stdout.splitlines()
        assert f"a workspace takes {int(size):,} bytes" in files["model.h"]
        for line, answer, expected in zip(self.lines, answers, self.answers, strict=True):
            assert list(map(int, answer.split())) == expected, f"{self.code}: {line}"


def vectors():
    return [
        pytest.param(path, id=path.stem, marks=[pytest.mark.slow] * (path.stem not in QUICK_VECTORS))
        for path in vector_files(*CODING)
    ]


@with_vectors("path", vectors())
def test_vectors(path):
    vector = json.loads(path.read_text())
    calls = Calls(code := agcodec.load(vector["code"]))
    for case in vector["encode"]:
        calls.add("e", case["message"], case["codeword"])
    for case in vector["decode"]:
        received, codeword = case["received"], case["codeword"] or case["received"]
        erased = np.isin(np.arange(len(received)), case["erasures"])
        result = code.decode(received, erased, variable_length=len(received) < code.n)
        assert result.failed == case.get("failed", case["codeword"] is None)
        calls.decode(received, erased, np.where(result.word_failed, -1, result.word_errors), codeword)
    calls.check()


def damaged(code, frames, rng):
    """Errors and erasures at and just past the radius, often packed on lines, where the vote is needed."""
    depth, received, erased = code.frame.interleave, frames.copy(), np.zeros(frames.shape, bool)
    points = code.points[: frames.shape[1] : depth]
    for frame, word in itertools.product(range(len(frames)), range(depth)):
        lost = rng.integers(code.d + 1) * (frame % 2)
        wrong = max((code.d - 1 - lost) // 2 + rng.choice([0, 0, 0, 0, 0, -1, 1, 2]), 0)
        order = rng.permutation(len(points))
        for axis in rng.permutation(points.shape[1])[: rng.integers(points.shape[1])]:
            order = order[
                np.argsort(rng.permutation(code.description.field.q)[points[order, axis]], kind="stable")
            ]
        hit = rng.permutation(order[: wrong + lost]) * depth + word
        erased[frame, hit[wrong:]] = True
        received[frame, hit] = (frames[frame, hit] + rng.integers(~erased[frame, hit], code.q)) % code.q
    return received, erased


def damaged_bytes(code, frames, rng):
    """About as many flipped bits as can be corrected, padding too; and in some frames an erased byte."""
    most = code.t * code.frame.interleave
    counts = rng.choice([0, 1, most // 2, most - 1, most, most, most + 1, most + 2], size=(len(frames), 1))
    flips = rng.random((len(frames), 8 * code.n)).argsort(axis=1) < counts
    erased = np.arange(code.n) == rng.integers(4 * code.n, size=(len(frames), 1))
    return frames ^ np.packbits(flips, axis=1), erased


def check_against_numpy(spec, systematic, count):
    code, rng = agcodec.load(spec), np.random.default_rng(1)
    calls, depth = Calls(code, systematic), code.frame.interleave
    short = depth * int(rng.integers(1, code.k // depth + 1))
    variable = systematic and not code.fixed_length_key
    for length in (code.k, short) if variable else (code.k,):
        messages = rng.integers(code.alphabet, size=(count, length))
        frames = code.encode(messages, systematic, variable)
        received, erased = (damaged_bytes if code.frame.packing else damaged)(code, frames, rng)
        result = code.decode(received, erased, systematic, variable)
        word_errors = np.where(result.word_failed, -1, result.word_errors)
        for at in range(count):
            calls.decode(received[at], erased[at], word_errors[at], result.codeword[at])
            if at < 8:
                calls.add("e", messages[at], frames[at])
            # From a failed word alone, one cannot tell whether it was the erasures that failed it.
            if not systematic and not (result.failed[at] and erased[at].any() and code.frame.punctured):
                calls.add("m", result.codeword[at], result.message[at])
    calls.check()


@pytest.mark.parametrize(
    ("spec", "systematic"),
    [
        ("hermitian-64:interleave=2,puncture=[0,3],order=parity-first", True),
        ("paper-hermitian-27:shorten=4,puncture=1,order=reversed", False),
        ("curve:q=13,equation=y^4+y=x^5,t=2,improved=true", True),
        ("curve:q=9,equation=y^3+xy=5x^4+x+2,t=1", True),
        ("hcrs-225:shorten=20", True),
        ("hcrs:q=5,dimensions=3,m=7,shorten=3", False),
        ("cyclic2d:q=8,zeros=[[2,3],[3,3],[4,3],[5,3],[2,4],[3,4],[2,5],[2,6],[0,0]],shorten=5", False),
        ("rs-kp4:order=reversed", True),
        ("rs:q=512,n=20,k=14,dual=x^5", True),
        ("rs:q=9,n=9,k=4,first_root=2,extended=true,interleave=3", False),
        ("bch:t=3,bytes=5,bits=lsb-first,invert=true", True),
        ("bch:t=11,bytes=14", True),
        ("bch:m=7,t=12,extended=true,puncture=1,order=reversed,invert=true", True),
        ("rs:q=32,t=1,dual=x^3,interleave=3,bytes=17,bits=lsb-first", True),
        ("hermitian:q=16,t=2,bytes=9,puncture=1,invert=true", True),
        ("rs:q=16,nroots=5,extended=true,points=[3,0,9,1,2,15,7,8,4],parity_at=[0,2,3,5,8]", True),
        ("bch:t=2,k=9,extended=true,parity_at=[0,1,2,3,4,5,6,7,8,9,12]", True),
        ("rs:q=65536,n=40,k=31,first_root=9,root_step=7", False),
    ],
)
def test_each_kind_of_code(spec, systematic):
    check_against_numpy(spec, systematic, 120)


def random_spec(family, pick):
    q = pick.choice([3, 4, 5, 7, 8, 9, 16])
    r, t = pick.choice([r for r in (2, 2, 3, 4, 5) if (q - 1) ** r < 400]), pick.randint(1, 7)
    if family in ("rs", "extended"):
        q, extended = pick.choice([q, 27, 32, 256, 512]), family == "extended"
        n = pick.choice([q - 1 + extended, pick.randint(2, q - 1)])
        roots = f"first_root={pick.randrange(q)},root_step={pick.randrange(1, q)}"
        return f"rs:q={q},n={n},k={n - pick.randint(1, min(n - 1, 20))},{roots},extended={extended}"
    if family == "hcrs":
        return f"hcrs:q={q},dimensions={r},m={pick.randint(2, 18)}"
    if family == "cyclic":
        corner = [pick.randrange(q) for _ in range(r)]
        cells = itertools.product(range(q - 1), repeat=r)
        zeros = [c for c in cells if math.prod(e + 1 for e in c) <= t + 1 or pick.random() < 0.03]
        return f"cyclic:q={q},zeros={np.add(zeros, corner).tolist()}"
    a, b = pick.randint(1, 5), pick.randint(1, 7)
    lower = [(i, j) for i in range(b) for j in range(a) if a * i + b * j < a * b and pick.random() < 0.4]
    equation = "+".join(f"{pick.randrange(1, q)}*x^{i}*y^{j}" for i, j in [(0, a), (b, 0), *lower])
    hermitian = family == "hermitian" or (family == "improved" and pick.random() < 0.5)
    curve = f"hermitian:q={pick.choice([4, 9, 16, 25])}" if hermitian else f"curve:q={q},equation={equation}"
    size = f"t={t},improved=true" if family == "improved" else f"m={pick.randrange(40)}"
    return f"{curve},{size},points={pick.choice(['all', 'nonzero'])}"


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(12))
def test_random_codes(family, seed):
    pick = random.Random(f"{family} {seed}")
    while True:
        try:
            code = agcodec.load(spec := random_spec(family, pick))
            break
        except ValueError:
            continue
    places = pick.sample(range(code.n - code.k), pick.choice([0, pick.randrange(code.d)]))
    spec += f",shorten={pick.choice([0, pick.randrange(code.k)])},puncture={places or 0}"
    spec += f",order={pick.choice(['message-first', 'parity-first', 'reversed'])}"
    check_against_numpy(f"{spec},interleave={pick.choice([1, 1, 2, 3])}", pick.random() < 0.6, 100)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 36))])
def test_random_places(seed):
    spec = random_places(seed)[0]
    check_against_numpy(spec, seed % 4 < 3 or "extended" in spec, 60)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_random_codes_on_bytes(seed):
    pick = random.Random(seed)
    family = pick.choice(["bch:", "bch:", "bch:extended=true,", f"rs:q={2 ** pick.randint(7, 16)},"])
    spec = (
        f"{family}t={pick.randint(1, 20)},bytes={pick.randint(1, 40)},interleave={pick.choice([1, 1, 1, 3])}"
    )
    spec += f",bits={pick.choice(['msb-first', 'lsb-first'])},invert={pick.random() < 0.5}"
    check_against_numpy(spec, True, 100)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["hermitian-512", "hermitian-4096", "hcrs:q=16,dimensions=3,t=4"])
def test_large_codes(spec):
    check_against_numpy(spec, spec != "hermitian-512", 12)


@pytest.mark.parametrize(("spec", "junk"), [("paper-hermitian", 255), ("rs-kr4", 65535)])
def test_bad_symbols_and_lengths(spec, junk):
    calls = Calls(code := agcodec.load(f"{spec}:interleave=2"))
    frame = code.encode(np.full(code.k, junk % code.q)).tolist()
    calls.add("e", [junk] * code.k, frame)
    spoilt, nothing = [junk, *frame[1:]], [False] * code.n
    calls.decode(spoilt, nothing, [-1, 0], spoilt)
    calls.decode(spoilt, [True, *nothing[1:]], [1, 0], frame)
    calls.decode([junk] * code.n, [True] * code.n, [-1, -1], [junk] * code.n)
    for length in (0, 3, code.k + 2):
        calls.add("e", [0] * length, [])
        zeros = [0] * (length + code.n - code.k)
        calls.decode(zeros, [], [-1, -1], zeros)
    calls.check()


def test_it_has_no_state_and_no_dependency_and_two_models_link():
    for name, spec in (("one", "paper-hermitian"), ("other", "rs-ccsds")):
        write(files := c_model(agcodec.load(spec), name, systematic=name == "other"))
        subprocess.run(["cc", *STRICT, "-ffreestanding", "-c", f"{name}.c"], check=True)
        listing = subprocess.run(["nm", "-S", f"{name}.o"], capture_output=True, text=True, check=True).stdout
        symbols = [line.split() for line in listing.splitlines() if "stack_chk" not in line]
        assert all(s[-2] in "rt" or (s[-2] == "T" and s[-1].startswith(f"{name}_")) for s in symbols), listing
        assert f"take {sum(int(s[1], 16) for s in symbols if s[-2] == 'r'):,} bytes" in files[f"{name}.h"]
    write({"main.c": '#include "one.h"\n#include "other.h"\nint main(void) { return one_N - other_T; }\n'})
    subprocess.run(["cc", *STRICT, "main.c", "one.o", "other.o"], check=True)


def test_no_name_can_clash_with_a_private_one():
    for spec, systematic in itertools.product(("paper-hermitian", "paper-hcrs", "rs-j83b"), (True, False)):
        text = "".join(c_model(agcodec.load(spec), "model", systematic).values())
        text += "".join(c_model(agcodec.load("bch:t=2,bytes=4"), "model").values())
        endings = "|".join(set(re.findall(r"\bmodel(_\w+)", text)))
        assert set(re.findall(rf"\b(\w+?)(?:{endings})\b", text)) == {"model"}


def test_a_code_that_is_too_large_gets_a_note(monkeypatch):
    monkeypatch.setattr(declarations, "MOST_ENTRIES", 100)
    with pytest.warns(UserWarning, match="too large for a C model: .* above the limit of 100"):
        write(c_model(agcodec.load("hermitian-64"), "model"))
    done = subprocess.run(["cc", "-c", "model.c"], capture_output=True, text=True)
    assert done.returncode and "too large for a C model" in done.stderr
