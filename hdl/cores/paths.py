"""The paper's two paths, as dataflows: to the parity of a message, and to the errors of a word.

Each function gives the few plans that no other beats in both area and time. Plain Python.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from ...model.coding import encode_spectrum
from ...model.description import Description
from ...model.field import Array
from ...model.linear import invert
from ...model.ops.basis import Basis
from ..block import Block, TooSlow, in_beats
from ..bms.engine import EnginePlan
from ..bms.plan import bms, engine_of, engines
from ..buffer.plan import BufferPlan, arranged
from ..dataflow.plan import in_copies
from ..dft.lines import Inverse, Lines, Transform, forward_transforms, inverses
from ..dft.plan import Folding, transform_plans, transformed
from ..frames.plan import with_punctured
from ..lfsr.plan import extension, runs
from ..lfsr.recurrence import Recurrence
from ..search import area, ends_of, feasible, frontier
from ..stream.plan import PartPlan
from ..target import ceil_div


def spectra(
    name: str, code: Description, words: Block, length: int, weights: Array, interval: int
) -> list[Block]:
    """The DFT: these cells of the spectrum of a word that has its first `length` positions."""
    transforms = forward_transforms(code.points[:length], weights)
    return in_copies(name, {"i": words}, interval, lambda each, i: transformed(name, transforms, [i], each))


def extended_and_inverted(
    starts: Iterable[tuple[Block, Block | None, Callable[[int], Recurrence]]],
    ways: Iterable[Inverse],
    interval: int,
) -> list[Block]:
    """The LFSR and the inverse DFT.

    Each start is the given cells, the basis if that is loaded, and the recurrence up to any weight.
    """
    starts, found = list(starts), []
    for inverse in ways:
        sources: list[Callable[..., Block]] = []
        for given, basis, up_to in starts:
            recurrence = up_to(int(inverse.block.max()))
            if np.isin(inverse.block, recurrence.given).all():
                sources.append(partial(_unextended, given, interval))
            else:
                sources += [
                    partial(extension, run, copies, given, basis, interval=interval)
                    for run, copies in runs(recurrence, interval)
                ]
        # Which sources are good hardly depends on the order in which the inverse reads them.
        neutral = in_beats(np.sort(inverse.block.ravel()), ceil_div(inverse.block.size, interval))
        tried = dict(feasible(lambda make, order: (make(order=order), make), sources, [neutral]))
        sources = [tried[block] for block in frontier(tried)]
        found += transform_plans("idft", inverse.transform, partial(_feeds, sources), interval)
    return frontier(found)


def _unextended(given: Block, interval: int, order: Array) -> Block:
    return arranged("spectrum_buffer", given, order, interval)


def _feeds(sources: list[Callable[..., Block]], folding: Folding) -> Iterator[tuple[Block, Block]]:
    blocks = frontier(feasible(lambda make: make(order=folding.reads), sources))
    return ((block, block) for block in blocks)


def parities(code: Description, message: Block, interval: int, solving: bool = False) -> list[Block]:
    """Minus the parity: the word on the parity points that has the message's checks.

    Checks that are no staircase do not extend to it, so for them, or when `solving`, a matrix solves for it.
    """

    def body(interval: int, message: Block) -> list[Block]:
        checks = ends_of(spectra("dft", code, message, code.k, code.known, interval))
        if solving or not code.staircase:
            matrix = cache(lambda: invert(code.field, code.parity.matrix(code.known))[None])
            solution = Lines(code.field, code.known[None], np.arange(code.k, code.n)[None], matrix)
            return frontier(transformed("solver", [Transform({"matrix": solution})], checks, interval))
        recurrence = cache(lambda last: Recurrence(code.curve, code.known, last, constant=code.parity_basis))
        ways = inverses(code.parity, first_position=code.k)
        return extended_and_inverted([(block, None, recurrence) for block in checks], ways, interval)

    return in_copies("parity", {"message": message}, interval, body)


def codewords(code: Description, message: Block, interval: int) -> list[Block]:
    """The non-systematic codeword: the message is part of its spectrum, beside zeros on the checks."""
    spectral, positions = code.spectral, np.arange(code.k)

    def body(interval: int, message: Block) -> list[Block]:
        if code.extended:
            # Its message lies at the far end of the spectrum, from where no recurrence leads on.
            generator = cache(lambda: encode_spectrum(code, np.eye(code.k, dtype=code.field.dtype))[None])
            lines = Lines(code.field, positions[None], np.arange(code.n)[None], generator)
            return frontier(transformed("idft", [Transform({"matrix": lines})], [message], interval))
        given: list[Block] = [PartPlan("message_cells", message, cells=positions, numbers=spectral.message)]
        if len(spectral.dependent):
            lines = Lines(
                code.field, positions[None], spectral.dependent[None], lambda: spectral.matrix[None]
            )
            cells = np.union1d(spectral.message, spectral.dependent)
            order = in_beats(cells, ceil_div(len(cells), interval))
            given = [
                BufferPlan("free_cells_buffer", {"message": given[0], "dependent": block}, order, interval)
                for block in frontier(
                    transformed("dependent_cells", [Transform({"matrix": lines})], [message], interval)
                )
            ]
        recurrence = cache(lambda last: Recurrence(code.curve, code.free_cells, last, constant=code.basis))
        return extended_and_inverted(
            [(block, None, recurrence) for block in given], inverses(code.points), interval
        )

    return in_copies("codeword", {"message": message}, interval, body)


@dataclass(frozen=True)
class Decoding:
    code: Description
    punctured: tuple[int, ...]
    typical: bool = False
    parity_basis: Basis | None = None
    """In a codec, what the LFSR uses in place of the errors' basis when the context says to encode."""

    @cached_property
    def inverses(self) -> list[Inverse]:
        """Those whose block fixes the known cells, so that the error word has the right syndromes."""
        code, curve = self.code, self.code.curve
        ways = inverses(code.points, int(curve.row(code.known).max()) + 1, residues=code.n)
        closed = np.isin(code.known[curve.column(code.known) > 0] - curve.a, code.known).all()
        return [way for way in ways if way.horner or closed or np.isin(code.known, way.block).all()]


