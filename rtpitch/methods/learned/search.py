"""The grid search: one pool of candidate pitches, each heard from one position."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.approximate import F32
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, LONG, MIDDLE, RATE, SHORT, Spectra

MAX_CANDIDATES = 48
# For one, two and more positions. Live, the last few of two positions cost more than they find.
TRAINING_POOLS, LIVE_POOLS = (28, 40, MAX_CANDIDATES), (28, 32, MAX_CANDIDATES)
_CELLS_PER_OCTAVE = 96
_LOWEST_HZ = 40 * 2 ** (-1 / 12)  # so that the range's ends can be peaks
_PITCHES = round(_CELLS_PER_OCTAVE * math.log2(2100 / _LOWEST_HZ)) + 8
_CELLS = int(_CELLS_PER_OCTAVE * math.log2(0.48 * RATE / _LOWEST_HZ))
_HARMONICS = 12
_SHIFTS = np.round(_CELLS_PER_OCTAVE * np.log2(np.arange(1, _HARMONICS + 1))).astype(np.int64)
_CELL_BINS = (_LOWEST_HZ / BIN_HZ * 2 ** (np.arange(_CELLS) / _CELLS_PER_OCTAVE)).astype(np.float32)
_FIRST_WIDE_CELL = int(np.argmax(np.diff(_CELL_BINS) > 1))
_CELL_EDGES = np.ceil(np.append(_CELL_BINS, _CELL_BINS[-1]) * 2 ** (-0.5 / 96)).astype(np.uint64)
_FLOOR_REACH = 12  # bins to each side
_PEAK_REACH = 3  # cells to each side
_HOPELESS = 0.08  # of the best salience

CANDIDATE = np.dtype(
    [
        ("f0", np.float32),
        ("stretch", np.float32),  # partial h lies at h * f0 * (1 + stretch * (h² - 1))
        ("stretch_error", np.float32),
        ("salience", np.float32),
        ("pitch", np.float32),  # f0 in semitones, as MIDI counts them
        ("seat", np.int32),  # the position that it is heard from
    ]
)


class Search(NamedTuple):
    weights: Floats  # (harmonic, pitch)
    compressed: Floats  # (bin), with room for the floor's reach at both ends
    floor: Floats
    cells: Floats  # the peaks over the floor, on a logarithmic axis
    salience: Floats
    pool: Records


def make_search(positions: int, pools: tuple[int, int, int]) -> Search:
    f0 = _CELL_BINS[:_PITCHES] * BIN_HZ
    harmonic = np.arange(1, _HARMONICS + 1)[:, None]
    return Search(
        weights=((f0 + 60) / (harmonic * f0 + 300)).astype(np.float32) ** F32(0.7),
        compressed=np.zeros(BINS + 2 * _FLOOR_REACH, np.float32),
        floor=np.zeros(BINS, np.float32),
        cells=np.zeros(_PITCHES + _SHIFTS[-1], np.float32),
        salience=np.zeros(_PITCHES, np.float32),
        pool=np.zeros(pools[min(max(positions, 1), 3) - 1], CANDIDATE),
    )


@kernel
def find_candidates(search: Search, spectra: Spectra) -> int:
    """Fill the pool, the most salient first, and return how many it holds."""
    count = 0
    for view in range(max(1, len(spectra.earlier) - 1)):
        _lift_peaks(search, spectra.power, view)
        _to_cells(search.floor, search.cells)
        _sum_harmonics(search.cells, search.weights, search.salience)
        count = _collect_peaks(search.salience, view, search.pool, count)
    while count and search.pool[count - 1].salience < _HOPELESS * search.pool[0].salience:
        count -= 1
    return count


@kernel
def _lift_peaks(search: Search, power: Floats, view: int) -> None:
    """Leave in `search.floor` what the compressed spectrum has above its local mean."""
    padded, floor = search.compressed, search.floor
    compressed = padded[_FLOOR_REACH:]
    short, middle, long = power[SHORT, view], power[MIDDLE, view], power[LONG, view]
    for i in range(BINS):
        compressed[i] = np.sqrt(np.sqrt(middle[i])) + np.sqrt(np.sqrt(long[i]))
        compressed[i] += F32(0.5) * np.sqrt(np.sqrt(short[i]))
    floor[:] = 0
    for shift in range(2 * _FLOOR_REACH + 1):
        shifted = padded[shift:]
        for i in range(BINS):
            floor[i] += shifted[i]
    for i in range(BINS):
        floor[i] = np.fmax(compressed[i] - floor[i] * F32(0.8 / (2 * _FLOOR_REACH + 1)), F32(0))


@kernel
def _to_cells(bins: Floats, cells: Floats) -> None:
    for cell in range(_FIRST_WIDE_CELL):
        below = np.uint32(_CELL_BINS[cell])
        part = _CELL_BINS[cell] - F32(below)
        cells[cell] = bins[below] + part * (bins[below + np.uint32(1)] - bins[below])
    for cell in range(_FIRST_WIDE_CELL, _CELLS - 1):
        best = F32(0)
        for i in range(_CELL_EDGES[cell], _CELL_EDGES[cell + 1]):
            best = max(best, bins[i])
        cells[cell] = best


@kernel
def _sum_harmonics(cells: Floats, weights: Floats, salience: Floats) -> None:
    salience[:] = 0
    for harmonic in range(_HARMONICS):
        shifted, weight = cells[_SHIFTS[harmonic] :], weights[harmonic]
        for i in range(len(salience)):
            salience[i] += weight[i] * shifted[i]


@kernel
def _collect_peaks(salience: Floats, view: int, pool: Records, count: int) -> int:
    for cell in range(_PEAK_REACH, len(salience) - _PEAK_REACH):
        height = salience[cell]
        if count == len(pool) and height <= pool[count - 1].salience:
            continue
        is_peak = True
        for step in range(1, _PEAK_REACH + 1):
            is_peak &= (height > salience[cell - step]) & (height >= salience[cell + step])
        if not is_peak:
            continue
        count = min(count + 1, len(pool))
        slot = count - 1
        while slot and pool[slot - 1].salience < height:
            pool[slot] = pool[slot - 1]
            slot -= 1
        below, above = salience[cell - 1], salience[cell + 1]
        offset = 0.5 * (above - below) / max(2 * height - below - above, 1e-30)
        pool[slot].f0 = _CELL_BINS[cell] * BIN_HZ * (1 + offset * math.log(2) / _CELLS_PER_OCTAVE)
        pool[slot].salience, pool[slot].seat = height, view
    return count
