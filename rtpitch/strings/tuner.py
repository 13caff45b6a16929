"""Keeps the sound since the last strum, and turns it into a reading for each string."""

from collections import deque
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtpitch.common import limits
from rtpitch.common.errors import require_number
from rtpitch.common.units import cents_of_ratio, ratio_of_cents
from rtpitch.strings.assigning import LOCKED_CENTS, assign, is_strum
from rtpitch.strings.matching import match_strings
from rtpitch.strings.measuring import measure
from rtpitch.strings.peaks import find_peaks
from rtpitch.strings.sounding import sounding_pitches

_LONGEST_SECONDS = 2.0
_SHORTEST_SECONDS = 0.3
_ATTACK_SECONDS = 0.06  # noisy and sharp, so left out
_REFRESH_SECONDS = 0.2
_STEP_SECONDS = 0.03
_STEPS_REMEMBERED = 6
_STRUM_RISE = 3.0  # in power, over the loudest remembered step
_QUIET_POWER = 1e-8
_UNISON_CENTS = 50


class StringReading(NamedTuple):
    """One string. Only a measured one has a pitch."""

    target_hz: float
    f0_hz: float | None = None
    cents: float | None = None
    state: Literal["silent", "uncertain", "measured"] = "silent"
    rival: int | None = None
    """Another string that this sound could as well be."""


class StringTuner:
    """Reads strings that sound together or alone.

    `targets_hz` may be moved. With `locked`, whatever sounds is taken for the string of that index.
    """

    def __init__(self, targets_hz: Sequence[float], sample_rate: int) -> None:
        self.targets_hz = tuple(require_number("a string", hz, 20, 2500, "Hz") for hz in targets_hz)
        self._rate = require_number(
            "the sample rate", sample_rate, limits.MIN_SAMPLE_RATE, limits.MAX_SAMPLE_RATE, "Hz"
        )
        self.locked: int | None = None
        self._ring = np.zeros((self._samples(_LONGEST_SECONDS), 2), np.float32)
        self._step = self._samples(_STEP_SECONDS)
        self.reset()

    def reset(self) -> None:
        """Forget what was heard, as after a gap in the audio."""
        self._heard = self._strum = self._analysed = 0
        self._channels = 1
        self._edges: deque[float] = deque(maxlen=_STEPS_REMEMBERED)
        self._readings = [StringReading(hz) for hz in self.targets_hz]

    def feed(self, audio: ArrayLike) -> None:
        """Take the next samples: (samples,) or (samples, channels)."""
        block = np.asarray(audio, np.float32)
        block = block[:, None] if block.ndim == 1 else block[:, :2]
        block = np.where(np.abs(block) < 1e6, block, 0)  # NaN and infinity are silence
        self._channels = block.shape[1]
        while len(block):
            piece, block = np.split(block, [self._step - self._heard % self._step])
            self._ring[(self._heard + np.arange(len(piece))) % len(self._ring)] = piece
            self._heard += len(piece)
            if self._heard % self._step == 0:
                self._watch_for_strum()

    def readings(self) -> list[StringReading]:
        """Return a reading for each target. The work is done at most five times a second."""
        if self._heard - self._analysed >= self._samples(_REFRESH_SECONDS):
            length = min(
                self._heard - self._strum - self._samples(_ATTACK_SECONDS), len(self._ring)
            )
            if length >= self._samples(_SHORTEST_SECONDS):
                self._analysed = self._heard
                self._readings = self._analyse(self._newest(length))
        return list(self._readings)

    def _watch_for_strum(self) -> None:
        # Differencing favours the high partials, which die first and return with a new pluck.
        edge = float(np.mean(np.diff(self._newest(self._step), axis=0) ** 2))
        if edge > _STRUM_RISE * max(self._edges, default=np.inf):
            self._strum = self._heard - self._step
            self._readings = [StringReading(hz) for hz in self.targets_hz]
        self._edges.append(edge)

    def _analyse(self, audio: NDArray[np.float32]) -> list[StringReading]:
        if audio[-self._samples(_REFRESH_SECONDS) :].var(axis=0).max() < _QUIET_POWER:
            return [StringReading(hz) for hz in self.targets_hz]
        peaks = find_peaks(audio, self._rate)
        targets, reach = self.targets_hz, ratio_of_cents(LOCKED_CENTS)
        pitches = sounding_pitches(peaks, min(targets) / reach, max(targets) * reach, len(targets))
        claims = assign(pitches, targets, self.locked)
        matches = match_strings(peaks, [claim.centre_hz for claim in claims])
        readings = [StringReading(hz) for hz in targets]
        # Another string may sound a string's note: as its own, or in a strum as a partial.
        partials = slice(None if is_strum(len(pitches), len(targets)) else 1)
        for (_, strings), match in zip(claims, matches, strict=True):
            others = [other for other in matches if other is not None and other is not match]
            f0_hz = measure(peaks, match, others) if match and strings else None
            for string in strings:
                is_hidden = any(_unisons(targets[string], o.partials_hz[partials]) for o in others)
                if f0_hz and (self.locked is not None or not self._has_twin(targets[string])):
                    cents = float(cents_of_ratio(f0_hz / targets[string]))
                    rival = next((other for other in strings if other != string), None)
                    readings[string] = StringReading(
                        targets[string], f0_hz, cents, "measured", rival
                    )
                elif match or is_hidden:
                    readings[string] = StringReading(targets[string], state="uncertain")
        return readings

    def _has_twin(self, target_hz: float) -> bool:
        """Whether another string has the same note, so that nothing says which is which."""
        return _unisons(target_hz, self.targets_hz) > 1

    def _newest(self, length: int) -> NDArray[np.float32]:
        samples = np.arange(self._heard - length, self._heard) % len(self._ring)
        return self._ring.take(samples, axis=0)[:, : self._channels]

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate)


def _unisons(hz: float, others_hz: ArrayLike) -> int:
    return int(np.sum(np.abs(cents_of_ratio(np.divide(others_hz, hz))) < _UNISON_CENTS))