def error_words(decoding: Decoding, symbols: Block, flags: Block | None, interval: int) -> list[Block]:
    """DFT → BMS → LFSR → inverse DFT. The cells from n on are residues, for the verdict."""
    code, width = decoding.code, symbols.output.width
    order = in_beats(code.known, ceil_div(len(code.known), interval))
    mode = {"mode": PartPlan("mode", symbols, context=["decode"], cells=[])} if decoding.parity_basis else {}

    @cache
    def flags_spectrum(flags: Block, weights: tuple[int, ...], interval: int) -> Block | None:
        ones = PartPlan("erased_points", flags, width=width)
        return min(
            spectra("flags_dft", code, ones, code.n, np.array(weights), interval), key=area, default=None
        )

    def located(engine: EnginePlan, syndromes: Block, flags: Block | None, interval: int) -> Block:
        if engine.flags is not None and not flags:
            pace = PartPlan("word_pace", syndromes, width=1, cells=[])
            flags = with_punctured(code, pace, decoding.punctured, interval)
        elif engine.flags is not None and engine.flags_are_spectrum:
            cells = np.unique(engine.flags[engine.flags >= 0])
            flags = flags_spectrum(flags, tuple(cells.tolist()), interval)
            if flags is None:
                raise TooSlow("the spectrum of the flags")
        return bms(code, engine, PartPlan("known_cells", syndromes), flags, interval, decoding.typical)

    @cache
    def recurrence(engine: EnginePlan, last: int) -> Recurrence:
        return Recurrence(code.curve, code.known, last, engine.basis, decoding.parity_basis)

    def body(
        interval: int, syndromes: Block, flags: Block | None = None, direct: Block | None = None
    ) -> list[Block]:
        options = engines(code, flags is not None, interval, decoding.typical, decoding.punctured)
        bases = frontier(feasible(located, options, filter(None, (syndromes, direct)), [flags], [interval]))
        starts = [(syndromes, basis, partial(recurrence, engine_of(basis).engine)) for basis in bases]
        return extended_and_inverted(starts, decoding.inverses, interval)

    found = []
    for spectrum in ends_of(
        spectra("dft", code, PartPlan("received", symbols), code.n, code.known, interval)
    ):
        # The DFT's last beats are wide. The LFSR waits long for its cells, so it takes them from here.
        links: dict[str, Block] = {
            "syndromes": BufferPlan("syndromes", {"spectrum": spectrum, **mode}, order, interval)
        }
        links |= {"flags": flags} if flags else {}
        found += body(interval, **links, direct=spectrum) or in_copies("corrector", links, interval, body)
    return frontier(found)
