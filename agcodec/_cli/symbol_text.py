"""Symbols in text, as people and their tools save it, read a block at a time."""

from __future__ import annotations

import io
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import IO

import numpy as np

from ..model.field import Array
from ..model.text import encoding_of, quoted

ERASED = -1
_BLOCK_CHARACTERS = 1 << 19
_TITLE_LINES = 50

_SEPARATORS = str.maketrans(dict.fromkeys(',;|[](){}"“”，；\ufeff\u200b\x1a', " "))
# A spreadsheet's #N/A or #DIV/0! is a missing value, and no comment.
_COMMENT = re.compile(r"#(?!N/A|NAME\?|[A-Z/0]{3,5}!)|%|//|--|```|/\*")
_MISSING = re.compile(r"nan?|n/a|inf|infinity|null|none", re.IGNORECASE)
_THOUSANDS = re.compile(r'"[1-9][0-9]?[,\s][0-9]{3}"')
_ARRAY_NAME = re.compile(r"^[^=]{1,200}=\s*(?=[\[{]|[\w.']+[({])(?:[\w.']+)?|^\s*array(?=\()")
_DTYPE = re.compile(r"\b(?:dtype=[\w.'\"]+|shape=\([0-9, ]*\))")
_DECIMAL = re.compile(r"(?:[0-9]*'d|\+)?([0-9]+)")
_FLOAT = re.compile(r"\+?[0-9]+(?:\.[0-9]*(?:e[-+]?[0-9]+)?|e[-+][0-9]+)")
_MARKED_HEX = re.compile(r"(?:0x|[0-9]*'h)([0-9a-f][0-9a-f_]*)|([0-9a-f]+)h")
_BARE_HEX = re.compile(r"[0-9a-f][0-9a-f_]*")
_OTHER_COLUMN = re.compile(
    r"\b(?:index|idx|time|timestamp|sample|cycle|addr|address|offset)\b", re.IGNORECASE
)
_NOT_A_SYMBOL = 1 << 20


@lru_cache(maxsize=1 << 12)
def _value(token: str, base: int) -> int | None:
    """What a token says where bare digits are in this base, if it is a number or an erasure."""
    if len(token) > 64:
        return None
    token = unicodedata.normalize("NFKC", token).lower()
    token = token[1:-1] if token[0] == token[-1] == "'" else token
    if set(token) == {"?"}:
        return ERASED
    if marked := _MARKED_HEX.fullmatch(token):
        return int((marked[1] or marked[2]).replace("_", ""), 16)
    if base == 16 and _BARE_HEX.fullmatch(token):
        return int(token.replace("_", ""), 16)
    if (decimal := _DECIMAL.fullmatch(token)) and (base == 10 or "'" in token):
        return int(decimal[1])
    # 1.000 is left out, as it is a thousand in much of the world.
    if base == 10 and _FLOAT.fullmatch(token) and not re.fullmatch(r"[1-9][0-9]?\.000", token):
        return int(float(token)) if float(token).is_integer() else None
    return None


def _tokens(text: str) -> list[str]:
    return text.translate(_SEPARATORS).split()


def _blocks(stream: IO[str]) -> Iterator[tuple[int, str]]:
    """The number of its first line, and a block that ends at a line's end or else between symbols."""
    line, rest = 1, ""
    while len(text := stream.read(_BLOCK_CHARACTERS)) == _BLOCK_CHARACTERS:
        text = rest + text
        cut = text.rfind("\n") + 1 or max(map(text.rfind, " \t,;|")) + 1
        if len(text) - cut > 2 * _BLOCK_CHARACTERS:
            raise ValueError(f"line {line}: {quoted(text[cut:])} goes on without a separator")
        block, rest = text[:cut], text[cut:]
        yield line, block
        line += block.count("\n")
    yield line, rest + text


