"""Do the notes agree on another A4 than the one that is set?"""

import cmath
import math

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.units import cents_of_ratio, key_of_hz
from rtpitch.frames import Frame
from rtpitch.tuning import Tuning

_ASKED_AT_SECONDS = 0.15  # after its onset, when the attack has settled
_LEAST_NOTES, _LEAST_KEYS = 8, 4  # one string that is being tuned is no agreement
_AGREEMENT = 0.7  # the length of the notes' mean round a semitone; a scatter of 13 cents
_FAR_CENTS = 25


class OffsetWatch:
    def __init__(self) -> None:
        self._sum, self._count, self._keys = 0j, 0, set[int]()
        self._a4_hz = Tuning.a4_hz

    def add(self, frame: Frame) -> None:
        self._a4_hz = frame.a4_hz
        for note in frame.notes:
            if 0 <= frame.time - note.onset - _ASKED_AT_SECONDS < HOP_SECONDS:
                self._sum += cmath.exp(2j * math.pi * key_of_hz(note.f0))
                self._count += 1
                self._keys.add(round(key_of_hz(note.f0, frame.a4_hz)))

    def advice(self, tuning: Tuning) -> str:
        cents = (cents_of_ratio(self._a4_hz / tuning.a4_hz) + 62) % 100 - 62
        enough = self._count >= _LEAST_NOTES and len(self._keys) >= _LEAST_KEYS
        agreed = enough and abs(self._sum) >= _AGREEMENT * self._count
        if not agreed or abs(cents) < _FAR_CENTS or tuning.follows or tuning.scale:
            return ""
        return (
            f"the notes agree on being {abs(cents):.0f} cents {'flat' if cents < 0 else 'sharp'}, "
            "so some may get the wrong key; retune, or use --a4 auto"
        )
