"""Whether a constant table is better as logic or as a ROM."""

from __future__ import annotations

from collections.abc import Sequence

from .timing import BLOCK_RAM_BITS, ceil_div

SMALL_TABLE = 256
_LUT_ENTRIES = 16
# FPGAs have this many LUTs for each block RAM, or more.
_LUTS_PER_BLOCK = 256


def needs_rom(entries: Sequence[int]) -> bool:
    """For a power of two of entries. Its distinct sub-tables are a rough count of a table's LUTs."""
    if len(entries) <= SMALL_TABLE:
        return False
    width = max(entries).bit_length()
    budget = _LUTS_PER_BLOCK * ceil_div(len(entries) * width, BLOCK_RAM_BITS)
    level = {bytes(entry >> bit & 1 for entry in entries) for bit in range(width)}
    size = len(entries)
    while size > _LUT_ENTRIES and budget >= 0:
        size //= 2
        budget -= sum(table[:size] != table[size:] for table in level)
        level = {half for table in level for half in (table[:size], table[size:])}
    return budget < sum(len(set(table)) > 1 for table in level)
