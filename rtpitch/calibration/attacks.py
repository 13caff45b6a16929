"""Where each partial of each note comes from as it rises, which is before the room answers.

A direction is a point on Poincaré's sphere: `side` runs from right to left, and `cross` holds the
two channels' product, with its phase. A player at angle a lies at (cos 2a, sin 2a).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from rtpitch.calibration.observations import Floats
from rtpitch.common.limits import HOP_SECONDS
from rtpitch.engine import Engine
from rtpitch.frames import Frame

RATE, _PEAK = 16_000, 0.5
_SIZE, _HOP = 1024, round(HOP_SECONDS * RATE)
_HARMONICS, _HIGHEST_HZ = 16, 5000.0
_LEAD_HOPS, _LONGEST_HOPS, _SHORTEST_HOPS = 4, 60, 6
_FADING = 0.88  # a hop: how the past that a rise is measured from is forgotten
_MOST_RISE, _RISE_POWER, _FLOOR_BINS = 100.0, 3.0, 25


class Partials(NamedTuple):
    note: NDArray[np.intp]
    hz: Floats
    side: Floats
    cross: NDArray[np.complex128]
    signs: Floats  # (partial, sign): what tells how much of it is direct sound


def measure_partials(stereo: NDArray[np.float32], sample_rate: int) -> Partials:
    stereo = signal.resample_poly(stereo, RATE, sample_rate).astype(np.float32)
    stereo *= _PEAK / np.abs(stereo).max()
    note, hop, harmonic, hz = _points(Engine(RATE, 2).process(stereo))
    padded = np.pad(stereo.T, [(0, 0), (_SIZE // 2, _SIZE)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, _SIZE, axis=1)[:, ::_HOP]
    left, right = fft.rfft(windows * np.hanning(_SIZE).astype(np.float32))
    power = np.abs(left) ** 2 + np.abs(right) ** 2
    power += 1e-9 * power.max() + 1e-20
    past = signal.lfilter([0, 0, 1 - _FADING], [1, -_FADING], power, axis=0) + power.min()
    floor = ndimage.uniform_filter1d(np.log(power), _FLOOR_BINS, axis=1)
    at = hop, np.rint(hz * _SIZE / RATE).astype(int)
    claims = np.zeros(power.shape)
    for step in -1, 0, 1:
        np.add.at(claims, (hop, at[1] + step), 1)
    rise, height = np.minimum(power[at] / past[at], _MOST_RISE), np.log(power[at]) - floor[at]
    weight = rise**_RISE_POWER * np.clip(height, 0.1, 3) / claims[at] ** 6
    keys, partial = np.unique(note * _HARMONICS + harmonic - 1, return_inverse=True)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(partial, weight * values) / np.bincount(partial, weight))

    product = 2 * left[at] * right[at].conj() / power[at]
    side = mean((np.abs(left[at]) ** 2 - np.abs(right[at]) ** 2) / power[at])
    cross = mean(product.real) + 1j * mean(product.imag)
    steadiness = np.hypot(side, np.abs(cross)).clip(1e-6, 0.999)
    signs = (
        np.ones(len(keys)),
        mean(np.log(rise)),
        mean(height),
        mean(np.log(power[at] / power.max(axis=1)[hop])),
        mean(claims[at] > 1),
        np.log(mean(hz) / 1000),
        np.log(1 + keys % _HARMONICS),
        np.log(1 - steadiness),
    )
    notes = np.unique(keys // _HARMONICS, return_inverse=True)[1]
    return Partials(notes, mean(hz), side / steadiness, cross / steadiness, np.column_stack(signs))


def _points(
    frames: Sequence[Frame],
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], Floats]:
    """Each note's number, hop, harmonic and Hz, from a little before it was started."""
    contours: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for hop, frame in enumerate(frames):
        for note in frame.notes:
            contours[note.id].append((hop, note.f0))
    rows = []
    for number, contour in enumerate(c for c in contours.values() if len(c) >= _SHORTEST_HOPS):
        lead = (
            (hop, contour[1][1]) for hop in range(max(contour[0][0] - _LEAD_HOPS, 0), contour[0][0])
        )
        for hop, f0 in (*lead, *contour[:_LONGEST_HOPS]):
            count = min(_HARMONICS, math.floor(_HIGHEST_HZ / f0))
            rows += [(number, hop, h, h * f0) for h in range(1, count + 1)]
    table = np.array(rows).reshape(-1, 4).T
    return table[0].astype(np.intp), table[1].astype(np.intp), table[2].astype(np.intp), table[3]
