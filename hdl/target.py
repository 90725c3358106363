"""What logic and RAM cost, in the ECP5's LUT4. Plans rank their choices by these figures."""

from __future__ import annotations

from ..model.field import Field

BLOCK_RAM_LUTS = 40
"""A memory goes into block RAM if that saves so many LUTs for each. It is low, as LUTs are the headline."""
BLOCK_RAM_AREA = 70
"""What a block RAM counts for, in LUTs, when whole plans are compared."""
FREE_FLIP_FLOPS = 2
FLIP_FLOP_AREA = 1 / 6
"""Likewise each flip-flop of a unit beyond `FREE_FLIP_FLOPS` for each of its LUTs."""
ROM_LUTS = 120
"""A table goes into block RAM if that saves so many LUTs for each."""
_LONGEST_SHIFT = 48
_BLOCK_RAM_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
DEEPEST_BLOCK_RAM = _BLOCK_RAM_SHAPES[-1][0]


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


def adder_luts(field: Field) -> float:
    return element_width(field) * (1 if field.p == 2 else 3)


def constant_multiplier_luts(field: Field) -> float:
    """A multiply-add with one constant factor."""
    width = element_width(field)
    return max(width, width**2 / 5.3) if field.p == 2 else 2.5 * width**2


def multiplier_luts(field: Field, shared: bool = False) -> float:
    """A general multiply-add. Many that have a factor or a sum in common are `shared`."""
    return element_width(field) ** 2 * (4 if field.p > 2 else 0.68 if shared else 0.88)


def multiplexer_luts(inputs: int, width: int) -> float:
    return 0 if inputs < 2 else width * max(1, inputs * 0.65)


def block_rams(depth: int, width: int) -> int:
    return min(ceil_div(depth, rows) * ceil_div(width, columns) for rows, columns in _BLOCK_RAM_SHAPES)


def distributed_ram_luts(depth: int, width: int) -> float:
    """Six LUTs hold 16 rows of four bits."""
    return 6 * ceil_div(depth, 16) * ceil_div(width, 4) + multiplexer_luts(ceil_div(depth, 16), width)


def in_block_ram(depth: int, width: int) -> bool:
    return distributed_ram_luts(depth, width) > BLOCK_RAM_LUTS * block_rams(depth, width)


def ram_cost(depth: int, width: int, block: bool | None = None) -> tuple[float, int]:
    """The LUTs and the block RAMs of a memory with one read port."""
    if in_block_ram(depth, width) if block is None else block:
        return 0, block_rams(depth, width)
    return distributed_ram_luts(depth, width), 0


def rom_cost(depth: int, width: int) -> tuple[float, int]:
    """The LUTs and the block RAMs of an irregular table."""
    luts, blocks = width * (0 if depth < 2 else max(1, depth / 11)), block_rams(depth, width)
    return (0, blocks) if depth > 64 and luts > ROM_LUTS * blocks else (luts, 0)


def inverts_by_norm(field: Field) -> bool:
    """Whether a reciprocal is smaller by way of a subfield than by table."""
    return field.p == 2 and field.degree > 6 and field.degree % 2 == 0


def inverse_latency(field: Field) -> int:
    return 4 if inverts_by_norm(field) else 2
