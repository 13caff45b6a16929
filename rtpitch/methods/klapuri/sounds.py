"""One sound's partials: find, smooth, weigh and subtract them (section II-C of the paper)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.jit import Doubles, Floats, Integers, Records, kernel
from rtpitch.dsp.spectrum import PARTIAL, Spectrum, read_partial
from rtpitch.methods.klapuri.bands import BAND_COUNT, Bands, stretched
from rtpitch.methods.klapuri.series import series_factor

_FITTED_HARMONICS = 16  # these decide the pitch and the inharmonicity
_STEPS_PER_BIN = 8
_DRIFT = 0.002  # how far a partial may lie from its place, as a share of its frequency
_DESCRIBED_HARMONICS = 16


class Sound(NamedTuple):
    series: Doubles  # (inharmonicity, harmonic): multiples of the pitch
    smoother: Floats  # (harmonic, harmonic): the weights of the moving average
    lobe: Doubles  # the window's power spectrum, from its centre outwards
    bins: Integers  # where each partial lies
    amplitudes: Floats  # in the whitened spectrum
    smoothed: Floats
    partials: Records  # the lower ones, in the plain spectrum
    trust: Doubles  # how much each of those says about the pitch


def make_sound(
    spectrum: Spectrum, harmonics: int, inharmonicities: Sequence[float], octaves: float
) -> Sound:
    numbers = np.arange(1.0, harmonics + 1)
    groups = np.array([_least_divisor(h) for h in range(1, harmonics + 1)])
    size = 2 * (len(spectrum.power) - 1)
    # The paper subtracts five bins of a spectrum that has no padding.
    lobe = np.abs(np.fft.rfft(spectrum.window, size)[: int(2.5 * size / len(spectrum.window)) + 1])
    return Sound(
        series=np.array([stretched(numbers, inharmonicity) for inharmonicity in inharmonicities]),
        smoother=np.array([_smoothing_weights(h, groups, octaves) for h in numbers], np.float32),
        lobe=(lobe.astype(np.float64) / lobe[0]) ** 2,
        bins=np.zeros(harmonics, np.int64),
        amplitudes=np.zeros(harmonics, np.float32),
        smoothed=np.zeros(harmonics, np.float32),
        partials=np.zeros(_DESCRIBED_HARMONICS, PARTIAL),
        trust=np.zeros(_DESCRIBED_HARMONICS),
    )


def _least_divisor(number: int) -> int:
    return next((divisor for divisor in range(2, number + 1) if number % divisor == 0), 1)


def _smoothing_weights(harmonic: float, groups: Integers, octaves: float) -> Doubles:
    """The multistage filter, which is linear: a triangular mean in each group, then over them.

    Harmonics that share a divisor may all be raised by one other sound, so each such group
    has a single vote, which is larger the nearer the group lies.
    """
    numbers = np.arange(1, len(groups) + 1)
    triangle = np.maximum(0, 1 - np.abs(np.log2(numbers / harmonic)) / octaves)
    sizes = np.bincount(groups, triangle > 0)[groups]
    return np.asarray(triangle / np.maximum(1, sizes))


@kernel
def fit_series(series: Doubles, whitened: Floats, near: int) -> tuple[float, int]:
    """Find the pitch within a bin of `near`, and the inharmonicity, that meet the most peaks."""
    best, best_pitch, best_row = -1.0, float(near), 0
    for row in range(len(series)):
        multiples = series[row, :_FITTED_HARMONICS]
        count = 1
        while count < len(multiples) and (near + 1) * series[-1, count] < len(whitened) - 1:
            count += 1
        for step in range(-_STEPS_PER_BIN, _STEPS_PER_BIN + 1):
            pitch, total = near + step / _STEPS_PER_BIN, 0.0
            for h in range(count):
                total += whitened[np.uint64(pitch * multiples[h] + 0.5)]
            if total > best:
                best, best_pitch, best_row = total, pitch, row
    return best_pitch, best_row


@kernel
def collect(sound: Sound, whitened: Floats, pitch: float, row: int) -> int:
    """Take the highest bin near each harmonic, smooth their amplitudes, and count them."""
    count = 0
    for multiple in sound.series[row]:
        centre = int(pitch * multiple + 0.5)
        reach = min(1 + int(_DRIFT * centre), int(pitch / 4))
        if centre + reach >= len(whitened):
            break
        top = centre
        for k in range(centre - reach, centre + reach + 1):
            if whitened[k] > whitened[top]:
                top = k
        sound.bins[count], sound.amplitudes[count] = top, whitened[top]
        count += 1
    smooth(sound.amplitudes[:count], sound.smoother, sound.smoothed)
    return count


@kernel
def smooth(amplitudes: Floats, smoother: Floats, smoothed: Floats) -> None:
    """Equation 12."""
    for h in range(len(amplitudes)):
        weights, total, norm = smoother[h], np.float32(0), np.float32(0)
        for j in range(len(amplitudes)):
            total += weights[j] * amplitudes[j]
            norm += weights[j]
        smoothed[h] = min(amplitudes[h], total / norm)


@kernel
def smoothed_weight(sound: Sound, count: int, bands: Bands) -> float:
    """Recalculate a pitch's global weight from its smoothed partials."""
    weight, first = 0.0, 0
    for b in range(BAND_COUNT):
        while first < count and sound.bins[first] < bands.spans[b, 0]:
            first += 1
        total, h = 0.0, first
        while h < count and sound.bins[h] < bands.spans[b, 1]:
            total += bands.responses[b, sound.bins[h]] * sound.smoothed[h]
            h += 1
        weight += (series_factor(max(1, h - first)) * total) ** 2
    return weight


