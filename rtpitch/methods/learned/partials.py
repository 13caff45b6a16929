"""Follow a candidate's partials upwards, to find its exact f0 and how stretched they are."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.approximate import F32, fast_log2
from rtpitch.dsp.jit import Doubles, Floats, Records, kernel
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, peak_near

_PARTIALS = 14
_F0_SIGMA = 0.005  # as a ratio: what the grid search leaves open
_PEAK_SIGMA_BINS = 0.12
_PARTIAL_SIGMA = 0.0004  # as a ratio: real partials stray this far from any formula
_FAINT = 13.0  # levels below the strongest bin at which a peak is half trusted


class Followers(NamedTuple):
    """A Kalman filter on (detuning, stretch) for each candidate. They step together, since one
    filter's steps each wait for the last, while the same step of many is a few vector operations.
    """

    f0_bins: Doubles
    detuning: Doubles
    stretch: Doubles
    detuning_variance: Doubles
    covariance: Doubles
    stretch_variance: Doubles
    miss: Doubles  # from where the partial in hand is expected to its peak, as a ratio
    faintness: Doubles
    following: Doubles  # 1, or 0 once the partials have left the spectrum


def make_followers(count: int) -> Followers:
    return Followers(*np.zeros((len(Followers._fields), count)))


@kernel
def follow_partials(pool: Records, levels: Floats, peak_level: float, now: Followers) -> None:
    """`levels` is (position, bin)."""
    for n, candidate in enumerate(pool):
        now.f0_bins[n], now.following[n] = candidate.f0 / BIN_HZ, 1
        now.detuning[n] = now.stretch[n] = now.covariance[n] = 0
        now.detuning_variance[n] = _F0_SIGMA**2
        now.stretch_variance[n] = _usual_stretch(candidate.f0) ** 2
    for harmonic in range(1, _PARTIALS + 1):
        lever = harmonic * harmonic - 1.0
        for n in range(np.uint64(len(pool))):
            nominal = harmonic * now.f0_bins[n]
            expected = nominal * (1 + now.detuning[n] + now.stretch[n] * lever)
            if now.following[n] and 2 < expected < BINS - 40:
                found, height = _climb(levels[pool[n].position], int(expected + 0.5))
                now.miss[n] = (found - expected) / nominal
                now.faintness[n] = (peak_level - height) / _FAINT
            else:
                now.following[n] = now.miss[n] = now.faintness[n] = 0
        _update(now, len(pool), harmonic, lever)
    for n, candidate in enumerate(pool):
        detuning, stretch, variance = now.detuning[n], now.stretch[n], now.stretch_variance[n]
        if stretch < 0:  # no string is compressed, so take the best fit that has no stretch
            detuning, stretch = detuning - stretch * now.covariance[n] / variance, 0.0
        candidate.f0 *= 1 + min(max(detuning, -0.02), 0.02)
        candidate.stretch, candidate.stretch_error = stretch, math.sqrt(variance)
        candidate.pitch = 69 + 12 * fast_log2(F32(candidate.f0 / 440))


@kernel
def _update(now: Followers, count: int, harmonic: int, lever: float) -> None:
    """Trust a peak less the further off it is."""
    for n in range(np.uint64(count)):
        pull_detuning = now.detuning_variance[n] + lever * now.covariance[n]
        pull_stretch = now.covariance[n] + lever * now.stretch_variance[n]
        sigma, faint, miss = (
            _PEAK_SIGMA_BINS / (harmonic * now.f0_bins[n]),
            now.faintness[n],
            now.miss[n],
        )
        faint *= faint
        faint *= faint
        noise = (sigma * sigma + _PARTIAL_SIGMA**2) * (1 + faint * faint)
        variance = pull_detuning + lever * pull_stretch + noise
        surprise = miss * miss / (4 * variance)
        gain = now.following[n] / (variance * (1 + surprise * surprise * surprise))
        now.detuning[n] += gain * pull_detuning * miss
        now.stretch[n] += gain * pull_stretch * miss
        now.detuning_variance[n] -= gain * pull_detuning * pull_detuning
        now.covariance[n] -= gain * pull_detuning * pull_stretch
        now.stretch_variance[n] -= gain * pull_stretch * pull_stretch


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
