"""The 1 Hz grid of pitches: every candidate's harmonics, as heard from one place."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.dsp.harmonics import BINS, FRAME, MAX_HARMONICS, TOP_HZ
from rtpitch.dsp.jit import Doubles, Floats, Records, kernel
from rtpitch.methods.hansen.codebook import WORDS_A_PASS
from rtpitch.methods.hansen.residual import NOISE_FLOOR, Residual, Steering

_BLOCK = 32  # loops over whole blocks have no slow remainder
_COLUMNS = _BLOCK * math.ceil(limits.PAPERS_RANGE_HZ[1] / _BLOCK)


class Grid(NamedTuple):
    magnitudes: Floats  # by hertz; a square is the share of the energy that a partial explains
    harmonics: Floats  # (harmonic, candidate): those magnitudes, gathered
    explained: Floats  # (order, candidate): the root of the share explained
    sums: Floats  # (codeword of a pass, candidate)
    costs: Floats  # by candidate, from the place's lowest pitch up


def make_grid() -> Grid:
    table = MAX_HARMONICS, _COLUMNS
    shapes = BINS, table, table, (WORDS_A_PASS, _COLUMNS), _COLUMNS
    return Grid(*(np.zeros(shape, np.float32) for shape in shapes))


@kernel
def steer(grid: Grid, residual: Residual, panning: Steering, at: int, weights: Doubles) -> None:
    """Combine the channels into the magnitudes heard from one place, and gather harmonics."""
    place, total = panning.places[at], 0.0
    for k in range(len(weights)):
        total += weights[k] * (residual.energies[k] + NOISE_FLOOR) * FRAME / 2
    if panning.steered:
        left, right = weights[0] * place.left, weights[1] * place.right
        scale = 1 / math.sqrt(total * (left * place.left + right * place.right))
        _sum_in_phase(
            residual.spectra, panning.delays[at], left * scale, right * scale, grid.magnitudes
        )
    else:
        _sum_by_power(residual.spectra, weights[0] / total, grid.magnitudes)
    for h in range(MAX_HARMONICS):
        row, partials = grid.harmonics[h], grid.magnitudes[(h + 1) * place.fmin :: h + 1]
        fill(row, in_blocks(place, 0), 0.0)
        for i in range(reach(place, h)):
            row[i] = partials[i]


@kernel
def reach(place: Records, h: int) -> int:
    """Count the candidates that have room for this harmonic."""
    return int(max(0, min(place.fmax, TOP_HZ // (h + 1)) + 1 - place.fmin))


@kernel
def in_blocks(place: Records, h: int) -> int:
    return (reach(place, h) + _BLOCK - 1) // _BLOCK * _BLOCK


@kernel
def fill(values: Floats, count: int, value: float) -> None:
    for i in range(count):
        values[i] = value


@kernel
def _sum_in_phase(spectra: Floats, delay: Floats, left: float, right: float, out: Floats) -> None:
    first, second = np.float32(left), np.float32(right)
    for i in range(BINS):
        real = spectra[1, 0, i] * delay[0, i] + spectra[1, 1, i] * delay[1, i]
        imaginary = spectra[1, 1, i] * delay[0, i] - spectra[1, 0, i] * delay[1, i]
        real = first * spectra[0, 0, i] + second * real
        imaginary = first * spectra[0, 1, i] + second * imaginary
        out[i] = np.sqrt(real * real + imaginary * imaginary)


@kernel
def _sum_by_power(spectra: Floats, scale: float, out: Floats) -> None:
    # In mono both of these are the one channel.
    left, right, share = spectra[0], spectra[-1], np.float32(scale * len(spectra) / 2)
    for i in range(BINS):
        power = left[0, i] * left[0, i] + left[1, i] * left[1, i]
        power += right[0, i] * right[0, i] + right[1, i] * right[1, i]
        out[i] = np.sqrt(share * power)
