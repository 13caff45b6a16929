"""The tuning that the displays, the CSV and MIDI snapping share."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from rtpitch.common.errors import RtpitchError, require_number
from rtpitch.common.matching import known_name
from rtpitch.common.units import A4_HZ, A4_KEY, cents_of_ratio, hz_of_key, key_of_hz
from rtpitch.frames import Frame
from rtpitch.tuning.keys import parse_key
from rtpitch.tuning.names import INSTRUMENTS, NAME_STYLES, ROOTS, note_name, parse_root
from rtpitch.tuning.scale import Keyboard, KeyMap, Scale
from rtpitch.tuning.temperaments import TEMPERAMENTS

A4_RANGE_HZ = 380.0, 480.0
_C4_KEY = 60


class Reading(NamedTuple):
    """A pitch as a tuner shows it."""

    key: int
    """The sounding MIDI key; with a Scala scale, the key of its keyboard map."""
    name: str
    """The note as the instrument's part writes it."""
    cents: float
    """Positive when sharp."""
    target_hz: float


@dataclass(frozen=True)
class Tuning:
    """Where the notes lie and what they are called. A `scale` replaces the temperament."""

    a4_hz: float = A4_HZ
    temperament: str = "equal"
    root: str = "C"
    names: str = "sharps"
    instrument: str = "concert"
    scale: Scale | None = None
    follows: bool = False  # A4 is whatever the player is tuned to

    def __post_init__(self) -> None:
        if not isinstance(self.scale, Scale | None):
            raise RtpitchError(f"scale is {self.scale!r}; use load_scala(path), or None")
        for field, value in (
            ("a4_hz", require_number("A4", self.a4_hz, *A4_RANGE_HZ, "Hz")),
            ("temperament", known_name("temperament", self.temperament, TEMPERAMENTS)),
            ("root", ROOTS[parse_root(self.root)]),
            ("names", known_name("style of note names", self.names, NAME_STYLES)),
            ("instrument", known_name("instrument", self.instrument, INSTRUMENTS)),
        ):
            object.__setattr__(self, field, value)

    def at(self, frame: Frame) -> "Tuning":
        """Return the tuning that holds in a frame."""
        return _moved(self, frame.a4_hz) if self.follows and frame.a4_hz != self.a4_hz else self

    def read(self, f0_hz: float) -> Reading:
        """Return the note nearest a pitch, and the pitch's distance from it."""
        key = self._nearest_key(f0_hz)
        target_hz = self.key_hz(key)
        return Reading(key, self.key_name(key), cents_of_ratio(f0_hz / target_hz), target_hz)

    def key_hz(self, key: int) -> float:
        """Return the pitch of a key. One that a keyboard map leaves out is equal-tempered."""
        return self._keyboard.hz(key) if self._keyboard.tunes(key) else self._equal_hz(key)

    def key_name(self, key: int) -> str:
        """Name a key. In a scale without semitones that is the nearest note, and the degree."""
        written = INSTRUMENTS[self.instrument]
        if not self._keyboard.tunes(key) or self._keeps_note_names:
            return note_name(key + written, self.names)
        nearest = self._equal_key(self._keyboard.hz(key))
        return f"{note_name(nearest + written, self.names)}:{self._keyboard.degree(key)}"

    def note_hz(self, note: int) -> float:
        """Return the pitch that stands for an ordinary MIDI note, whatever the scale's size."""
        if self._keeps_note_names and self._keyboard.tunes(note):
            return self._keyboard.hz(note)
        return self.key_hz(self._nearest_key(self._equal_hz(note)))

    def snap(self, f0_hz: float, key: str | None = None) -> float:
        """Return the nearest pitch of this tuning, or of a `key` in it such as "D minor"."""
        nearest = self._nearest_key(f0_hz)
        pitch_classes = parse_key(key) if key else None
        if pitch_classes is None:
            return self.key_hz(nearest)
        centre = nearest if self._keeps_note_names else self._equal_key(f0_hz)
        notes = (note for note in range(centre - 3, centre + 4) if note % 12 in pitch_classes)
        return min(map(self.note_hz, notes), key=lambda hz: abs(math.log(hz / f0_hz)))

    def _nearest_key(self, f0_hz: float) -> int:
        if not 0 < f0_hz < math.inf:
            raise RtpitchError(f"the pitch is {f0_hz} Hz; use a positive number such as 440")
        key = self._keyboard.nearest(f0_hz)
        return key if self._keyboard.tunes(key) else self._equal_key(f0_hz)

    def _equal_hz(self, key: int) -> float:
        return hz_of_key(key, self.a4_hz)

    def _equal_key(self, hz: float) -> int:
        return round(key_of_hz(hz, self.a4_hz))

    @cached_property
    def _keeps_note_names(self) -> bool:
        # A keyboard map may put twelve notes to the octave, and yet on far-off keys.
        key = self._keyboard.nearest(self.a4_hz)
        near = abs(self._equal_key(self._keyboard.hz(key)) - key) <= 2
        return near and self._keyboard.has_semitones

    @cached_property
    def _keyboard(self) -> Keyboard:
        scale = self.scale or Scale(self.temperament, TEMPERAMENTS[self.temperament])
        if scale.key_map:
            return Keyboard(scale, scale.key_map)
        size, root_key = len(scale.cents), _C4_KEY + ROOTS.index(self.root)
        # Tuners hold A4 still in every temperament. A scale with no A holds its root instead.
        held = A4_KEY if size == 12 and abs(scale.period - 1200) < 25 else root_key
        key_map = KeyMap(tuple(range(size)), size, root_key, held, self._equal_hz(held))
        return Keyboard(scale, key_map)


@lru_cache(maxsize=8)
def _moved(tuning: Tuning, a4_hz: float) -> Tuning:
    return replace(tuning, a4_hz=a4_hz)
