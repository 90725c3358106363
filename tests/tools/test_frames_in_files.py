"""Frames through `encode` and `decode`: the vectors, run-time length, and the hint when every word fails."""

import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from vector_files import vector_files, with_vectors

import agcodec

BYTES = "rs:q=256,n=6,k=4"


def text(frames):
    return "".join(" ".join(map(str, frame)) + "\n" for frame in frames)


def encoded(spec, *messages):
    """By the codes that are shortened in the spec."""
    code = agcodec.load(spec)
    lacking = [(code.k - len(message)) // code.frame.interleave for message in messages]
    return [
        agcodec.load(f"{spec},shorten={s}").encode(m).tolist() for s, m in zip(lacking, messages, strict=True)
    ]


@with_vectors("path", vector_files("frames", "bytes", "points"), ids=lambda path: path.stem)
def test_vectors(agcodec_run, path):
    vector = json.loads(path.read_text())
    files = f"{vector['code']} - -o - --format dec" + " --variable-length" * ("variable_length" in vector)
    if vector["encode"]:
        done = agcodec_run(f"encode {files}", text(case["message"] for case in vector["encode"]).encode())
        assert (done.status, done.out) == (0, text(case["codeword"] for case in vector["encode"]))

    def erased(case, key, mark):
        return [mark if at in case["erasures"] else symbol for at, symbol in enumerate(case[key])]

    cases = vector["decode"]
    done = agcodec_run(
        f"decode {files} --output codeword", text(erased(c, "received", "?") for c in cases).encode()
    )
    failed = sum(case["failed"] for case in cases)
    assert done.status == (failed > 0) and done.err.splitlines()[0].endswith(f" {failed} failed")
    for line, case in zip(done.out.splitlines(), cases, strict=True):
        # A failed word has 0 for each erased symbol.
        for got, kept, lost in zip(line.split(), case["codeword"], erased(case, "codeword", 0), strict=True):
            assert int(got) in (kept, lost if case["failed"] else kept)


def test_the_summary_counts_frames_and_words(agcodec_run):
    spec = "rs:q=256,n=9,k=4,interleave=3"
    done = agcodec_run(f"encode {spec} - -o sent.npy --format dec", text([range(12)] * 3).encode())
    assert done.err == "3 frames of 3 words encoded\n"
    frames = np.load("sent.npy")
    frames[1, [0, 3, 1]] ^= 1
    frames[2, [0, 3, 6, 2]] ^= 1
    done = agcodec_run(f"decode {spec} - -o - --format raw", frames.tobytes())
    assert done.status == 1 and done.err.splitlines() == [
        "3 frames: 1 clean, 1 corrected, 1 failed",
        "9 words: 5 clean, 3 corrected (4 symbols), 1 failed",
        "failed frames, counted from 0: 2",
    ]
    assert done.out == text([range(12), range(12), [1, 1, 2, 2, 4, 5, 7, *range(7, 12)]])


@pytest.mark.parametrize(
    ("name", "content", "messages"),
    [
        ("in.dec", "1 2\n\n# none\n3\r\n4 5 6 7\n8 9", [[1, 2], [3], [4, 5, 6, 7], [8, 9]]),
        ("in.dec", "1\n2\n3\n", [[1], [2], [3]]),
        ("in.csv", "s0,s1,s2\n1,2,3\n4,,\n5,6\n7,8,9\n", [[1, 2, 3], [4], [5, 6], [7, 8, 9]]),
        ("in.hex", "01\n0a 0b\n03\n", [[1], [10, 11], [3]]),
        ("in.hex --format unspaced", "a1b2c3\nd4\n", [[0xA1, 0xB2, 0xC3], [0xD4]]),
        ("in.hex", "01\n02\n03\n04\n05\n", [[1, 2, 3, 4], [5]]),
        ("in.bin", "\1\2\3\4\5\6", [[1, 2, 3, 4], [5, 6]]),
        ("in.h", "int m[] = {1, 2, 3,\n 4, 5};\n", [[1, 2, 3, 4], [5]]),
        ("in.csv --column d", "time,d\n0,1\n1,2\n2,3\n", [[1, 2, 3]]),
    ],
)
def test_where_a_frame_ends(agcodec_run, name, content, messages):
    Path(name.split()[0]).write_bytes(content.encode())
    assert agcodec_run(f"encode {BYTES} {name} -o - --variable-length").out == text(encoded(BYTES, *messages))


@pytest.mark.parametrize("name", ["f.dec", "f.hex", "f.npy", "f.bin", "f.bin --packed"])
def test_a_short_last_frame_goes_through_every_format(agcodec_run, name):
    spec, messages = "rs:q=1024,n=7,k=3,interleave=2,puncture=1,order=reversed", [range(900, 906), [7, 0]]
    agcodec_run(f"encode {spec} - --format dec --variable-length -o {name}", text(messages).encode())
    done = agcodec_run(f"decode {spec} {name} -o - --variable-length --output codeword")
    assert done.out == text(encoded(spec, *messages)) and "4 words: 4 clean" in done.err
    assert agcodec_run(f"decode {spec} {name} -o - --variable-length").out == text(messages)


def test_lines_and_lengths_across_blocks_and_batches(agcodec_run, monkeypatch):
    monkeypatch.setattr("agcodec.cli.symbols.text._BLOCK", 7)
    monkeypatch.setattr("agcodec.cli.symbols.frames.BATCH_SYMBOLS", 1)
    messages = [[101, 102, 103, 104], [105], [106, 107, 108]]
    Path("in.dec").write_text(text(messages))
    assert agcodec_run(f"encode {BYTES} in.dec -o - --variable-length").out == text(encoded(BYTES, *messages))
    assert "frame 1, counted" in agcodec_run(f"encode {BYTES} in.dec -o out.bin --variable-length").err


def test_failures_keep_their_numbers_among_other_lengths(agcodec_run):
    done = agcodec_run(
        f"decode {BYTES} - -o - --variable-length", b"0 0 0 0 1\n? ? ? 0\n0 0 0\n? ? ? 0 0 0\n"
    )
    assert done.out == "0 0 0\n0 0\n0\n0 0 0 0\n" and done.err.endswith("from 0: 1, 3\n")


@pytest.mark.parametrize(
    ("line", "content", "cause"),
    [
        (
            f"encode {BYTES} - -o out.dec",
            b"1 2\n1 2 3 4 5\n",
            "line 2: each line is one word, and it has 5 sym",
        ),
        (f"decode {BYTES} - -o out.dec", b"0 0 0\n0 0\n", "it has 2 symbols, not 3 to 6"),
        (f"encode {BYTES},interleave=2 - -o out.dec", b"1 2 3\n", "not 2 to 8 in steps of 2"),
        (
            f"decode {BYTES} - -o out.dec",
            bytes(8),
            "the last word is cut short: it has 2 symbols, not 3 to 6",
        ),
        (f"encode {BYTES} - -o out.dec", b"1,2,3\n1,,3\n", "line 2: cell 2 is empty"),
        (f"encode {BYTES} - -o out.dec", b"# nothing\n", "it holds no symbols"),
        (f"encode {BYTES} rows.npy -o out.dec", b"", "only its last word may be short"),
        *(
            (f"encode {BYTES} - -o out.{end}", b"1 2\n3 4\n", "would lose its end")
            for end in ("bin", "hex", "npy")
        ),
        (f"encode {BYTES} - -o out.dec --non-systematic", b"1\n", "cannot go with --non-systematic"),
        ("encode rs-j83b - -o out.bin --packed", b"1\n", "fewer than 8 bits"),
    ],
)
def test_refusals(agcodec_run, line, content, cause):
    np.save("rows.npy", np.ones((2, 3), int))
    done = agcodec_run(f"{line} --variable-length", content)
    assert (done.status, done.err.count("\n"), os.listdir()) == (2, 1, ["rows.npy"]) and cause in done.err


@pytest.mark.parametrize(
    ("given", "right"),
    [
        ("rs-ccsds", "rs-ccsds:interleave=5"),
        ("rs-ccsds", "rs-ccsds:interleave=4,basis=polynomial"),
        ("rs-dvb", "rs-dvb:order=parity-first,first_root=1"),
        ("rs-j83b", "rs-j83b:first_root=40"),
        ("rs:q=64,n=63,k=12,first_root=3", "rs:q=64,n=63,k=12,first_root=3,order=reversed"),
        ("rs:q=256,n=52,k=36,puncture=8,interleave=2", "rs:q=256,n=52,k=36,puncture=8"),
        ("hermitian-64", "hermitian-64:interleave=3,order=reversed"),
        ("rs:q=256,n=80,k=64", "rs:q=256,n=80,k=64,first_root=1,fill=after"),
        ("rs:q=256,n=80,k=64,first_root=1,fill=after", "rs:q=256,n=80,k=64,fill=after"),
        ("bch:t=6,bytes=40", "bch:m=9,t=6,bytes=40,bits=lsb-first,invert=true"),
    ],
)
def test_the_usual_mistakes_are_named_and_not_applied(agcodec_run, given, right):
    code, rng = agcodec.load(right), np.random.default_rng(0)
    frames = code.encode(rng.integers(code.q, size=(6, code.k)))
    frames[:, 5] ^= 1
    frames[0, 9 : 9 + (code.t + 3) * code.frame.interleave : code.frame.interleave] ^= 1
    np.save("in.npy", frames.ravel())
    done = agcodec_run(f"decode {given} in.npy -o out.npy --output codeword")
    assert done.status == 1 and done.err.endswith(f"the first ones decode as {right}\n")
    assert np.array_equal(np.load("out.npy").ravel(), frames.ravel())


@pytest.mark.parametrize(("n", "k", "keys"), [(32, 16, ""), (12, 6, ""), (32, 16, ",first_root=1")])
def test_a_word_that_is_a_shift_of_another_gets_both_hints(agcodec_run, n, k, keys):
    """The zeros of shortening stand after the message, so the words are also those of parity-first."""
    messages = np.zeros((4, 255 - n + k), int)
    messages[:, :k] = np.random.default_rng(0).integers(256, size=(4, k))
    words = agcodec.load(f"rs:q=256,n=255,k={255 - n + k}{keys}").encode(messages)
    np.save("in.npy", np.hstack([words[:, :k], words[:, k - n :]]))
    assert agcodec_run(f"decode rs:q=256,n={n},k={k}{keys},order=parity-first in.npy -o -").status == 0
    done = agcodec_run(f"decode rs:q=256,n={n},k={k} in.npy -o -")
    hints = (f"rs:q=256,n={n},k={k}{keys},{key}" for key in ("fill=after", "order=parity-first"))
    assert done.err.endswith(f"decode as {' or as '.join(hints)}\n")


@pytest.mark.parametrize("bits", ["msb-first", "lsb-first"])
def test_a_packed_file_has_the_bit_order_of_the_key_bits(agcodec_run, bits):
    """Four 10-bit symbols and their parity are the bytes of the same code with `bytes`."""
    spec, data = f"rs:q=1024,t=1,k=4,bits={bits}", b"flash"
    assert agcodec_run(f"encode {spec} - -o out.bin --format raw --packed", data).status == 0
    assert list(Path("out.bin").read_bytes()) == agcodec.load(f"{spec},bytes=5").encode(data).tolist()
    assert agcodec_run(f"decode {spec} out.bin -o back.bin --packed").status == 0
    assert Path("back.bin").read_bytes() == data


def test_a_mistake_is_named_at_run_time_length(agcodec_run):
    frames = encoded("rs-dvb:first_root=1", range(1, 9), range(30))
    done = agcodec_run("decode rs-dvb - -o - --variable-length --format dec", text(frames).encode())
    assert done.err.endswith("decode as rs-dvb:first_root=1\n")


@pytest.mark.parametrize("spec", ["rs:q=16,n=15,k=11", "rs:q=32,n=12,k=10", "paper-hermitian"])
def test_noise_gets_no_suggestion(agcodec_run, spec):
    code = agcodec.load(spec)
    noise = np.random.default_rng(0).integers(code.q, size=(60, code.n))
    np.save("in.npy", noise[code.decode(noise).failed])
    done = agcodec_run(f"decode {spec} in.npy -o -")
    assert "0 clean, 0 corrected" in done.err and "decode as" not in done.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("size", [4, 40_000])
@pytest.mark.parametrize("files", ["- -o out.bin --format raw", "in.bin -o -"])
def test_a_full_tmpdir_is_named(agcodec_run, monkeypatch, files, size):
    Path("in.bin").write_bytes(bytes(size))
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: Path("/dev/full").open("r+b"))  # noqa: SIM115
    done = agcodec_run(f"encode {BYTES} {files}", bytes(size))
    assert (done.status, done.out, os.listdir()) == (3, "", ["in.bin"])
    assert done.err.endswith("No space left on device; set TMPDIR to a folder with free space\n")
