"""The grid search: one pool of candidate pitches, each heard from one position."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common.limits import MAX_F0_HZ
from rtpitch.dsp.approximate import F32
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.methods.learned.changes import TWO_AGO
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.spectra import (
    BIN_HZ,
    BINS,
    LONG,
    MIDDLE,
    RATE,
    SHORT,
    Spectra,
    largest,
    peak_near,
)

MAX_CANDIDATES = 48
_CELLS_PER_OCTAVE = 96
_LOWEST_HZ = 40 * 2 ** (-68 / _CELLS_PER_OCTAVE)  # below A0, so that it can be a peak
_PITCHES = round(_CELLS_PER_OCTAVE * math.log2(MAX_F0_HZ / _LOWEST_HZ)) + 8
_CELLS = int(_CELLS_PER_OCTAVE * math.log2(0.48 * RATE / _LOWEST_HZ))
_HARMONICS = 12
_SHIFTS = np.round(_CELLS_PER_OCTAVE * np.log2(np.arange(1, _HARMONICS + 1))).astype(np.int64)
_CELL_BINS = (_LOWEST_HZ / BIN_HZ * 2 ** (np.arange(_CELLS) / _CELLS_PER_OCTAVE)).astype(np.float32)
_FIRST_WIDE_CELL = int(np.argmax(np.diff(_CELL_BINS) > 1))
_CELL_EDGES = np.ceil(np.append(_CELL_BINS, _CELL_BINS[-1]) * 2 ** (-0.5 / 96)).astype(np.uint64)
_FLOOR_REACH = 12  # bins to each side
_PEAK_REACH = 3  # cells to each side
_HOPELESS = 0.08  # of the best salience
_LONE_BINS, _LONE_LEVELS = (3, 17), 3.0  # up to 130 Hz, and 9 dB above its octave

CANDIDATE = np.dtype(
    [
        ("f0", np.float32),
        ("stretch", np.float32),  # partial h lies at h * f0 * (1 + stretch * (h² - 1))
        ("stretch_error", np.float32),
        ("salience", np.float32),
        ("pitch", np.float32),  # f0 in semitones, as MIDI counts them
        ("position", np.int32),  # where it is heard from
        ("rank", np.int32),  # its place in the pool
    ]
)


class Search(NamedTuple):
    weights: Floats  # (harmonic, pitch)
    compressed: Floats  # (bin), with room for the floor's reach at both ends
    floor: Floats
    cells: Floats  # the peaks over the floor, on a logarithmic axis
    salience: Floats
    pool: Records
    first: int  # the cells that may be candidates
    last: int
    freshness: float


def make_search(positions: int, design: Design) -> Search:
    f0 = _CELL_BINS[:_PITCHES] * BIN_HZ
    harmonic = np.arange(1, _HARMONICS + 1)[:, None]
    return Search(
        weights=((f0 + 60) / (harmonic * f0 + 300)).astype(np.float32) ** F32(0.7),
        compressed=np.zeros(BINS + 2 * _FLOOR_REACH, np.float32),
        floor=np.zeros(BINS, np.float32),
        cells=np.zeros(_PITCHES + _SHIFTS[-1], np.float32),
        salience=np.zeros(_PITCHES, np.float32),
        pool=np.zeros(design.sizes(positions)[0], CANDIDATE),
        first=max(_cell(design.fmin) - 5, _PEAK_REACH),
        last=min(_cell(design.fmax) + 5, _PITCHES - _PEAK_REACH),
        freshness=design.freshness,
    )


def _cell(hz: float) -> int:
    return round(_CELLS_PER_OCTAVE * math.log2(hz / _LOWEST_HZ))


@kernel
def find_candidates(search: Search, spectra: Spectra) -> int:
    """Fill the pool, the most salient first, and return how many it holds."""
    count = 0
    for view in range(max(1, len(spectra.earlier) - 1)):
        _lift_peaks(search, spectra, view)
        _to_cells(search.floor, search.cells)
        _sum_harmonics(search.cells, search.weights, search.salience)
        _mark_lone_partial(search, spectra.level[LONG, view], spectra.peak[0])
        count = _collect_peaks(search, view, count)
    while count and search.pool[count - 1].salience < _HOPELESS * search.pool[0].salience:
        count -= 1
    return count


@kernel
def _lift_peaks(search: Search, spectra: Spectra, view: int) -> None:
    """Leave in `search.floor` what the compressed spectrum has above its local mean."""
    padded, floor, power = search.compressed, search.floor, spectra.power
    compressed = padded[_FLOOR_REACH:]
    short, middle, long = power[SHORT, view], power[MIDDLE, view], power[LONG, view]
    for i in range(BINS):
        compressed[i] = np.sqrt(np.sqrt(middle[i])) + np.sqrt(np.sqrt(long[i]))
        compressed[i] += F32(0.5) * np.sqrt(np.sqrt(short[i]))
    # What has just risen counts again, or a new note would wait behind those that still ring.
    now, before = spectra.level[SHORT, view], spectra.changes.before[TWO_AGO, view]
    for i in range(BINS):
        risen = np.fmin(np.fmax(F32(0.15) * (now[i] - before[i]), F32(0)), F32(1))
        compressed[i] += F32(search.freshness) * risen * np.sqrt(np.sqrt(short[i]))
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
def _mark_lone_partial(search: Search, level: Floats, strongest: float) -> None:
    """A low sine's peak is so broad that the sum of harmonics tops out beside it."""
    top = _LONE_BINS[0]
    for i in range(_LONE_BINS[0], _LONE_BINS[1]):
        top = i if level[i] > level[top] else top
    offset, _ = peak_near(level, top)
    if abs(offset) > 0.6 or level[top] + _LONE_LEVELS < strongest:
        return
    cell = round(_CELLS_PER_OCTAVE * math.log2((top + offset) * BIN_HZ / _LOWEST_HZ))
    lone = level[top] - level[round(2 * (top + offset))] > _LONE_LEVELS
    if lone and search.first <= cell < search.last:
        near = search.salience[cell - _PEAK_REACH : cell + _PEAK_REACH + 1]
        highest = largest(near)
        if highest in (near[0], near[-1]):  # there is no peak here yet
            near[_PEAK_REACH] = F32(1.02) * highest


@kernel
def _collect_peaks(search: Search, view: int, count: int) -> int:
    salience, pool = search.salience, search.pool
    for cell in range(search.first, search.last):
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
        pool[slot].salience, pool[slot].position = height, view
    return count
