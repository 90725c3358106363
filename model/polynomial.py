"""Long polynomials over a field, by the floating-point FFT. Coefficients run along axis 0, lowest first."""

from __future__ import annotations

import numpy as np

from .field import Array, Field

_FFT_CELLS = 1 << 21
_SHORT = 1024


def convolve(field: Field, fixed: Array, batch: Array) -> Array:
    """The product of one polynomial with each column of a batch.

    A symbol's digits are a second axis of an integer convolution. With digits centred on zero,
    sums stay below 2^47 and rounding errors far below ½, even for the largest prime.
    """
    p, length, places = field.p, len(fixed) + len(batch) - 1, 2 * field.degree - 1
    shape = (1 << (length - 1).bit_length(), places + 1 if places > 1 else 1)
    folded = field.digits(field.power(p % field.q, np.arange(places))).astype(float)

    def spectrum(symbols: Array) -> Array:
        return np.fft.rfft2((field.digits(symbols) + (p - 1) // 2) % p - (p - 1) // 2, shape)

    kernel, product = spectrum(fixed), field.zeros(length, batch.shape[1])
    step = max(1, _FFT_CELLS // (shape[0] * shape[1]))
    for start in range(0, batch.shape[1], step):
        sums = np.fft.irfft2(spectrum(batch[:, start : start + step].T) * kernel, shape)
        digits = (np.rint(sums[:, :length, :places]) @ folded).astype(np.int64) % p
        product[:, start : start + step] = (digits @ p ** np.arange(field.degree)).T
    return product


def dft(field: Field, batch: Array) -> Array:
    """Indexed [r, column]: each polynomial, of degree below q − 1, at α^r.

    As ir = C(i+r, 2) − C(i, 2) − C(r, 2), it is one convolution whatever the factors of q − 1.
    """
    size, period = len(batch), field.q - 1
    index = np.arange(size + period - 1)
    chirp = field.exp(index * (index - 1) // 2)
    sums = convolve(field, chirp, field.mul(batch, field.inv(chirp[:size, None]))[::-1])
    return field.mul(sums[size - 1 : size - 1 + period], field.inv(chirp[:period, None]))


def evaluate(field: Field, batch: Array, nodes: Array) -> Array:
    """Indexed [node, column]: each polynomial, of degree below q, at each node."""
    period = field.q - 1
    wrapped = batch[:period].copy()
    if len(batch) > period:
        wrapped[0] = field.add(batch[0], batch[period])
    return np.where(nodes[:, None] == 0, batch[0], dft(field, wrapped)[field.log(nodes)])


def from_roots(field: Field, roots: Array) -> Array:
    """`field.from_roots`, by halves."""
    if len(roots) <= _SHORT:
        return field.from_roots(roots)
    low, high = (from_roots(field, half) for half in np.array_split(roots, 2))
    return convolve(field, low, high[:, None])[:, 0]


class Interpolation:
    """From the power sums Σ v·node^i, highest i first, to the values v. Both are (nodes, words)."""

    def __init__(self, field: Field, nodes: Array) -> None:
        self._field, self._nodes = field, nodes
        self._product = from_roots(field, nodes)
        derivative = field.mul(self._product[1:], np.arange(1, len(nodes) + 1) % field.p)
        self._unit = field.inv(evaluate(field, derivative[:, None], nodes))

    def __call__(self, sums: Array) -> Array:
        numerator = convolve(self._field, self._product, sums)[len(self._nodes) :]
        return self._field.mul(evaluate(self._field, numerator, self._nodes), self._unit)
