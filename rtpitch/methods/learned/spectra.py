"""Three windows that all end at the newest sample, seen from each position."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.common.limits import MAX_DELAY_MS
from rtpitch.dsp.approximate import F32, fast_log2
from rtpitch.dsp.fft import Fft, make_fft, windowed_fft
from rtpitch.dsp.jit import Complexes, Floats, kernel
from rtpitch.dsp.nulling import Nulls, make_nulls, mix_power, steer_power
from rtpitch.dsp.stream import Stream, newest
from rtpitch.methods.learned.changes import Changes, make_changes, measure_surprise, remember
from rtpitch.positions import Position

RATE = 16_000
FFT_SIZE = 2048
BINS = FFT_SIZE // 2 + 1
BIN_HZ = RATE / FFT_SIZE
HISTORY = FFT_SIZE + math.ceil(MAX_DELAY_MS * RATE / 1000)
SHORT, MIDDLE, LONG = range(3)
# A slow rise tells close partials apart; a quick fall keeps the newest sound in view.
_RISES, _FALLS = (240, 720, 1568), (240, 304, 480)
_QUICK = 224, 48  # a fourth window, of the mix alone, for the first milliseconds of an attack
_DEPTH = 1e-7  # of the strongest bin's power; anything fainter counts as this
_LOWEST_BIN = 4  # below this there is only rumble


class Spectra(NamedTuple):
    nulls: Nulls
    windows: Floats  # (window, sample)
    fft: Fft
    bins: Complexes  # (tap, bin)
    scratch: Floats
    power: Floats  # (window, view, bin): a view for each position, then one for the mix
    level: Floats  # the same as log2, so 1 is 3 dB
    earlier: Floats  # (view, bin): the short window's level one hop ago
    peak: Floats  # the level of the mix's strongest bin
    changes: Changes


def make_spectra(positions: Sequence[Position], channels: int) -> Spectra:
    """With fewer than two positions there is nothing to cancel, and the mix is the only view."""
    steered = positions if len(positions) > 1 else ()
    nulls = make_nulls(steered, channels, RATE, FFT_SIZE)
    windows = np.zeros((3, FFT_SIZE), np.float32)
    for window, rise, fall in zip(windows, _RISES, _FALLS, strict=True):
        window[: rise + fall] = _window(rise, fall)
    views = len(steered) + 1
    return Spectra(
        nulls=nulls,
        windows=windows,
        fft=make_fft(FFT_SIZE),
        bins=np.zeros((len(nulls.taps), BINS), np.complex64),
        scratch=np.zeros(BINS, np.float32),
        power=np.zeros((3, views, BINS), np.float32),
        level=np.zeros((3, views, BINS), np.float32),
        earlier=np.zeros((views, BINS), np.float32),
        peak=np.zeros(1, np.float32),
        changes=make_changes(_window(*_QUICK), views, channels, BINS),
    )


def _window(rise: int, fall: int) -> Floats:
    shape = np.concatenate([_ramp(rise), _ramp(fall)[::-1]])
    return np.asarray(2 * shape / shape.sum(), np.float32)


def _ramp(length: int) -> Floats:
    return (np.sin(np.pi / 2 * (np.arange(length) + 0.5) / length) ** 2).astype(np.float32)


@kernel
def analyse(spectra: Spectra, stream: Stream, after_silence: bool) -> None:
    strongest = F32(1e-20)
    for window in range(3):
        _measure_power(spectra, stream, window)
        if window != LONG:
            mix = spectra.bins[: len(stream.ring)]
            measure_surprise(spectra.changes, window, mix, stream.status[0].hops, after_silence)
        strongest = max(strongest, largest(spectra.power[window, -1, _LOWEST_BIN:]))
    spectra.peak[0] = fast_log2(strongest)
    depth = F32(_DEPTH) * strongest
    for view in range(len(spectra.earlier)):
        earlier, last = spectra.earlier[view], spectra.level[SHORT, view]
        if after_silence:
            spectra.changes.before[:, view] = fast_log2(depth)
        else:
            remember(spectra.changes.before, view, earlier, spectra.level[MIDDLE, view])
        for i in range(BINS):
            earlier[i] = fast_log2(depth) if after_silence else last[i]
        for window in range(3):
            power, level = spectra.power[window, view], spectra.level[window, view]
            for i in range(BINS):
                level[i] = fast_log2(power[i] + depth)
    _measure_quickly(spectra, stream, depth, after_silence)


@kernel
def _measure_quickly(
    spectra: Spectra, stream: Stream, depth: np.float32, after_silence: bool
) -> None:
    changes = spectra.changes
    window, now, before = changes.window, changes.quick[0], changes.quick[1]
    for channel in range(len(stream.ring)):
        samples = newest(stream, channel, len(window))
        windowed_fft(samples, window, spectra.fft, spectra.bins[channel])
    power = spectra.scratch
    mix_power(spectra.bins[: len(stream.ring)], power)
    for i in range(BINS):
        before[i] = fast_log2(depth) if after_silence else now[i]
        now[i] = fast_log2(power[i] + depth)


@kernel
def _measure_power(spectra: Spectra, stream: Stream, window: int) -> None:
    length, taps = _RISES[window] + _FALLS[window], spectra.nulls.taps
    for tap in range(len(taps)):
        samples = newest(stream, taps[tap, 0], length + taps[tap, 1])
        windowed_fft(samples, spectra.windows[window, :length], spectra.fft, spectra.bins[tap])
    power = spectra.power[window]
    mix_power(spectra.bins[: len(stream.ring)], power[-1])
    steer_power(spectra.nulls, spectra.bins, power[-1], spectra.scratch, power[:-1])


@kernel
def largest(values: Floats) -> np.float32:
    """The largest of values that are not negative, compared as integers so that it vectorises."""
    best = np.int32(0)
    for i in range(len(values)):
        best = max(best, F32(values[i]).view(np.int32))
    return np.int32(best).view(np.float32)


@kernel
def peak_near(level: Floats, index: int) -> tuple[np.float32, np.float32]:
    """Fit a parabola at a bin: how many bins away its top is, and how sharply it bends."""
    bend = F32(2) * level[index] - level[index - 1] - level[index + 1]
    return F32(0.5) * (level[index + 1] - level[index - 1]) / max(bend, F32(0.02)), bend
