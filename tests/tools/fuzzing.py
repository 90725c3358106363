"""Fuzz targets for the parsers: each may return or raise a one-line `ValueError`, and nothing else.

`test_fuzzing.py` feeds them from Hypothesis. For a long run guided by coverage, with atheris installed:

    python tests/tools/fuzzing.py spec|toml|equation|symbols CORPUS_FOLDER -max_total_time=600
"""

import io
import sys
import tempfile
import traceback
from contextlib import contextmanager
from pathlib import Path

import numpy as np

FIELDS = (2, 9, 13, 16, 256, 1024)


@contextmanager
def clean_refusal():
    """A `ValueError` counts only if the package itself raised it, and worded it."""
    try:
        yield
    except ValueError as error:
        assert "\n" not in str(error) and len(str(error)) < 700, error
        origin = error
        while (
            origin.__context__
            and str(origin.__context__) in str(origin)
            and type(origin.__context__) is ValueError
        ):
            origin = origin.__context__
        frame = traceback.extract_tb(origin.__traceback__)[-1]
        if type(error) is not ValueError or "numpy" in frame.filename or not frame.line.startswith("raise"):
            raise


def spec(data):
    from agcodec.model.codes.spec import from_inline

    with clean_refusal():
        code = from_inline(data.decode(errors="replace"))
        assert 0 < code.k < code.n and code.d >= 1
        assert from_inline(code.spec).spec == code.spec


def toml(data):
    from agcodec.model.codes.spec import from_toml

    with clean_refusal():
        assert from_toml(data).k > 0


def equation(data):
    from agcodec.model.codes import values
    from agcodec.model.field import Field
    from agcodec.model.text import plain

    q, text = FIELDS[sum(data[:1]) % len(FIELDS)], plain(data[1:].decode(errors="replace"))
    with clean_refusal():
        values.curve(text, Field.of(q))
    with clean_refusal():
        values.modulus(text, q)


def symbols(data):
    from agcodec._cli.symbol_input import FORMATS, SymbolInput

    choice = sum(data[:1])
    q, form = FIELDS[choice % len(FIELDS)], (None, *FORMATS)[choice % 5]
    with tempfile.TemporaryFile() as file, clean_refusal():
        file.write(data[1:])
        for words in SymbolInput(file, "capture", form, q, 3, erasable=choice < 128):
            assert words.shape[1] == 3 and words.min() >= -1 and words.max() < q


def _npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


SEEDS = {
    spec: [
        b"hermitian:q=GF(2^4),modulus=x^4+x+1,t=2,points=nonzero,shorten=3",
        b"hermitian:q=4,m=1,parity=[[0,0]]",
        b"curve:q=13,equation=y^2=x^3+2x+a^3,k=4",
        b"hcrs:q=\\mathbb{F}_{9},m=5,alpha=3",
        b"cyclic2d:q=8,zeros=[(0,0),(1,-1)]",
        b"rs:q=256,modulus=9'h187,n=20,k=10,first_root=112,root_step=11,basis=ccsds-dual",
    ],
    toml: [
        b'family = "rs" # a comment\r\nq = 0x10\nn = 15\nk = "9"\n',
        b"family = 'cyclic2d'\nq = 'GF(8)'\nzeros = [\n[0, 0], [1, 2],\n]\n",
        'family = "curve"\nq = 4\nequation = "y²+y=x³"\nm = 3\n'.encode("utf-16"),
    ],
    equation: [
        b"\x03Y**2 + Y = X**3 + a^-3 x",
        b"\x02$y^{2} = (x+1)(x^2 - 2) \\cdot \\alpha$",
        "\x04g(D) = D⁸ + D4 + D^3 + D^2 + 1".encode(),
        b"\x040x1d",
    ],
    symbols: [
        b"\x0aCapture 1\nindex,value\n[1, 200; ?] # note\n/* a\nb */ 0x1f 8'h3 1.0e+00",
        b"\x0a@0 1f 2_0 ff // x\n@3 1 2 3",
        b"\x0ax = np.array([1, 2, 3], dtype=uint8)",
        b"\x0a" + "1 2 3\r\n".encode("utf-16"),
        b"\x05\x01\x02\x03\x00\x00\x01",
        b"\x0a" + _npy(np.arange(6).reshape(2, 3)),
        b"\x0a" + _npy(np.ones((2, 3), order="F")),
    ],
}

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["agcodec"]):
        import agcodec._cli.symbol_input  # noqa: F401

    target, corpus = {target.__name__: target for target in SEEDS}[sys.argv[1]], Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[target]):
        (corpus / f"seed{number}").write_bytes(seed)
    atheris.Setup([sys.argv[0], "-timeout=60", *sys.argv[2:]], target)
    atheris.Fuzz()