def _uncommented(blocks: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    closer, opened = "", 0
    for line, text in blocks:
        kept, at, here = [], 0, line
        while at < len(text):
            if closer:
                end = text.find(closer, at)
                stop = len(text) if end < 0 else end + len(closer)
                kept.append(" " + "\n" * text.count("\n", at, stop))
                at, closer = stop, closer if end < 0 else ""
            else:
                mark = _COMMENT.search(text, at)
                kept.append(text[at : mark.start() if mark else None])
                at, closer = (mark.end(), "*/" if mark[0] == "/*" else "\n") if mark else (len(text), "")
                opened = here + kept[-1].count("\n")
            here += kept[-1].count("\n")
        yield line, "".join(kept)
    if closer == "*/":
        raise ValueError(f"line {opened}: the comment that starts here is never closed")


class SymbolText:
    """Iterates over arrays of the symbols in a seekable file. `base` is 10, 16, or None to infer it."""

    def __init__(self, file: IO[bytes], q: int, base: int | None, erasable: bool) -> None:
        self._file, self._q, self._erasable = file, q, erasable
        self._bases = (base,) if base else (10, 16)
        self._evidence = ""
        self.titles: list[int] = []
        """The lines that were skipped as a title or header."""
        self.line = 1
        """The line of the latest symbol."""

    def __iter__(self) -> Iterator[Array]:
        base, count = self._bases[0] if len(self._bases) == 1 else self._infer_base(), 0
        for line, text in self._data():
            tokens = _tokens(text)
            if "@" in text:
                tokens = self._without_addresses(line, text, count)
            table = {token: self._symbol(token, base) for token in dict.fromkeys(tokens)}
            for token, symbol in table.items():
                if symbol == _NOT_A_SYMBOL:
                    raise ValueError(f"line {_line_of(token, line, text)}: {self._fault(token, base)}")
            if tokens:
                self.line = line + text.translate(_SEPARATORS).rstrip().count("\n")
                count += len(tokens)
                yield np.fromiter(map(table.__getitem__, tokens), np.int32, len(tokens))

    def _symbol(self, token: str, base: int) -> int:
        value = _value(token, base)
        usable = value is not None and value < self._q and (self._erasable or value != ERASED)
        return value if value is not None and usable else _NOT_A_SYMBOL

    def _data(self) -> Iterator[tuple[int, str]]:
        """The blocks of the whole file, without comments, titles and the name of an array."""
        self._file.seek(0)
        encoding = encoding_of(self._file.read(4096))
        self._file.seek(0)
        stream = io.TextIOWrapper(self._file, encoding, errors="replace")
        self.titles, header, started = [], "", False
        try:
            for line, text in _uncommented(_blocks(stream)):
                lines = [] if started else text.split("\n")
                for at, content in enumerate(lines):
                    lines[at] = content = _ARRAY_NAME.sub("", content)
                    if not content.strip() or not (tokens := _tokens(_DTYPE.sub("", content))):
                        continue
                    if len(self.titles) == _TITLE_LINES or not self._is_title(tokens, lines[at + 1 :]):
                        _refuse_other_columns(header, content, line + at)
                        started = True
                        break
                    self.titles.append(line + at)
                    lines[at], header = "", content if re.search(r"\w", content) else header
                text = "\n".join(lines) if lines else text
                if self._q > 1000 and (grouped := _THOUSANDS.search(text)):
                    line += text.count("\n", 0, grouped.start())
                    raise ValueError(f"line {line}: write {quoted(grouped[0])} without a thousands separator")
                yield line, _DTYPE.sub("", text) if "=" in text else text
        finally:
            if not self._file.closed:
                stream.detach()

    def _is_title(self, tokens: list[str], later: list[str]) -> bool:
        """Whether a line is mostly words, or a ruler. A row of symbols with a slip in it is neither."""
        following = next(filter(None, map(_tokens, later)), [])
        others = [t for t in tokens if all(_value(t, base) is None for base in self._bases)]
        words = sum(
            t.strip("'")[:1].isalpha() and not re.fullmatch("[0-9a-fxz]{1,3}", t.lower()) for t in others
        )
        names = (
            all(t[0].isalpha() and not set(t.lower()) <= set("xz") for t in tokens[1:]) and len(others) > 2
        )
        ruler = all(len(t) > 2 and set(t) <= set("=*_~+-") for t in tokens)
        numbers = len(tokens) - len(others)
        if all(map(_MISSING.fullmatch, others)) or (numbers > words and len(tokens) == len(following)):
            return False
        return ruler or names or (words > 0 and numbers <= 2 * words + 1)

    def _infer_base(self) -> int:
        """The first token that only one base can read settles it. If none does, both must agree."""
        doubt = ""
        for line, text in self._data():
            for token in dict.fromkeys(_tokens(text)):
                decimal, hexadecimal = self._symbol(token, 10), self._symbol(token, 16)
                if token[0] == "@":
                    return 16
                if _NOT_A_SYMBOL in (decimal, hexadecimal):
                    if decimal != hexadecimal:
                        self._evidence = f", as {quoted(token)} on line {_line_of(token, line, text)} is"
                    return 10 if hexadecimal == _NOT_A_SYMBOL else 16
                if decimal != hexadecimal and not doubt:
                    doubt = f"line {_line_of(token, line, text)}: {quoted(token)}"
        if doubt:
            raise ValueError(
                f"{doubt} could be decimal or hex, and nothing says which; give --format dec or --format hex"
            )
        return 10

    def _without_addresses(self, line: int, text: str, count: int) -> list[str]:
        """`$readmemh` addresses are dropped if they only count the symbols before them."""
        symbols: list[str] = []
        for number, content in enumerate(text.split("\n"), line):
            for token in _tokens(content):
                if not (token[0] == "@" and _BARE_HEX.fullmatch(token[1:].lower())):
                    symbols.append(token)
                elif _value(token[1:], 16) != count + len(symbols):
                    raise ValueError(
                        f"line {number}: the address {quoted(token)} leaves a gap or goes back; "
                        f"the next symbol is at @{count + len(symbols):x}"
                    )
        return symbols

    def _fault(self, token: str, base: int) -> str:
        value, name = _value(token, base), "decimal" if base == 10 else "hex"
        if value == ERASED:
            return "a message cannot hold the erased symbol ?"
        if value is not None or re.fullmatch("-[0-9]+", token):
            reading = "" if value is None or str(value) == token else f", read as {value},"
            return f"{quoted(token)}{reading} is outside GF({self._q}), which is 0 to {self._q - 1}"
        if _value(token, 26 - base) is not None:
            return f"{quoted(token)} is not {name}{self._evidence}; see --format"
        if re.fullmatch("[0-9a-f]*[xz][0-9a-fxz]?", token.lower()):
            return f"{quoted(token)} is a simulator's unknown value; write ? for an erased symbol"
        return f"{quoted(token)} is not a symbol; if the file is not text, give --format raw"


def _line_of(token: str, line: int, text: str) -> int:
    return next(n for n, content in enumerate(text.split("\n"), line) if token in _tokens(content))


def _refuse_other_columns(header: str, row: str, line: int) -> None:
    def columns(text: str) -> int:
        return len(re.split("[,;\t|]" if re.search("[,;\t|]", text) else " +", text.strip(" \t,;|")))

    other = _OTHER_COLUMN.search(header)
    if (
        1 < columns(header) == columns(row) <= 8
        and other
        and len(_OTHER_COLUMN.findall(header)) < columns(row)
    ):
        raise ValueError(f"line {line}: the column {quoted(other[0])} holds no symbols; remove it")