@kernel
def subtract(sound: Sound, count: int, whitened: Floats) -> None:
    """Take out each smoothed partial, in the shape that warping gives the window's spectrum."""
    reach = len(sound.lobe) - 1
    for h in range(count):
        if sound.smoothed[h] > 0:
            centre, share = sound.bins[h], sound.smoothed[h] / sound.amplitudes[h]
            power = math.exp(sound.amplitudes[h]) - 1
            for k in range(max(0, centre - reach), min(len(whitened), centre + reach + 1)):
                shape = math.log(1 + power * sound.lobe[abs(k - centre)])
                whitened[k] = max(0.0, whitened[k] - share * shape)


@kernel
def measure_partials(sound: Sound, count: int, spectrum: Spectrum, rough_hz: float) -> float:
    """Read the lower partials from the plain spectrum, and return the Hz that they agree on."""
    for h, partial in enumerate(sound.partials):
        partial.amplitude = sound.trust[h] = 0
        if h < count and sound.smoothed[h] > 0:
            k, power = sound.bins[h], spectrum.power
            k += int(power[k + 1] > power[k]) - int(power[k - 1] > power[k])  # whitening moved it
            if read_partial(spectrum, k, partial):
                sound.trust[h] = (h + 1) * sound.smoothed[h] * partial.amplitude
    best_hz, least = rough_hz, np.inf
    for multiples in sound.series:
        f0_hz, misfit = _agreement(sound, multiples)
        if misfit < least:
            best_hz, least = f0_hz, misfit
    return best_hz


@kernel
def _agreement(sound: Sound, multiples: Doubles) -> tuple[float, float]:
    """Return the mean of the pitches that the partials imply, and their scatter."""
    total = norm = scatter = 0.0
    for h, partial in enumerate(sound.partials[: len(multiples)]):
        total += sound.trust[h] * partial.hz / multiples[h]
        norm += sound.trust[h]
    if not norm:
        return 0.0, np.inf
    for h, partial in enumerate(sound.partials[: len(multiples)]):
        scatter += sound.trust[h] * abs(partial.hz / multiples[h] - total / norm)
    return total / norm, scatter
