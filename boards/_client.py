"""A board on a serial port, used like the model."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.code import Code, DecodeResult, symbol_bits
from ..model.errors import ToolError
from ..model.ops.transform import transform
from ._link import Link
from ._protocol import (
    BAUD,
    COUNT_BYTES,
    IDENTITY_BYTES,
    STATUS_BYTES,
    Command,
    Identity,
    digest,
    symbol_bytes,
)


@dataclass(frozen=True)
class SelfTestResult:
    """The counts of a self-test: words decoded, symbols corrected, and words that came out wrong."""

    words: int
    corrections: int
    failures: int

    @property
    def passed(self) -> bool:
        return self.words > 0 and self.failures == 0


@dataclass(frozen=True)
class Reply:
    """What a core put out for one word."""

    symbols: list[int]
    failed: bool
    malformed: bool
    errors: int


class Board:
    """The cores on a board that holds a bitstream of `agcodec board` for `code`.

    A request whose reply is damaged, or more than `timeout` seconds late, is sent up to `attempts`
    times in all. After that, or if the port fails, a `RuntimeError` is raised; the next call starts afresh.
    A board that holds another code raises `ValueError`.
    """

    def __init__(
        self,
        code: Code,
        port: str | os.PathLike[str],
        *,
        baud: int = BAUD,
        timeout: float = 1.0,
        attempts: int = 4,
    ) -> None:
        self._code = code
        self._link = Link(os.fspath(port), baud, timeout, attempts)
        try:
            identity = Identity.parse(self._link.request(Command.IDENTIFY, b"", range(IDENTITY_BYTES + 1)))
            if identity is None:
                raise ToolError(f"the board at {port} speaks another version: build its bitstream again")
            if identity.digest != digest(code):
                raise ValueError(f"the board at {port} holds {identity.spec}, not {code._description.spec}")
        except BaseException:
            self.close()
            raise
        self._identity, self._options, self._cores = identity, identity.options, list(identity.cores)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.close()

    @property
    def retries(self) -> int:
        """How many requests were sent again."""
        return self._link.retries

    def encode(self, messages: ArrayLike | bytes, systematic: bool = True) -> NDArray[np.int64]:
        """As `Code.encode`."""
        self._require(decode=False, systematic=systematic)
        code = self._code
        batch, shape = code._batch(messages, code.k, "message")
        words = [self._exchange(False, message).symbols for message in batch]
        return np.array(words, dtype=np.int64).reshape(*shape, code.n)

    def decode(
        self, words: ArrayLike | bytes, erasures: ArrayLike | None = None, systematic: bool = True
    ) -> DecodeResult:
        """As `Code.decode`. The board sends the message or the codeword; the host derives the other."""
        self._require(decode=True, systematic=systematic)
        code, held = self._code, self._code._description
        batch, shape = code._batch(words, code.n, "word")
        erased = np.zeros(batch.shape, dtype=bool) if erasures is None else code._flags(erasures, shape)
        if erased.any() and not self._options.erasures:
            raise ValueError("the board takes no erasures: build it with --erasures")

        replies = [self._exchange(True, *word) for word in zip(batch, erased, strict=True)]
        failed = np.array([reply.failed for reply in replies], dtype=bool)
        errors = np.array([reply.errors for reply in replies], dtype=np.int64)
        symbols = np.array([reply.symbols for reply in replies], dtype=np.int64)
        if self._options.output == "message":
            message = symbols.reshape(-1, code.k)
            codeword = np.where(failed[:, None], batch.astype(np.int64), code.encode(message, systematic))
        elif systematic:
            codeword = symbols.reshape(-1, code.n)
            message = codeword[:, : code.k].copy()
        else:
            codeword = symbols.reshape(-1, code.n)
            spectrum = transform(held.points, code._elements(codeword), held.message_weights)
            message = held.to_symbols(spectrum).T.astype(np.int64)
        return DecodeResult(
            codeword.reshape(*shape, code.n),
            message.reshape(*shape, code.k),
            failed.reshape(shape)[()],
            errors.reshape(shape)[()],
        )

    def self_test(self, seconds: float = 1.0) -> SelfTestResult:
        """Start the self-test afresh, let it run at full rate for about `seconds`, and stop it."""
        self._require(decode=True, systematic=self._options.systematic)
        if not seconds >= 0:
            raise ValueError(f"seconds must be 0 or more, not {seconds}")
        self._link.request(Command.START_TEST, b"", _exactly(0))
        time.sleep(seconds)
        reply = self._link.request(Command.STOP_TEST, b"", _exactly(sum(COUNT_BYTES.values())))
        counts = {}
        for name, size in COUNT_BYTES.items():
            counts[name], reply = int.from_bytes(reply[:size]), reply[size:]
        return SelfTestResult(**counts)

    def _require(self, decode: bool, systematic: bool) -> None:
        if not (self._identity.decodes if decode else self._identity.encodes):
            missing = "decoder" if decode else "encoder"
            raise ValueError(f"the board has no {missing}: build it without --core")
        if bool(systematic) != self._options.systematic:
            raise ValueError(f"the board's cores need systematic={self._options.systematic}")

    def _exchange(self, decode: bool, symbols: Any, erased: Any = None) -> Reply:
        """One whole word, as it is: a symbol need only fit its bits."""
        code, size = self._code, symbol_bytes(self._code, self._options)
        flags = [False] * len(symbols) if erased is None else erased
        values = (int(s) | bool(flag) << symbol_bits(code) for s, flag in zip(symbols, flags, strict=True))
        length = code.k if decode and self._options.output == "message" else code.n
        reply = self._link.request(
            Command.DECODE if decode else Command.ENCODE,
            b"".join(value.to_bytes(size) for value in values),
            _exactly(length * size + STATUS_BYTES),
        )
        status = int.from_bytes(reply[-STATUS_BYTES:])
        out = [int.from_bytes(reply[place * size : (place + 1) * size]) for place in range(length)]
        return Reply(out, bool(status & 1), bool(status & 2), status >> 2)


def _exactly(length: int) -> range:
    return range(length, length + 1)
