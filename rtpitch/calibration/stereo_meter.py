"""Where a note sits between the channels, for notes that have no position."""

import math

import numpy as np
from numpy.typing import NDArray

_SECONDS = 0.1
_HARMONICS = np.arange(1, 4)


class StereoMeter:
    """Compares the two channels' power at a note's first partials."""

    def __init__(self, sample_rate: int) -> None:
        self._bin_hz = 1 / _SECONDS
        self._window = np.hanning(round(sample_rate * _SECONDS))[:, None]
        self._audio = np.zeros((len(self._window), 2))
        self._power: NDArray[np.float64] | None = None

    def feed(self, audio: NDArray[np.float32]) -> None:
        """Take (samples, channels); mono counts as the centre."""
        newest = np.nan_to_num(audio[-len(self._audio) :], posinf=0, neginf=0)
        self._audio = np.roll(self._audio, -len(newest), axis=0)
        self._audio[len(self._audio) - len(newest) :] = newest
        self._power = None

    def angle(self, f0_hz: float) -> float | None:
        if self._power is None:
            self._power = np.abs(np.fft.rfft(self._audio * self._window, axis=0)) ** 2
        bins = np.rint(_HARMONICS * f0_hz / self._bin_hz).astype(int)
        left, right = np.sqrt(self._power[bins[bins < len(self._power)]].sum(axis=0))
        return math.degrees(math.atan2(right, left)) if left or right else None
