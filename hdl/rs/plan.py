"""The ways into this folder: the search over a decoder's dataflows, and the encoders. Plain Python."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from ...model.description import Description
from ..block import BLANK, Block, TooSlow, in_beats
from ..buffer.plan import arranged
from ..cores.plan import Standalone
from ..dataflow.plan import GroupPlan
from ..stream.plan import Ports
from ..target import ceil_div
from .decoding import ChienPlan, FlaggedPlan, LastSymbolPlan, SolverPlan, SyndromesPlan, Task
from .encoding import DividerPlan, DividingPlan
from .packets.plan import LEAST_FLOOR, PacketPlan

_SMALL_FOLDS = (1, 2, 3, 4, 6)
_CREDIT_CLOCKS = 8
"""Words that must be held apart lose up to so many clocks between a claim and their first beat."""
_MOST_UNFOLDED_GATES = 4000


def divider(
    code: Description, ports: Ports, variable_length: bool = False, most_latency: int | None = None
) -> Standalone | None:
    """The whole systematic encoder, if the code and the ports allow one."""
    plain = Ports(ports.symbol_bits, ports.lanes, id_bits=ports.id_bits)
    if code.family != "rs" or ports != plain or (variable_length and ports.lanes > 1):
        return None
    return DividerPlan(code, ports, variable_length, most_latency)


def dividing(code: Description, message: Block, interval: int) -> Block:
    """From the cells of a Reed-Solomon message to minus its parity."""
    order = in_beats(np.arange(code.k), message.output.lanes)
    return DividingPlan(code, arranged("divider_buffer", message, order, interval, follow=True))


def packet_decoder(
    code: Description, ports: Ports, output: str, cut_through: bool = False
) -> PacketPlan | None:
    """The whole decoder for words of any length, if the code and the ports allow one.

    Its search ends at a word's first symbol, so `cut_through` can gain nothing, and changes nothing.
    """
    if code.family != "rs" or code.extended or ports.lanes > 1 or ports.both_ways or ports.words > 1:
        return None
    return PacketPlan(code, ports, output) if code.n >= LEAST_FLOOR else None


def error_words(
    code: Description,
    symbols: Block,
    flags: Block | None,
    interval: int,
    punctured: Sequence[int] = (),
    restore: bool = False,
) -> Iterator[Block]:
    """Dataflows from the received word to its errors, with `failed` and `errors` as the context.

    `punctured` positions count as erased. Their cells are certain to be there only with `restore`.
    """
    if code.family != "rs":
        return
    sent = np.setdiff1d(np.arange(code.n), punctured)
    span = int(sent[-1]) + 1
    lanes = max(symbols.output.lanes, ceil_div(span, interval))
    order = in_beats(np.where(np.isin(np.arange(span), sent), np.arange(span), BLANK), lanes)
    source = FlaggedPlan(symbols, flags) if flags else symbols
    source = arranged("dft_buffer", source, order, interval, follow=True)
    task = Task(code, tuple(sorted(map(int, punctured))), bool(flags), len(order), lanes)

    length = code.n if restore else span
    least = ceil_div(length, interval)
    widths = sorted({min(length, max(least, width)) for width in (1, lanes, 2 * lanes)})
    completes = length > task.roots.regular
    for width, (fold, copies) in product(widths, _foldings(task, interval)):
        with suppress(TooSlow):
            period = task.roots.checks * fold + 1
            spacing = max(ceil_div(period, copies), ceil_div(length, width))
            syndromes = SyndromesPlan(task, source, spacing, interval)
            solver: Block = SolverPlan(task, syndromes, fold)
            if copies > 1:
                solver = GroupPlan("bms", {"i": syndromes}, solver, copies, interval, registered=fold > 1)
            if fold == 1 and _is_large(task):
                solver.surcharge = solver.luts / 2
            forward = ChienPlan(task, solver, length, width)
            yield LastSymbolPlan(task, forward) if completes else forward
            if (
                not completes
                and (backward := ChienPlan(task, solver, length, width, True)).luts < forward.luts
            ):
                yield backward


def _foldings(task: Task, interval: int) -> list[tuple[int, int]]:
    """Clocks a step and copies of the solver: the smallest that keep up, and some that are faster."""
    checks, cells, found = task.roots.checks, task.cells, set()
    for clocks in {task.beats, max(task.beats, interval - _CREDIT_CLOCKS), interval}:
        most = (clocks - 1) // checks
        folds = {fold for fold in (*_SMALL_FOLDS, most // 2, most) if 0 < fold <= most}
        found |= {(ceil_div(cells, ceil_div(cells, fold)), 1) for fold in folds}
        if not folds:
            found.add((1, ceil_div(checks + 1, clocks)))
        if most < 2 and _is_large(task):
            found.add((2, ceil_div(2 * checks + 1, clocks)))
    return sorted(found)


def _is_large(task: Task) -> bool:
    """Whether a step's factors have too far to go for a step a clock."""
    return task.cells * task.width**2 > _MOST_UNFOLDED_GATES
