"""Writing batches of words in the format that a file's extension names."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...model.field import Array
from ..files import whole_file
from .binary import raw_type
from .request import EXTENSIONS, bits_of


def output_format(path: str) -> str:
    return EXTENSIONS.get(Path(path).suffix.lower(), "dec")


def write_words(path: str, batches: Iterable[Array], q: int, length: int, packed: bool = False) -> int:
    """Write all the batches, or nothing if one raises an error. Gives the number of words."""
    form, dtype, count = output_format(path), raw_type(q), 0
    spare = np.zeros(0, np.uint8)
    digits = len(f"{q - 1:x}")
    spelled = np.array([f"{v:0{digits}x}\n" if form == "hex" else f"{v} " for v in range(q)], dtype=bytes)
    with whole_file(path) as file:

        def header() -> None:
            """NumPy pads it, so that its length does not depend on the count."""
            fields = {"descr": dtype.str, "fortran_order": False, "shape": (count, length)}
            np.lib.format.write_array_header_1_0(file, fields)

        if form == "npy":
            header()
        for words in batches:
            count += len(words)
            if form == "raw" and packed:
                bits = np.unpackbits(words.astype(">u2").reshape(-1, 1).view(np.uint8), axis=1)
                stream = np.concatenate([spare, bits[:, -bits_of(q) :].ravel()])
                stream, spare = np.split(stream, [len(stream) // 8 * 8])
                file.write(np.packbits(stream).tobytes())
            elif form in ("raw", "npy"):
                file.write(words.astype(dtype).tobytes())
            else:
                cells = spelled[words]
                cells[:, -1] = np.char.replace(cells[:, -1], b" ", b"\n")
                file.write(cells.tobytes().replace(b"\0", b""))
        file.write(np.packbits(spare).tobytes())
        if form == "npy":
            file.seek(0)
            header()
    return count
