"""What is shown of one note, from its first frame until its reading is no longer held."""

from rtpitch.common.units import cents_of_ratio, ratio_of_cents
from rtpitch.display.smoothing import PitchSmoother
from rtpitch.frames import Note

_HOLD_SECONDS = 0.8
_RELEASE_DB = 6.0  # this far under its recent level, a note is dying and its pitch wanders
_LEVEL_SHARE = 0.15
_SURE = 0.95


class Readout:
    def __init__(self, note: Note, time: float) -> None:
        self.position, self.level_db = note.position, note.level_db
        self.first_listed = self.last_listed = time
        self.in_a_gap = self.is_fading = False
        self.row: int | None = None
        self._smoother = PitchSmoother(cents_of_ratio(note.f0))

    @property
    def f0_hz(self) -> float:
        return ratio_of_cents(self._smoother.cents)

    def follow(self, note: Note, time: float) -> None:
        self.last_listed, self.in_a_gap = time, note.confidence == 0
        self.is_fading = time > self.first_listed and note.confidence < _SURE
        if not self.in_a_gap and note.level_db > self.level_db - _RELEASE_DB:
            self._smoother.add(cents_of_ratio(note.f0))
        self.level_db += _LEVEL_SHARE * (note.level_db - self.level_db)

    def is_held(self, time: float) -> bool:
        """Has the note ended?"""
        return time > self.last_listed

    def is_over(self, time: float) -> bool:
        # A short note leaves a short trace, so that a stray one is soon gone.
        hold = min(_HOLD_SECONDS, 2 * (self.last_listed - self.first_listed))
        return time - self.last_listed > hold

    def cents_from(self, other: "Readout") -> float:
        return abs(self._smoother.cents - other._smoother.cents)
