"""Decoders of interleaved Reed-Solomon words that leave the received symbols in the order of the wire.

With I words and P lanes, lane p only ever carries the words that equal p modulo gcd(I, P). So for any divisor
of that, so many decoders can stand abreast, each with its *share* of the lanes and of the words.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import gcd

import numpy as np

from ..options import CoreOptions
from ..rs.decoder_params import SyndromesParams, Task
from . import reed_solomon
from .flow import Flow
from .frames import Framing
from .groups import abreast
from .search import frontier


def error_frames(framing: Framing, frames: Flow) -> Iterator[Flow]:
    """From the received frames, which are of full length, to their errors and verdicts."""
    common = gcd(framing.words, framing.ports.lanes)
    for count in (count for count in range(1, common + 1) if common % count == 0):
        share = framing.share(count)
        own = share.received(share.codeword)
        own = replace(own, units=frames.units, clocks=frames.clocks).keeping("code")
        for errors in frontier(_in_wire_order(share, own), by_width=True):
            spacing = errors.units["dft"].spacing
            yield framing.gathered("errors", abreast("decoders", own, errors, count), count, spacing)
        if count > 1:
            words = share.split(own, share.code.n, "share_deinterleaver")
            for errors in frontier(error_words(share, words), by_width=True):
                yield framing.gathered("errors", abreast("decoders", own, errors, count), count)


def error_words(framing: Framing, words: Flow) -> Iterator[Flow]:
    """For words that come one at a time. The units see the positions in the order of a polynomial's terms."""
    options = framing.options
    assert framing.code.as_polynomial
    order, code = framing.code.as_polynomial
    for errors in reed_solomon.error_words(
        code,
        words.only(order),
        options.erasures,
        framing.word_interval,
        np.argsort(order)[list(framing.punctured)].tolist(),
        restore=not options.systematic,
        checks=framing.ports.checks,
        forward=_must_cut_through(options),
    ):
        yield errors.only(np.arange(code.n), order)


def _must_cut_through(options: CoreOptions) -> bool:
    """With a `latency`, any decoder that meets it will do."""
    return options.cut_through and options.latency is None


def _in_wire_order(share: Framing, frames: Flow) -> Iterator[Flow]:
    """The errors of the frames' first word, if its syndromes can be found with no buffer before them."""
    code, words, lanes = share.code, share.words, share.ports.lanes
    side_by_side = gcd(words, lanes)
    is_regular = side_by_side in (words, lanes)
    is_plain = replace(share.frame, interleave=1).plain and not code.extended and not share.ports.erasures
    if words > 1 and is_regular and is_plain and code.is_polynomial:
        depth = words // side_by_side
        beats, context = frames.beats.count // depth, frames.beats.context
        task = Task(code, beats, lanes // side_by_side, carried=context, checks=share.ports.checks)
        syndromes = SyndromesParams(task, abreast=side_by_side, depth=depth)
        yield from reed_solomon.searched(
            frames, syndromes, code.n, share.interval, _must_cut_through(share.options)
        )
