"""The files of other software's answers, in the folder that AGCODEC_VECTORS names."""

import os
from pathlib import Path

import pytest

FOLDER = os.environ.get("AGCODEC_VECTORS")
CODING = ("curve", "rs", "frames", "families", "points", "bytes")
"""The kinds that hold words to encode and decode."""


def vector_files(*kinds):
    if not FOLDER:
        return []
    paths = [path for kind in kinds for path in sorted(Path(FOLDER, kind).glob("*.json"))]
    assert paths, f"no vectors in {FOLDER}"
    return paths


def with_vectors(names, cases, **options):
    """As `parametrize`. Without the vectors there is no test, rather than a skipped one."""
    return pytest.mark.parametrize(names, cases, **options) if FOLDER else lambda test: None
