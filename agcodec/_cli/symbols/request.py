"""What the code and the command line say about a file."""

from __future__ import annotations

from dataclasses import dataclass

RADICES = {"dec": 10, "hex": 16, "bin": 2, "oct": 8}
RADIX_NAMES = {10: "decimal", 16: "hex", 2: "binary", 8: "octal"}
FORMATS = (*RADICES, "raw", "npy")
EXTENSIONS = {".dec": "dec", ".hex": "hex", ".bin": "raw", ".npy": "npy"}


def bits_of(q: int) -> int:
    return (q - 1).bit_length()


@dataclass(frozen=True)
class Request:
    q: int
    length: int
    """The symbols in a word."""
    erasable: bool = False
    form: str | None = None
    columns: tuple[str, ...] = ()
    when: tuple[str, ...] = ()
    packed: bool = False

    def check_radix(self, stated: int, line: int) -> None:
        """Refuses a `--format` that contradicts what the file says of itself."""
        if RADICES.get(self.form or "", stated) != stated:
            raise ValueError(
                f"line {line} says that the symbols are {RADIX_NAMES[stated]}; leave out --format {self.form}"
            )

    def refuse_columns(self, kind: str) -> None:
        if self.columns or self.when:
            raise ValueError(f"--column and --when need a table with a header, and this is {kind}")
