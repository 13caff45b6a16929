"""Choose the note for the large needle: it follows a melody at once, and rests in a strum."""

import math

from rtpitch.common.units import amplitude_of_db, key_of_hz
from rtpitch.display.readout import Readout

_SAME_CENTS = 60.0
_LOUDER_DB, _LOUDER_SECONDS = 4.0, 0.3
_CHORD_NOTES, _CHORD_SECONDS = 3, 1.0  # a strum goes on for this long after its last chord
_REST_SECONDS = 2.0  # in a strum, on one note
_AWAIT_SECONDS = 0.6  # for that note to be struck again
_KEPT = 0.99  # of a key's prominence, each hop


class Lead:
    def __init__(self) -> None:
        self.note: Readout | None = None
        self._prominence: dict[int, float] = {}  # by key: how much it has sounded of late
        self._chord_at = self._chosen_at = self._unrivalled_at = -math.inf

    def choose(self, shown: list[Readout], time: float) -> None:
        sounding = [readout for readout in shown if not readout.is_held(time)]
        self._prominence = {key: _KEPT * value for key, value in self._prominence.items()}
        for readout in sounding:
            self._prominence[_key(readout)] = self._rank(readout) + amplitude_of_db(
                readout.level_db
            )
        if sum(not readout.in_a_gap for readout in sounding) >= _CHORD_NOTES:
            self._chord_at = time
        if (note := self.note) and note.is_held(time):
            again = (readout for readout in sounding if readout.cents_from(note) < _SAME_CENTS)
            self.note = next(again, note)
        if sounding and self._must_move(sounding, time):
            rank = self._rank if self._is_strum(time) else lambda readout: readout.level_db
            self.note, self._chosen_at = max(sounding, key=rank), time
            self._unrivalled_at = time
        elif not shown:
            self.note = None

    def _must_move(self, sounding: list[Readout], time: float) -> bool:
        if self.note is None:
            return True
        if self.note.is_held(time):
            return not self._is_strum(time) or time - self.note.last_listed > _AWAIT_SECONDS
        if all(readout.level_db <= self.note.level_db + _LOUDER_DB for readout in sounding):
            self._unrivalled_at = time
        is_resting = self._is_strum(time) and time - self._chosen_at < _REST_SECONDS
        return time - self._unrivalled_at >= _LOUDER_SECONDS and not is_resting

    def _is_strum(self, time: float) -> bool:
        return time - self._chord_at < _CHORD_SECONDS

    def _rank(self, readout: Readout) -> float:
        return self._prominence.get(_key(readout), 0.0)


def _key(readout: Readout) -> int:
    return round(key_of_hz(readout.f0_hz))
