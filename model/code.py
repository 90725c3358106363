"""A code as users see it: parameters, and batch encoding and decoding."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import coding
from .description import Description
from .field import Array
from .ops.transform import transform

# Words are processed in chunks of about this many cells, which bounds memory and suits the cache.
_CHUNK_CELLS = 1 << 19


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The outcome for a batch of words. A failed word comes out as it went in."""

    codeword: NDArray[np.int64]
    message: NDArray[np.int64]
    failed: NDArray[np.bool_]
    errors: NDArray[np.int64]
    """The number of symbols changed; 0 on failure."""


class Code:
    """An error-correcting code and its bit-exact model. Get one from `agcodec.load`.

    >>> import agcodec
    >>> code = agcodec.load("hermitian:q=4,m=4")
    >>> word = code.encode([1, 0, 0, 0])
    >>> word[5] ^= 3
    >>> code.decode(word).message.tolist()
    [1, 0, 0, 0]
    """

    def __init__(self, description: Description, name: str | None = None) -> None:
        self._description = description
        self._name = name or f"{description.family}_{description.n}_{description.k}"

    def __repr__(self) -> str:
        return f"<Code ({self.n}, {self.k}) {self._description.spec}>"

    @property
    def q(self) -> int:
        """The size of the field."""
        return self._description.field.q

    @property
    def modulus(self) -> int:
        """The field's polynomial, as the integer with its coefficients for base-p digits."""
        return self._description.field.modulus

    @property
    def alpha(self) -> int:
        """The primitive element."""
        return self._description.field.alpha

    @property
    def n(self) -> int:
        """Symbols in a codeword."""
        return self._description.n

    @property
    def k(self) -> int:
        """Symbols in a message."""
        return self._description.k

    @property
    def d(self) -> int:
        """The designed distance."""
        return self._description.d

    @property
    def t(self) -> int:
        """The number of errors that are always corrected."""
        return (self.d - 1) // 2

    @property
    def points(self) -> NDArray[np.int64]:
        """The point (x, y) of each symbol, in codeword order."""
        return self._description.points.xy.astype(np.int64)

    def encode(self, messages: ArrayLike | bytes, systematic: bool = True) -> NDArray[np.int64]:
        """Codewords (..., n) for messages (..., k)."""
        code = self._description
        batch, shape = self._batch(messages, self.k, "message")
        encode = coding.encode if systematic else coding.encode_spectrum
        words = np.empty((len(batch), self.n), dtype=np.int64)
        for part in self._chunks(len(batch)):
            words[part] = code.to_symbols(encode(code, self._elements(batch[part]))).T
        return words.reshape(*shape, self.n)

    def decode(
        self, words: ArrayLike | bytes, erasures: ArrayLike | None = None, systematic: bool = True
    ) -> DecodeResult:
        """Correct words (..., n). `erasures` holds booleans of the same shape.

        With ρ erasures, a codeword that differs in e other places comes out if 2e + ρ < d.
        If there is none, `failed` is set.
        """
        code = self._description
        batch, shape = self._batch(words, self.n, "word")
        erased = np.broadcast_to(False, batch.shape) if erasures is None else self._flags(erasures, shape)
        codeword = np.empty((len(batch), self.n), dtype=np.int64)
        message = np.empty((len(batch), self.k), dtype=np.int64)
        failed, changed = np.empty(len(batch), dtype=bool), np.empty(len(batch), dtype=np.int64)
        for part in self._chunks(len(batch)):
            received = self._elements(batch[part])
            errors, failed[part] = coding.find_errors(code, received, erased[part].T.astype(bool, order="C"))
            fixed = code.field.sub(received, errors)
            content = fixed[: self.k] if systematic else transform(code.points, fixed, code.message_weights)
            codeword[part], message[part] = code.to_symbols(fixed).T, code.to_symbols(content).T
            changed[part] = (errors != 0).sum(axis=0, dtype=np.int32)
        return DecodeResult(
            codeword.reshape(*shape, self.n),
            message.reshape(*shape, self.k),
            failed.reshape(shape)[()],
            changed.reshape(shape)[()],
        )

    def _chunks(self, count: int) -> Iterator[slice]:
        code = self._description
        # BMS holds a register of about this length for each row, but touches little of it in a step.
        registers = code.curve.a * (code.bounds().last + max(code.bounds().leads)) // 32
        cells = max(self.n, int(code.points.cells.max()), code.curve.a * self.d, registers)
        step = max(1, _CHUNK_CELLS // cells)
        return (slice(start, start + step) for start in range(0, count, step))

    def _elements(self, symbols: Array) -> Array:
        return np.ascontiguousarray(self._description.to_field(symbols).T)

    def _batch(self, values: Any, length: int, what: str) -> tuple[Array, tuple[int, ...]]:
        """Checked symbols as (words, length), and the shape of the batch."""
        array = (
            np.frombuffer(values, np.uint8) if isinstance(values, bytes | bytearray) else np.asarray(values)
        )
        if array.shape[-1:] != (length,):
            raise ValueError(
                f"a {what} has {length} symbols on the last axis, but the shape is {array.shape}"
            )
        if array.size:
            whole = array.dtype.kind in "iub" or (
                array.dtype == object and all(isinstance(v, int | np.integer) for v in array.flat)
            )
            if not whole:
                raise ValueError(f"symbols must be integers, not {array.dtype}")
            for extreme in (int(array.min()), int(array.max())):
                if not 0 <= extreme < self.q:
                    raise ValueError(f"symbol {extreme} is outside GF({self.q}), which is 0 to {self.q - 1}")
            if array.dtype.kind not in "iu":
                array = array.astype(np.int64)
        return array.reshape(-1, length), array.shape[:-1]

    def _flags(self, erasures: ArrayLike, shape: tuple[int, ...]) -> Array:
        flags = np.asarray(erasures)
        if flags.shape != (*shape, self.n):
            raise ValueError(f"erasures must have the words' shape {(*shape, self.n)}, not {flags.shape}")
        if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
            raise ValueError("erasures must be booleans, one for each symbol")
        return flags.reshape(-1, self.n)


def symbol_bits(code: Code) -> int:
    return (code.q - 1).bit_length()
