"""The spectrum of the newest frame, with the channels combined by power, and its peaks."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.fft import Fft, make_fft, windowed_fft
from rtpitch.dsp.jit import Complexes, Doubles, Floats, Records, kernel
from rtpitch.dsp.stream import Stream, newest

_FAINTEST_POWER = 1e-24  # keeps logarithms finite

# A sinusoid. The channels' values at its bin tell where it is panned.
PARTIAL = np.dtype(
    [("hz", np.float64), ("amplitude", np.float64), ("left", np.complex64), ("right", np.complex64)]
)


class Spectrum(NamedTuple):
    window: Floats
    fft: Fft
    bins: Complexes  # (channel, bin)
    power: Floats  # a full-scale sine peaks at 1
    bin_hz: float


def make_spectrum(window: Doubles, size: int, rate: int, channels: int) -> Spectrum:
    """Allocate for frames of the window's length, zero-padded to `size`."""
    return Spectrum(
        window=(2 * window / window.sum()).astype(np.float32),
        fft=make_fft(size),
        bins=np.zeros((channels, size // 2 + 1), np.complex64),
        power=np.zeros(size // 2 + 1, np.float32),
        bin_hz=rate / size,
    )


@kernel
def measure_spectrum(stream: Stream, spectrum: Spectrum) -> None:
    power = spectrum.power
    power[:] = _FAINTEST_POWER
    for channel in range(len(spectrum.bins)):
        bins, samples = spectrum.bins[channel], newest(stream, channel, len(spectrum.window))
        windowed_fft(samples, spectrum.window, spectrum.fft, bins)
        for k in range(len(power)):
            power[k] += bins[k].real * bins[k].real + bins[k].imag * bins[k].imag


@kernel
def read_partial(spectrum: Spectrum, k: int, partial: Records) -> bool:
    """Describe bin `k`, and say whether it is a peak. A parabola places a peak between bins."""
    below, power, above = spectrum.power[k - 1], spectrum.power[k], spectrum.power[k + 1]
    is_peak, shift, gain = below < power >= above, 0.0, 0.0
    if is_peak:
        rise, fall = math.log(np.float64(power) / below), math.log(np.float64(power) / above)
        shift = 0.5 * (rise - fall) / (rise + fall)
        gain = 0.25 * (rise - fall) * shift
    partial.hz = (k + shift) * spectrum.bin_hz
    partial.amplitude = math.sqrt(power * math.exp(gain))
    partial.left, partial.right = spectrum.bins[0, k], spectrum.bins[-1, k]
    return bool(is_peak)
