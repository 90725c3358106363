"""Picks the error words on which the majority vote is closest.

Most words vote as one, so a miscounted ballot changes their result only once in thousands.
"""

from __future__ import annotations

import numpy as np

from ..model.bms import Step, bms
from ..model.description import Description
from ..model.field import Array
from ..model.transform import place, transform

_UNCONTESTED = 255
_WEIGHTS = 3


def closest_votes(code: Description, errors: Array) -> list[int]:
    """The few of these correctable words that between them hold the narrowest margin for every ballot.

    A ballot is a lane, a bit, that bit in the lane's candidate and in the winner, and the lane's
    weight. The most telling word comes first.
    """
    width, lanes = (code.field.q - 1).bit_length(), len(code.bounds().leads)
    margins = np.full((lanes, width, 2, 2, _WEIGHTS, len(errors)), _UNCONTESTED, dtype=np.uint8)

    def observe(step: Step) -> None:
        total = step.votes.sum(axis=0)
        for bit in range(width if step.voted else 0):
            own, winner = step.candidates >> bit & 1, step.syndrome >> bit & 1
            against = (step.votes * (own != winner)).sum(axis=0)
            lane, word = np.nonzero((step.votes > 0) & (against > 0))
            weight = np.minimum(step.votes[lane, word], _WEIGHTS) - 1
            ballot = lane, bit, own[lane, word], winner[word], weight, word
            margins[ballot] = np.minimum(margins[ballot], (total - 2 * against)[word])

    syndromes = transform(code.points, np.ascontiguousarray(errors.T), code.known)
    bms(code.curve, code.bounds(), place(code.known, syndromes, 0), code.known, observe=observe)
    margins = margins.reshape(-1, len(errors))
    wanted = (margins == margins.min(axis=1, keepdims=True)) & (margins < _UNCONTESTED)
    chosen: list[int] = []
    while wanted.any():
        chosen.append(int(wanted.sum(axis=0).argmax()))
        wanted = wanted[~wanted[:, chosen[-1]]]
    return chosen
