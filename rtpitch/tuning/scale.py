"""A scale, and the endless keyboard that it tunes."""

import bisect
import math
from dataclasses import dataclass

from rtpitch.common.units import cents_of_ratio


@dataclass(frozen=True)
class KeyMap:
    """Which degree of a scale each key plays, and one key's frequency."""

    degrees: tuple[int | None, ...]
    """One repeat of the pattern, from the middle key up; None for a key that plays nothing."""
    repeat_degree: int
    """The interval between repeats."""
    middle_key: int
    reference_key: int
    reference_hz: float
    first_key: float = -math.inf
    last_key: float = math.inf


@dataclass(frozen=True)
class Scale:
    """Pitches that repeat at some interval, which need not be the octave."""

    name: str
    cents: tuple[float, ...]
    """Each degree above degree 0, starting with its own 0."""
    period: float = 1200.0
    key_map: KeyMap | None = None

    def degree_cents(self, degree: int) -> float:
        repeats, step = divmod(degree, len(self.cents))
        return repeats * self.period + self.cents[step]


class Keyboard:
    """Finds a key's pitch, and the key nearest a pitch. Keys go on past MIDI's 0 and 127."""

    def __init__(self, scale: Scale, key_map: KeyMap) -> None:
        self._scale, self._map = scale, key_map
        self._size = len(key_map.degrees)
        self._period = scale.degree_cents(key_map.repeat_degree)
        self._slots = {
            slot: scale.degree_cents(degree)
            for slot, degree in enumerate(key_map.degrees)
            if degree is not None
        }
        self._reference_cents = self._cents(key_map.reference_key)
        # Degrees may be out of order or beyond the period: fold them into one, and sort.
        folded = sorted(
            (cents % self._period, slot - self._size * int(cents // self._period))
            for slot, cents in self._slots.items()
        )
        below, above = folded[-1], folded[0]
        self._ladder = [
            (below[0] - self._period, below[1] - self._size),
            *folded,
            (above[0] + self._period, above[1] + self._size),
        ]
        self._borders = [
            (low[0] + high[0]) / 2
            for low, high in zip(self._ladder, self._ladder[1:], strict=False)
        ]

    @property
    def has_semitones(self) -> bool:
        """Whether twelve keys make an octave, so that keys keep their usual names."""
        return abs(12 * self._period / self._size - 1200) < 25

    def tunes(self, key: int) -> bool:
        mapped = (key - self._map.middle_key) % self._size in self._slots
        return mapped and self._map.first_key <= key <= self._map.last_key

    def hz(self, key: int) -> float:
        octaves = (self._cents(key) - self._reference_cents) / 1200
        return self._map.reference_hz * math.exp2(octaves)

    def degree(self, key: int) -> int:
        repeats, slot = divmod(key - self._map.middle_key, self._size)
        degree = repeats * self._map.repeat_degree + (self._map.degrees[slot] or 0)
        return degree % len(self._scale.cents)

    def nearest(self, hz: float) -> int:
        cents = cents_of_ratio(hz / self._map.reference_hz) + self._reference_cents
        repeats, rest = divmod(cents, self._period)
        _, slot = self._ladder[bisect.bisect(self._borders, rest)]
        return self._map.middle_key + int(repeats) * self._size + slot

    def _cents(self, key: int) -> float:
        repeats, slot = divmod(key - self._map.middle_key, self._size)
        return repeats * self._period + self._slots[slot]
