"""Encoding and decoding as compositions of the operations, on (symbols, words) field elements."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .description import Description
from .field import Array
from .ops.basis import basis
from .ops.bms import bms
from .ops.extension import extension
from .ops.transform import inverse, place, transform
from .ops.verdict import verdict

Observer = Callable[[str, Any], None]
"""Receives each intermediate result by name."""


def _unobserved(name: str, value: Any) -> None:
    pass


def encode(code: Description, messages: Array, observe: Observer = _unobserved) -> Array:
    """Systematic encoding: subtract the word on the parity points that has the message's checks."""
    words = np.concatenate([messages, code.field.zeros(code.n - code.k, messages.shape[1])])
    checks = transform(code.points, words, code.known)
    observe("checks", checks)
    if code.staircase:
        spectrum = place(code.known, checks, code.parity.cells.max() + 1)
        spectrum = extension(code.parity_basis, spectrum, code.known)
        observe("extension", spectrum)
        parity = inverse(code.parity, spectrum)
    else:
        parity = code.parity_solution(checks)
    words[code.k :] = code.field.neg(parity)
    return words


def encode_spectrum(code: Description, messages: Array, observe: Observer = _unobserved) -> Array:
    """Non-systematic encoding: the message is part of the codeword's spectrum."""
    spectrum = place(code.message_weights, messages, code.points.cells.max() + 1)
    given = code.basis.footprint()
    if not np.isin(code.points.cells, given).all():
        spectrum = extension(code.basis, spectrum, given)
    observe("extension", spectrum)
    return inverse(code.points, spectrum)


def find_errors(
    code: Description, words: Array, erased: Array, observe: Observer = _unobserved
) -> tuple[Array, Array]:
    """The error words, zero where decoding fails, and for each word whether it fails."""
    counts = erased.sum(axis=0)
    hopeful = counts < code.d
    most = int(counts[hopeful].max(initial=0))
    bounds = code.bounds(most)
    start = basis(code.points, erased & hopeful, len(bounds.leads)) if most else None

    syndromes = transform(code.points, words, code.known)
    observe("syndromes", syndromes)
    steps = None if observe is _unobserved else lambda step: observe("step", step)
    locator, head = bms(code.curve, bounds, place(code.known, syndromes, 0), code.known, start, steps)
    observe("basis", locator)
    given = np.arange(len(head))
    spectrum = extension(locator, place(given, head, code.points.cells.max() + 1), given)
    observe("extension", spectrum)
    errors = inverse(code.points, spectrum)
    observe("errors", errors)
    accepted = verdict(code.points, code.known, code.d, syndromes, errors, erased)
    return errors * accepted, ~accepted
