"""Fourier transforms of real samples, inside kernels, with no allocation.

The samples are paired as complex numbers and laid out as a matrix. Its columns are transformed,
it is twiddled and transposed, and its columns are transformed again (Bailey, "FFTs in External
or Hierarchical Memory"). So every step works on whole rows, which are whole vectors.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtpitch.dsp.jit import Complexes, Floats, inline_kernel, kernel
from rtpitch.dsp.vectors import LANES, aligned, fused, load, splat, store

_RADICES = 4, 2, 5, 3
_WIDTH_STEP = 32  # a whole number of vectors on any processor


class Passes(NamedTuple):
    """Stockham's. In each, a row becomes the weighted sum of a few rows."""

    radices: NDArray[np.uint64]
    picks: NDArray[np.uint32]  # (pass, row, term)
    weights: Floats  # (pass, row, term, real or imaginary)
    work: Floats  # (before or after, real or imaginary, row, column)


class Fft(NamedTuple):
    first: Passes
    second: Passes
    twiddles: Floats  # (real or imaginary, row, column) of the first matrix
    unpairing: Floats  # (real or imaginary, bin)
    paired: Floats  # (real or imaginary, bin)


def make_fft(size: int) -> Fft:
    """For an even `size` with no prime factor above 5. It gives `size // 2 + 1` bins."""
    half = size // 2
    divisors = (n for n in range(1, half + 1) if half % n == 0)
    columns = min(divisors, key=lambda n: (n % _WIDTH_STEP > 0, abs(math.log(n * n / half))))
    rows = half // columns
    twiddles = np.exp(-2j * np.pi * np.outer(np.arange(rows), np.arange(columns)) / half)
    unpairing = -0.5j * np.exp(-1j * np.pi * np.arange(half + 1) / half)
    return Fft(
        _passes(rows, columns),
        _passes(columns, rows),
        np.array([twiddles.real, twiddles.imag], np.float32),
        np.array([unpairing.real, unpairing.imag], np.float32),
        np.zeros((2, half + 1), np.float32),
    )


def _passes(rows: int, columns: int) -> Passes:
    radices, picks, weights = [], [], []
    length, stride, term = rows, 1, np.arange(max(_RADICES))
    while length > 1:
        radix = next(radix for radix in _RADICES if length % radix == 0)
        group, place = np.divmod(np.arange(rows)[:, None], stride)
        block, output = np.divmod(group, radix)
        turns = np.exp(-2j * np.pi * output * (block / length + term / radix))
        radices.append(radix)
        picks.append(place + stride * (block + length // radix * term))
        weights.append(np.stack([turns.real, turns.imag], axis=-1))
        length, stride = length // radix, stride * radix
    return Passes(
        np.array(radices, np.uint64),
        np.array(picks, np.uint32).reshape(-1, rows, len(term)),
        np.array(weights, np.float32).reshape(-1, rows, len(term), 2),
        aligned(2, 2, rows, columns + -columns % _WIDTH_STEP),
    )


@kernel
def windowed_fft(samples: Floats, window: Floats, fft: Fft, spectrum: Complexes) -> None:
    """Transform `samples` times `window`, with zeros after them."""
    _pair_up(samples, window, fft.twiddles.shape[2], fft.first.work[0])
    _transpose(fft.first.work[_transform_columns(fft.first)], fft.twiddles, fft.second.work[0])
    _gather(fft.second.work[_transform_columns(fft.second)], fft.twiddles.shape[1], fft.paired)
    _unpair(fft.paired, fft.unpairing, spectrum)


@kernel
def _pair_up(samples: Floats, window: Floats, columns: int, out: Floats) -> None:
    pairs = len(window) // 2
    for row in range(out.shape[1]):
        real, imaginary, start = out[0, row], out[1, row], row * columns
        some, shape = samples[2 * start :], window[2 * start :]
        count = np.uint64(min(max(pairs - start, 0), columns))
        for i in range(count):
            at = np.uint64(2) * i
            real[i] = some[at] * shape[at]
            imaginary[i] = some[at + np.uint64(1)] * shape[at + np.uint64(1)]
        for i in range(count, np.uint64(columns)):
            real[i] = imaginary[i] = 0
    if len(window) % 2:
        out[0, pairs // columns, pairs % columns] = samples[2 * pairs] * window[-1]


@kernel
def _transform_columns(passes: Passes) -> int:
    """Return which of the two matrices then holds the result."""
    for n in range(len(passes.radices)):
        before, after = passes.work[n % 2], passes.work[1 - n % 2]
        if passes.radices[n] == 4:  # spelt out, so that the usual loops are unrolled
            _sum_rows(before, passes.picks[n], passes.weights[n], np.uint64(4), after)
        else:
            _sum_rows(before, passes.picks[n], passes.weights[n], passes.radices[n], after)
    return len(passes.radices) % 2


@inline_kernel
def _sum_rows(
    before: Floats, picks: NDArray[np.uint32], weights: Floats, terms: np.uint64, after: Floats
) -> None:
    for row in range(np.uint64(len(picks))):
        for column in range(0, after.shape[2], LANES):
            real = imaginary = splat(np.float32(0))
            for k in range(terms):
                a, b = (
                    load(before[0, picks[row, k]], column),
                    load(before[1, picks[row, k]], column),
                )
                cosine, sine = splat(weights[row, k, 0]), splat(weights[row, k, 1])
                real = fused(a, cosine, fused(b, splat(-weights[row, k, 1]), real))
                imaginary = fused(a, sine, fused(b, cosine, imaginary))
            store(after[0, row], column, real)
            store(after[1, row], column, imaginary)


@kernel
def _transpose(matrix: Floats, twiddles: Floats, out: Floats) -> None:
    columns = np.uint64(twiddles.shape[2])
    for row in range(np.uint64(twiddles.shape[1])):
        real, imaginary = matrix[0, row], matrix[1, row]
        cosine, sine = twiddles[0, row], twiddles[1, row]
        for i in range(columns):
            a, b = real[i], imaginary[i]
            real[i], imaginary[i] = a * cosine[i] - b * sine[i], a * sine[i] + b * cosine[i]
        for i in range(columns):
            out[0, i, row], out[1, i, row] = real[i], imaginary[i]


@kernel
def _gather(matrix: Floats, columns: int, out: Floats) -> None:
    for part in range(2):
        for row in range(matrix.shape[1]):
            source, target = matrix[part, row], out[part, row * columns :]
            for i in range(np.uint64(columns)):
                target[i] = source[i]
        out[part, -1] = out[part, 0]


@kernel
def _unpair(paired: Floats, turns: Floats, spectrum: Complexes) -> None:
    """Part the even samples' transform from the odd ones', and join them as one."""
    real, imaginary, cosine, sine = paired[0], paired[1], turns[0], turns[1]
    last, half = np.uint64(len(spectrum) - 1), np.float32(0.5)
    for k in range(np.uint64(len(spectrum))):
        a, b, c, d = real[k], imaginary[k], real[last - k], imaginary[last - k]
        spectrum[k] = complex(
            half * (a + c) + cosine[k] * (a - c) - sine[k] * (b + d),
            half * (b - d) + cosine[k] * (b + d) + sine[k] * (a - c),
        )
