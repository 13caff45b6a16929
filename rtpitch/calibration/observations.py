"""Where in the stereo image each steady partial lies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rtpitch.common.units import db_of_power

Floats = NDArray[np.float64]

_FRAME_SECONDS = 0.08
_FRAMES_A_BLOCK = 4
_LOWEST_HZ = 60.0
_HIGHEST_HZ = 5000.0
_RANGE_DB = 60.0
_ABOVE_FLOOR_DB = 6.0
_MOST = 3000


class Observations(NamedTuple):
    """One entry for each partial in each short block of time."""

    hz: Floats
    angle: Floats
    """Degrees, from the two channels' levels."""
    phase: Floats
    """Radians by which the right channel lags."""

    def distance(self, angle: float, delay_ms: float) -> Floats:
        """Degrees from a position. Phase counts for less and less towards the sides."""
        ours, theirs = np.radians(2 * self.angle), np.radians(2 * angle)
        turn = np.cos(self.phase_error(delay_ms))
        cosine = np.cos(ours) * np.cos(theirs) + np.sin(ours) * np.sin(theirs) * turn
        return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 2)

    def phase_error(self, delay_ms: float) -> Floats:
        return (self.phase - 2e-3 * np.pi * self.hz * delay_ms + np.pi) % (2 * np.pi) - np.pi

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Observations":
        return Observations(*(column[chosen] for column in self))


def observe(stereo: NDArray[np.float32], sample_rate: float) -> Observations:
    """Return the spectral peaks that hold their place best, which are those of one player."""
    (left, right), bin_hz = _spectra(stereo, sample_rate)
    left_power, right_power = _blocks(np.abs(left) ** 2), _blocks(np.abs(right) ** 2)
    cross = _blocks(left * right.conj())
    power = left_power + right_power + 1e-30
    level = db_of_power(power)

    floor = ndimage.uniform_filter1d(level, 31, axis=1) + _ABOVE_FLOOR_DB
    is_peak = level > np.maximum(floor, level.max() - _RANGE_DB)
    is_peak &= level == ndimage.maximum_filter1d(level, 3, axis=1)
    is_peak[:, : round(_LOWEST_HZ / bin_hz)] = is_peak[:, -1] = False
    block, bins = np.nonzero(is_peak)
    # Two players on one partial beat, which shows as a second eigenvalue of the covariance.
    impurity = ((left_power * right_power - np.abs(cross) ** 2) / power**2)[block, bins]
    purest = np.argsort(impurity, kind="stable")[:_MOST]
    at = block, bins = block[purest], bins[purest]

    below, above = level[block, bins - 1] - level[at], level[block, bins + 1] - level[at]
    offset = 0.5 * (below - above) / (below + above - 1e-12)
    angle = np.degrees(np.arctan2(np.sqrt(right_power[at]), np.sqrt(left_power[at])))
    return Observations((bins + offset) * bin_hz, angle, np.angle(cross[at]))


def _spectra(
    stereo: NDArray[np.float32], sample_rate: float
) -> tuple[NDArray[np.complex128], float]:
    size = fft.next_fast_len(round(_FRAME_SECONDS * sample_rate), real=True)
    frames = np.lib.stride_tricks.sliding_window_view(stereo.T, size, axis=1)[:, :: size // 2]
    bin_hz = sample_rate / size
    spectra = fft.rfft(frames * np.hanning(size).astype(np.float32))
    return spectra[..., : int(_HIGHEST_HZ / bin_hz)].astype(np.complex128), bin_hz


def _blocks(values: NDArray[np.generic]) -> Floats:
    runs = np.lib.stride_tricks.sliding_window_view(values, _FRAMES_A_BLOCK, axis=0)
    return np.asarray(runs[:: _FRAMES_A_BLOCK // 2].sum(axis=-1))
