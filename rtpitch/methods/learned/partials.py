"""Follow a candidate's partials upwards, to find its exact f0 and how stretched they are."""

import math

import numpy as np

from rtpitch.dsp.approximate import F32, fast_log2
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, peak_near

_PARTIALS = 14
_F0_SIGMA = 0.005  # as a ratio: what the grid search leaves open
_PEAK_SIGMA_BINS = 0.12
_PARTIAL_SIGMA = 0.0004  # as a ratio: real partials stray this far from any formula
_FAINT = 13.0  # levels below the strongest bin at which a peak is half trusted


@kernel
def follow_partials(candidate: Records, level: Floats, peak_level: float) -> None:
    """A Kalman filter on (detuning, stretch), which trusts a peak less the further off it is."""
    f0_bins = candidate.f0 / BIN_HZ
    detuning = stretch = covariance = 0.0
    detuning_variance, stretch_variance = _F0_SIGMA**2, _usual_stretch(candidate.f0) ** 2
    for harmonic in range(1, _PARTIALS + 1):
        nominal, lever = harmonic * f0_bins, harmonic * harmonic - 1.0
        expected = nominal * (1 + detuning + stretch * lever)
        if not 2 < expected < BINS - 40:
            break
        found, height = _climb(level, int(expected + 0.5))
        miss = (found - expected) / nominal
        pull_detuning = detuning_variance + lever * covariance
        pull_stretch = covariance + lever * stretch_variance
        variance = pull_detuning + lever * pull_stretch
        faintness = (peak_level - height) / _FAINT
        noise = ((_PEAK_SIGMA_BINS / nominal) ** 2 + _PARTIAL_SIGMA**2) * (1 + faintness**8)
        surprise = miss * miss / (4 * (variance + noise))
        gain = 1 / ((variance + noise) * (1 + surprise * surprise * surprise))
        detuning += gain * pull_detuning * miss
        stretch += gain * pull_stretch * miss
        detuning_variance -= gain * pull_detuning * pull_detuning
        covariance -= gain * pull_detuning * pull_stretch
        stretch_variance -= gain * pull_stretch * pull_stretch
    # No string is compressed, so take the best fit that has no stretch.
    if stretch < 0:
        detuning, stretch = detuning - stretch * covariance / stretch_variance, 0.0
    candidate.f0 *= 1 + min(max(detuning, -0.02), 0.02)
    candidate.stretch, candidate.stretch_error = stretch, math.sqrt(stretch_variance)
    candidate.pitch = 69 + 12 * fast_log2(F32(candidate.f0 / 440))


@kernel
def _usual_stretch(f0: float) -> float:
    """About half of a piano's inharmonicity coefficient, which rises with pitch."""
    return 6e-5 + 1.2e-9 * f0 * f0


@kernel
def _climb(level: Floats, index: int) -> tuple[float, np.float32]:
    """Go up to two bins towards the nearest peak; return its place and its level."""
    for _ in range(2):
        below, here, above = level[index - 1], level[index], level[index + 1]
        index += int((above > here) & (above >= below)) - int((below > here) & (below > above))
    offset, _ = peak_near(level, index)
    if abs(offset) > 0.6:
        return float(index), F32(-200)
    return index + float(offset), level[index]
