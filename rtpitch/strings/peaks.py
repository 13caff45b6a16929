"""The peaks of one long spectrum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rtpitch.common.units import db_of_power

Floats = NDArray[np.float64]

_LOWEST_HZ = 20.0
_HIGHEST_HZ = 5000.0
_FLOOR_BAND_HZ = 80.0
_ABOVE_FLOOR_DB = 9.0
_RANGE_DB = 70.0
_QUIETEST_DB = -110.0
_SKIRT_DB = 28.0


class Peaks(NamedTuple):
    """Spectral peaks, from the lowest up."""

    hz: Floats
    level_db: Floats
    height_db: Floats
    """Above the level at which a peak begins to count."""
    resolution_hz: float
    """One over the time listened."""


def find_peaks(audio: NDArray[np.float32], sample_rate: float) -> Peaks:
    """Find what stands out of the noise. Channels are combined by power, so nothing cancels."""
    window = np.hanning(len(audio)).astype(np.float32)
    size = fft.next_fast_len(2 * len(audio), real=True)
    bin_hz = sample_rate / size
    spectra = fft.rfft((audio - audio.mean(axis=0)).T * window, size)
    spectra = spectra[:, : int(_HIGHEST_HZ / bin_hz)] * (2 / window.sum())
    level = db_of_power((np.abs(spectra).astype(float) ** 2).sum(axis=0) + 1e-20)

    threshold = np.maximum(
        _noise_floor(level, round(_FLOOR_BAND_HZ / bin_hz)) + _ABOVE_FLOOR_DB,
        max(level.max() - _RANGE_DB, _QUIETEST_DB),
    )
    # The window's side lobes, and the ripple on a dying partial's skirt, are not partials.
    threshold = np.maximum(threshold, ndimage.maximum_filter1d(level, 21) - _SKIRT_DB)
    below, middle, above = level[:-2], level[1:-1], level[2:]
    bins = 1 + np.flatnonzero((middle > below) & (middle >= above) & (middle > threshold[1:-1]))
    bins = bins[bins * bin_hz > _LOWEST_HZ]
    below, middle, above = level[bins - 1], level[bins], level[bins + 1]
    offset = 0.5 * (below - above) / (below - 2 * middle + above)
    return Peaks(
        (bins + offset) * bin_hz, middle, middle - threshold[bins], sample_rate / len(audio)
    )


def _noise_floor(level: Floats, band: int) -> Floats:
    bands = level[: len(level) // band * band].reshape(-1, band)
    centres = (np.arange(len(bands)) + 0.5) * band
    return np.asarray(np.interp(np.arange(len(level)), centres, np.median(bands, axis=1)))
