"""A file of symbols in any format, read as batches of words."""

from __future__ import annotations

import io
import math
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..model.field import Array
from ..model.text import encoding_of
from .symbol_text import SymbolText

FORMATS = ("dec", "hex", "raw", "npy")
EXTENSIONS = {".dec": "dec", ".hex": "hex", ".bin": "raw", ".npy": "npy"}
_BATCH_SYMBOLS = 1 << 20


def raw_type(q: int) -> np.dtype[Any]:
    return np.dtype("u1" if q <= 256 else "<u2")


@contextmanager
def open_seekable(path: str) -> Iterator[IO[bytes]]:
    """The file, or standard input for `-`. A pipe is copied to disk, as text may need two passes."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            if path == "-" or not Path(path).is_file():
                source, file = file, stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(source, file)
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        yield file


def _format_by_content(head: bytes) -> str:
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return "npy"
    text = head.decode(encoding_of(head), errors="replace")
    unprintable = sum(c == "\ufffd" or not (c.isprintable() or c in "\t\n\r\u00a0") for c in text)
    return "raw" if unprintable > len(text) / 5 else "text"


class SymbolInput:
    """Iterates over arrays (words, length), in which an erased symbol is negative."""

    def __init__(
        self, file: IO[bytes], name: str, form: str | None, q: int, length: int, erasable: bool
    ) -> None:
        self._file, self._q, self._length = file, q, length
        self.name = "standard input" if name == "-" else name
        self.size = file.seek(0, io.SEEK_END)
        self.position = file.seek(0)
        """How many bytes are done."""
        form = form or EXTENSIONS.get(Path(name).suffix.lower()) or _format_by_content(file.read(4096))
        self._form = form
        self.text = SymbolText(file, q, {"dec": 10, "hex": 16}.get(form), erasable)

    def __iter__(self) -> Iterator[Array]:
        self._file.seek(0)
        runs = self._raw() if self._form == "raw" else self._npy() if self._form == "npy" else self._text()
        rest, words = np.zeros(0, np.int32), 0
        try:
            for run in runs:
                run = np.concatenate([rest, run])
                whole = len(run) // self._length
                rest, words = run[whole * self._length :], words + whole
                if whole:
                    yield run[: whole * self._length].reshape(whole, self._length)
            if len(rest):
                where = (
                    f"read as {self._form}," if self._form in ("raw", "npy") else f"line {self.text.line}:"
                )
                raise ValueError(
                    f"{where} the last word is cut short: it has {len(rest)} of {self._length} symbols, "
                    f"after {words} whole word{'s' * (words != 1)}"
                )
            if not words:
                hint = "; if it is not text, give --format raw" if self.text.titles else ""
                raise ValueError(f"it holds no symbols{hint}")
        except OSError as error:
            raise ValueError(f"cannot read {self.name}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def _text(self) -> Iterator[Array]:
        for run in self.text:
            self.position = self._file.tell()
            yield run

    def _checked(self, run: Array, start: int) -> Array:
        with np.errstate(all="ignore"):
            symbols = run.astype(np.int32)
            bad = np.flatnonzero((symbols != run) | (symbols < 0) | (symbols >= self._q))
        if len(bad):
            word, place = divmod(start + int(bad[0]), self._length)
            raise ValueError(
                f"read as {self._form}, symbol {place} of word {word} is {run[bad[0]]}, "
                f"which is outside GF({self._q}), 0 to {self._q - 1}"
            )
        return symbols

    def _raw(self) -> Iterator[Array]:
        dtype = raw_type(self._q)
        if self.size % dtype.itemsize:
            raise ValueError(f"the last symbol is cut short: GF({self._q}) takes two bytes for each")
        while content := self._file.read(_BATCH_SYMBOLS * dtype.itemsize):
            start, self.position = self.position // dtype.itemsize, self._file.tell()
            yield self._checked(np.frombuffer(content, dtype), start)

    def _npy(self) -> Iterator[Array]:
        shape, by_columns, dtype, offset = _npy_header(self._file.read(1 << 14))
        count = math.prod(shape)
        if dtype.kind not in "biuf" or dtype.shape:
            raise ValueError(f"symbols must be integers, not {dtype}")
        if min(shape, default=0) < 0 or offset + count * dtype.itemsize != self.size:
            raise ValueError(f"its size does not match one array of shape {shape}; is it cut short?")
        if len(shape) > 1 and shape[0] == self._length and shape[-1] not in (1, self._length):
            raise ValueError(f"its shape is {shape}, but words run along the last axis; transpose it")
        for start in range(0, count, _BATCH_SYMBOLS):
            # A new map for each batch lets go of the pages that the last one read.
            array = np.memmap(self._file, dtype, "r", offset, shape or 1, "F" if by_columns else "C")
            run = np.asarray(array.flat[start : start + _BATCH_SYMBOLS])
            self.position = offset + (start + len(run)) * dtype.itemsize
            yield self._checked(run, start)


def _npy_header(head: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    stream, npy = io.BytesIO(head), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            first = npy.read_magic(stream) == (1, 0)
            shape, by_columns, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
                stream
            )
        return tuple(map(int, shape)), by_columns, dtype, stream.tell()
    except Exception:  # NumPy lets the errors of Python's own parser through.
        raise ValueError("it is not a .npy file, or its header is damaged") from None
