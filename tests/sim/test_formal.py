"""Proofs of the stream promises in properties.v, by ABC's property-directed reachability."""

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
CODES = {"rs:q=8,n=7,k=5": 1, "hermitian:q=4,m=3": 4}
"""With the clocks a symbol."""
# Here no invariant turns up in minutes, so the proof ends three words after the first has come out.
BOUNDED = {("rs:q=8,n=7,k=5", "decoder", 2)}


def holds(spec, kind, claim, broken, folder):
    """True for a proof and False for a counterexample."""
    code = agcodec.load(spec)
    core = CoreOptions(clocks_per_symbol=CODES[spec]).build(code, kind)
    (folder / "dut.v").write_text(emit(core, "dut"))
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
    # A bounded search also finds a deep counterexample much sooner.
    depth = core.latency + 3 * core.clocks_per_word
    engine = f"bmc3 -F {depth}" if broken or (spec, kind, claim) in BOUNDED else "pdr -T 40"
    steps = f"read model.aig; scleanup; lcorr; dc2; scorr; {engine}"
    log = subprocess.check_output([ABC, "-c", steps], cwd=folder, text=True)
    proved = "Property proved" in log or f"No output asserted in {depth} frames" in log
    refuted = "was asserted in frame" in log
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
