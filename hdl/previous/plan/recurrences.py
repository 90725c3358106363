"""The recurrence that each way of encoding gives the LFSR."""

from __future__ import annotations

import numpy as np

from ....model.curve import Curve
from ....model.description import Description
from ....model.field import Array
from ....model.ops.basis import basis
from ....model.points import Points
from .lfsr import Recurrence, constant_taps


def from_checks(code: Description, wanted: Array) -> Recurrence:
    """Systematic: the message's checks extend to the spectrum of a word on the parity points."""
    return Recurrence.of_spectrum(code.curve, code.parity_basis, code.known, wanted)


def from_message(code: Description, wanted: Array) -> Recurrence:
    """Non-systematic: the message and the zero checks extend to the codeword's spectrum."""
    zero = np.setdiff1d(code.basis.footprint(), code.message_weights)
    return Recurrence.of_spectrum(code.curve, code.basis, code.message_weights, wanted, zero)


def in_time(code: Description) -> Recurrence:
    """Systematic, for zeros that are no staircase: the message itself extends to the codeword.

    In list order a codeword is the spectrum of a word on the cells outside the zeros, so it obeys
    their basis in the order that ranks x above any power of y. Cells are addressed by position.
    """
    field, side, (i0, j0) = code.field, code.curve.a, code.points.shift
    free = np.ones((side, side), dtype=bool)
    free[(code.curve.column(code.known) + i0) % side, (code.curve.row(code.known) + j0) % side] = False
    curve = Curve(field, side, 1, ())
    taps = constant_taps(basis(Points(curve, field.exp(np.argwhere(free)))), code.n)
    position = np.argsort(-field.log(code.points.xy) @ (side, 1))
    message = position < code.k
    return Recurrence(curve, 0 * position, position, message, np.zeros_like(message), ~message, taps)
