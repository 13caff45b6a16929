"""Take a stereo mix apart into its positions, and put them together with other gains."""

import itertools
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtpitch.dsp.jit import Floats
from rtpitch.positions import Position

_HALF_FILTER = 8  # samples each side of a fractional delay
_MUSIC_HZ = np.geomspace(100, 4000, 64)
_LEAST_CONTRAST = 0.03  # between two positions; limits the noise that unmixing brings up
_FRAME_SECONDS = 0.04


class Remix(Protocol):
    def process(self, block: Floats) -> Floats: ...


def make_remix(positions: Sequence[Position], gains: ArrayLike, sample_rate: int) -> Remix:
    """`gains` is (position, ear)."""
    kind = Nulling if len(positions) <= 2 else PairPicking
    return kind(positions, np.asarray(gains, float), sample_rate)


def _steering(positions: Sequence[Position], hz: ArrayLike) -> NDArray[np.complex128]:
    """(position, channel, frequency)"""
    late = np.array([np.outer([0, p.delay_ms / 1000], np.asarray(hz)) for p in positions])
    gains = np.array([p.gains for p in positions])
    return np.asarray(gains[:, :, None] * np.exp(-2j * np.pi * late))


class Nulling:
    """Two positions: cancelling one leaves the other. It adds no delay to speak of."""

    def __init__(
        self, positions: Sequence[Position], gains: NDArray[np.float64], rate: int
    ) -> None:
        self._gains = gains.astype(np.float32)
        self._taps: list[list[tuple[int, NDArray[np.float64]]]] = []  # (position, channel)
        for heard, other in zip(positions, positions[::-1], strict=True):
            weights = np.array(heard.gains)  # alone, it only needs its channels lined up
            if len(positions) == 2:
                ours, theirs = _steering([heard, other], _MUSIC_HZ)
                contrast = ours[0] * theirs[1] - ours[1] * theirs[0]
                size = max(np.sqrt(np.mean(np.abs(contrast) ** 2)), _LEAST_CONTRAST)
                weights = np.array([other.gains[1], -other.gains[0]])
                weights /= math.copysign(size, other.angle - heard.angle)
            delay = other.delay_ms * rate / 1000
            self._taps.append(list(map(_delay_filter, (max(delay, 0), max(-delay, 0)), weights)))
        longest = max(lag for sides in self._taps for lag, _ in sides)
        self._past = np.zeros((longest + 2 * _HALF_FILTER, 2), np.float32)

    def process(self, block: Floats) -> Floats:
        known = np.concatenate([self._past, block])
        self._past = known[len(block) :]
        sources = np.zeros((len(block), len(self._taps)), np.float32)
        for position, sides in enumerate(self._taps):
            for channel, (lag, taps) in enumerate(sides):
                span = known[: len(known) - lag, channel][-(len(block) + len(taps) - 1) :]
                sources[:, position] += np.convolve(span, taps, "valid")
        return sources @ self._gains


def _delay_filter(delay: float, gain: float) -> tuple[int, NDArray[np.float64]]:
    """Return whole samples, and a windowed sinc for the rest."""
    offsets = np.arange(-_HALF_FILTER, _HALF_FILTER + 1) - (delay - round(delay))
    taps = np.sinc(offsets) * np.cos(np.pi * offsets / (2 * _HALF_FILTER + 2)) ** 2
    return round(delay), gain * taps / taps.sum()


class PairPicking:
    """More positions than channels: each frequency goes to the two that explain it most cheaply.

    Any pair can explain two channels exactly; music is sparse, so the pair whose amplitudes
    have the least sum is the likeliest. The output is a frame late.
    """

    def __init__(
        self, positions: Sequence[Position], gains: NDArray[np.float64], rate: int
    ) -> None:
        self._hop = 2 ** round(math.log2(_FRAME_SECONDS * rate / 2))
        size = 2 * self._hop
        self._window = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)
        pairs = np.array(list(itertools.combinations(range(len(positions)), 2)))
        first, second = _steering(positions, np.fft.rfftfreq(size, 1 / rate))[pairs.T]
        contrast = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
        contrast = np.where(np.abs(contrast) < 1e-3, 1e-3, contrast)
        inverse = np.array([[second[:, 1], -second[:, 0]], [-first[:, 1], first[:, 0]]]) / contrast
        self._inverse = inverse.astype(np.complex64)  # (member, channel, pair, frequency)
        self._gains = gains[pairs].astype(np.float32)  # (pair, member, ear)
        self._input = np.zeros((self._hop, 2), np.float32)
        self._output = np.zeros((self._hop, 2), np.float32)
        self._tail = np.zeros((self._hop, 2), np.float32)

    def process(self, block: Floats) -> Floats:
        self._input = np.concatenate([self._input, block])
        while len(self._input) >= 2 * self._hop:
            frame = self._remixed(self._input[: 2 * self._hop])
            self._output = np.concatenate([self._output, self._tail + frame[: self._hop]])
            self._input, self._tail = self._input[self._hop :], frame[self._hop :]
        ready = self._output[: len(block)]
        self._output = self._output[len(block) :]
        return ready

    def _remixed(self, frame: Floats) -> Floats:
        left, right = np.fft.rfft(frame.T * self._window)
        amplitudes = self._inverse[:, 0] * left + self._inverse[:, 1] * right
        best = np.abs(amplitudes).sum(axis=0).argmin(axis=0)
        chosen = amplitudes[:, best, np.arange(len(best))]
        ears = np.einsum("mf,fme->ef", chosen, self._gains[best])
        return np.asarray(np.fft.irfft(ears) * self._window, np.float32).T
