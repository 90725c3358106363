"""Unbounded proofs of the stream promises, by ABC's property-directed reachability."""

import shutil
import subprocess
from pathlib import Path

import pytest

import agcodec
from agcodec.boards import _tools
from agcodec.hdl.options import KINDS, CoreOptions
from agcodec.hdl.verilog import emit

ABC = shutil.which("berkeley-abc") or shutil.which("yosys-abc")
CLAIMS = ["output holds still", "words have the right length", "no more words leave than came in"]
CODES = ["rs:q=4,n=3,k=1", "hermitian:q=4,m=3"]


def holds(spec, kind, claim, broken, folder):
    """True for a proof and False for a counterexample."""
    code = agcodec.load(spec)
    (folder / "dut.v").write_text(emit(CoreOptions().build(code, kind), "dut"))
    shutil.copy(Path(__file__).with_name("properties.v"), folder)
    defines = {
        "N": code.n,
        "K": code.k,
        "DECODES": int(kind == "decoder"),
        "CLAIM": claim,
        "BROKEN": int(broken),
    }
    flags = " ".join(f"-D{name}={value}" for name, value in defines.items()) + " -DCODEC" * (kind == "codec")
    script = [
        f"read_verilog -formal {flags} dut.v properties.v",
        # What the Verilog leaves undefined may be anything, on every clock.
        "prep -flatten -top properties; memory_map; opt -keepdc; setundef -undriven -anyseq",
        "techmap; dffunmap; aigmap; opt_clean; write_aiger -zinit model.aig",
    ]
    _tools.run("yosys", ["-q", "-p", "; ".join(script)], folder)
    steps = "read model.aig; scleanup; lcorr; dc2; scorr; pdr -T 900"
    log = subprocess.check_output([ABC, "-c", steps], cwd=folder, text=True)
    proved, refuted = "Property proved" in log, "was asserted in frame" in log
    assert proved != refuted, log
    return proved


@pytest.mark.slow
@pytest.mark.skipif(not ABC, reason="ABC is missing: `apt install berkeley-abc`")
@pytest.mark.parametrize("broken", [False, True], ids=["proved", "refuted on a broken core"])
@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spec", CODES)
def test_promise(spec, kind, claim, broken, tmp_path):
    assert holds(spec, kind, CLAIMS.index(claim), broken, tmp_path) != broken
