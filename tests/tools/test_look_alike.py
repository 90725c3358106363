"""A dual basis that is not CCSDS's is never passed off as it."""

from pathlib import Path

import pytest


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("keys", "standard"), [("", True), (",alpha=173", False)])
def test_only_the_standards_basis_is_called_ccsds(agcodec_run, keys, standard):
    done = agcodec_run(f"generate rs-ccsds:n=6,k=4{keys} --core encoder --name link -o out")
    assert done.status == 0 and ("rs-ccsds" in done.err) != standard
    assert ("CCSDS" in Path("out/link.md").read_text(encoding="utf-8")) == standard
