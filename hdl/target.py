"""Sizes, and the rules by which a memory, a delay or a reciprocal gets its form on an FPGA."""

from __future__ import annotations

from functools import lru_cache

from ..model.field import Field

BLOCK_RAM_LUTS = 40
"""A memory goes into block RAM if that saves so many LUTs for each. It is low, as LUTs are the headline."""
ROM_LUTS = 120
"""A table goes into block RAM if that saves so many LUTs for each."""

_LONGEST_SHIFT = 48
_BLOCK_RAM_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
_DEEPEST_BLOCK_RAM = _BLOCK_RAM_SHAPES[-1][0]


def bits(size: int) -> int:
    """The width of an index below `size`."""
    return (int(size) - 1).bit_length()


def ceil_div(x: int, y: int) -> int:
    return -(-int(x) // int(y))


def power_of_two(least: int) -> int:
    return 1 << bits(max(least, 1))


def timer_spans(clocks: int, spacing: int) -> list[int]:
    """The counters that delay pulses at least `spacing` apart; none where plain registers are cheaper."""
    count = ceil_div(clocks, spacing)
    if clocks <= _LONGEST_SHIFT * count:
        return []
    return [(clocks + at) // count for at in range(count)]


def element_width(field: Field) -> int:
    """The bits of an element, which is its base-p digits side by side."""
    return field.degree * bits(field.p)


@lru_cache(maxsize=4096)
def _block_shape(depth: int, width: int) -> tuple[int, int]:
    """The rows and columns of the block of which a RAM takes fewest; the deepest of several."""
    return min(_BLOCK_RAM_SHAPES[::-1], key=lambda s: ceil_div(depth, s[0]) * ceil_div(width, s[1]))


def block_rams(depth: int, width: int) -> int:
    rows, columns = _block_shape(depth, width)
    return ceil_div(depth, rows) * ceil_div(width, columns)


def ram_parts(depth: int, width: int) -> list[int]:
    """The rows of each part of a RAM, the largest first.

    Synthesis would choose among three or more blocks in the clock that reads them, which is too slow. Such a
    RAM is cut into powers of two, so that the choice can follow a register.
    """
    rows = _DEEPEST_BLOCK_RAM // 8 if depth > _DEEPEST_BLOCK_RAM else _block_shape(depth, width)[0]
    if depth <= 2 * rows:
        return [depth]
    whole, rest = divmod(ceil_div(depth, rows) * rows, _DEEPEST_BLOCK_RAM)
    powers = [1 << bit for bit in reversed(range(rest.bit_length())) if rest >> bit & 1]
    return [_DEEPEST_BLOCK_RAM] * whole + powers


def distributed_ram_luts(depth: int, width: int) -> float:
    """On an ECP5 six LUTs hold 16 rows of four bits, and two more choose among three such RAMs."""
    rams = ceil_div(depth, 16)
    return 6 * rams * ceil_div(width, 4) + (0.65 * rams * width if rams > 1 else 0)


def in_block_ram(depth: int, width: int) -> bool:
    return distributed_ram_luts(depth, width) > BLOCK_RAM_LUTS * block_rams(depth, width)


def inverts_by_norm(field: Field) -> bool:
    """Whether a reciprocal is smaller by way of a subfield than by table."""
    return field.p == 2 and field.degree > 6 and field.degree % 2 == 0


def inverse_latency(field: Field) -> int:
    return 4 if inverts_by_norm(field) else 2
