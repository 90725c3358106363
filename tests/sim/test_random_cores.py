"""Random codes of every family, with random options: all three cores match the model and pass lint."""

import math
import random
import shlex
import subprocess

import pytest
from quickest import quickest_bench

import agcodec
from agcodec.hdl.options import KINDS, CoreOptions


def hermitian(rng):
    return f"hermitian:q={rng.choice([4, 9, 9, 16])}", curve_keys(rng)


def curve(rng):
    q = rng.choice([2, 3, 4, 5, 7, 8, 8, 9, 11, 13, 16])
    a, b = rng.choice([(a, b) for a in (1, 2, 2, 3, 4) for b in (1, 2, 3, 5, 7) if math.gcd(a, b) == 1])
    lower = [(i, j) for i in range(b) for j in range(a) if a * i + b * j < a * b]
    terms = [(0, a), (b, 0), *rng.sample(lower, rng.randint(0, min(len(lower), 3)))]
    equation = "+".join(f"{rng.randrange(1, q)}*x^{i}*y^{j}" for i, j in terms)
    return f"curve:q={q}", f"equation={equation},{curve_keys(rng)}"


def curve_keys(rng):
    size = rng.choice([f"m={rng.randrange(24)}", f"t={rng.randint(1, 4)}", f"k={rng.randint(1, 20)}"])
    return f"{size},points={rng.choice(['all', 'nonzero'])},{shorten(rng)}"


def shorten(rng):
    return f"shorten={rng.choice([0, 0, 1, rng.randrange(12)])}"


def hcrs(rng):
    return f"hcrs:q={rng.choice([3, 4, 5, 7, 8, 9])}", f"m={rng.randint(2, 11)},{shorten(rng)}"


def cyclic2d(rng):
    i0, j0, m = rng.randrange(7), rng.randrange(7), rng.randint(2, 7)
    zeros = [[i0 + i, j0 + j] for i in range(m) for j in range(m) if (i + 1) * (j + 1) < m]
    zeros += [[rng.randrange(7), rng.randrange(7)] for _ in range(rng.randrange(4))]
    return f"cyclic2d:q={rng.choice([3, 4, 5, 7, 8])}", f"zeros={zeros}".replace(" ", "")


def rs(rng):
    q = rng.choice([3, 4, 5, 7, 8, 9, 16, 16, 25, 27, 32, 256, 257, 512])
    n = min(q - 1, 40) - rng.choice([0, rng.randrange(q)])
    roots = f"first_root={rng.randrange(q)},root_step={rng.choice([1, rng.randrange(q)])}"
    return f"rs:q={q}", f"n={n},k={n - rng.randint(1, 10)},{roots},{shorten(rng)}"


def draw(seed):
    """A valid code of the family whose turn it is. Some get another field, or other parity points."""
    rng = random.Random(seed)
    family = (hermitian, curve, hcrs, cyclic2d, rs)[seed % 5]
    other_field, other_parity = rng.random() < 0.4, family in (hermitian, curve) and rng.random() < 0.3
    while True:
        head, keys = family(rng)
        q = int(head.partition("=")[2])
        if other_field:
            head += f",modulus={rng.randrange(q, 2 * q)},alpha={rng.randrange(1, q)}"
        try:
            code = agcodec.load(f"{head},{keys}")
            if other_parity:
                code = agcodec.load(
                    f"{head},{keys},parity={rng.sample(code.points.tolist(), code.n - code.k)}"
                )
        except ValueError:
            continue
        output, fold = rng.choice(["message", "codeword"]), rng.choice([1, 1, 1, 2, 3, 4, 8])
        options = CoreOptions(rng.random() < 0.5, rng.random() < 0.6, output, fold)
        # Larger cores take minutes to compile.
        if code.n - code.k <= (10 if options.erasures else 16):
            return code, options


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(100))
def test_random_code_and_options(seed, kind, tmp_path, icarus, verilator):
    code, options = draw(seed)
    with quickest_bench(code, kind, options, words=150) as bench:
        words = 100 if bench.sim == "icarus" else 500
        arguments = [code._description.spec, "--core", kind, *options.flags(), "--sim", bench.sim]
        print(shlex.join(["agcodec", "verify", *arguments, "--words", str(words), "--seed", str(seed)]))
        (tmp_path / "dut.v").write_text(bench.verilog)
        subprocess.run(["verilator", "--lint-only", "dut.v"], cwd=tmp_path, check=True)
        report = bench.verify(words, seed)
    if kind != "codec":
        assert report.clocks_per_word <= options.clocks_per_symbol * code.n
