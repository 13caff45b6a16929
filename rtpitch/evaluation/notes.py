"""Score notes as a player hears them: the right pitch, soon enough, and nothing extra."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtpitch.common.limits import FRAME_SECONDS, HOP_SECONDS
from rtpitch.common.units import hz_of_key, key_of_hz
from rtpitch.files.read.labels import Label
from rtpitch.frames import Frame

EARLY_SECONDS, LATE_SECONDS = 0.05, 0.1
_ROUNDING_SECONDS = 1e-9


class FoundNote(NamedTuple):
    """A note that has ended. Its times are those of frames, so of their centres."""

    onset: float
    offset: float
    hz: float  # the median of what sounded
    key: int


@dataclass
class _Unfinished:
    onset: float
    key: int
    # A count of each pitch, to a tenth of a cent, so that a drone does not fill the memory.
    pitches: Counter[float] = field(default_factory=Counter)


class NoteCollector:
    """Turns the frames of one stream, given in order, into finished notes."""

    def __init__(self) -> None:
        self._sounding: dict[int, _Unfinished] = {}
        self._found: list[FoundNote] = []
        self._next_time = 0.0

    def add(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            for ended in self._sounding.keys() - {note.id for note in frame.notes}:
                self._found.append(_finished(self._sounding.pop(ended), frame.time))
            for note in frame.notes:
                if note.id not in self._sounding:
                    key = round(key_of_hz(note.nominal_f0))
                    self._sounding[note.id] = _Unfinished(frame.time, key)
                self._sounding[note.id].pitches[round(key_of_hz(note.f0), 3)] += 1
            self._next_time = frame.time + HOP_SECONDS

    def notes(self) -> list[FoundNote]:
        """Return the notes so far by onset, as if the stream ended here."""
        rest = (_finished(note, self._next_time) for note in self._sounding.values())
        return sorted([*self._found, *rest])


@dataclass(frozen=True)
class Tally:
    """Counts of notes. Add tallies to pool them, as in `sum(tallies, Tally())`."""

    played: int = 0
    reported: int = 0
    on_key: int = 0
    """The right notes whose key is the one nearest to their median pitch."""
    seconds: float = 0.0
    delays_ms: tuple[float, ...] = field(default=(), repr=False)
    """For each right note, from the played onset to the end of the frame that starts it."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.played + other.played,
            self.reported + other.reported,
            self.on_key + other.on_key,
            self.seconds + other.seconds,
            self.delays_ms + other.delays_ms,
        )

    @property
    def correct(self) -> int:
        return len(self.delays_ms)

    @property
    def precision(self) -> float:
        return _share(self.correct, self.reported)

    @property
    def recall(self) -> float:
        return _share(self.correct, self.played)

    @property
    def f_measure(self) -> float:
        return _share(2 * self.correct, self.played + self.reported)

    @property
    def keys(self) -> float:
        return _share(self.on_key, self.correct)

    @property
    def delay_ms(self) -> float:
        """The median; NaN if no note is right."""
        return self._delay_ms(50)

    @property
    def delay_p90_ms(self) -> float:
        return self._delay_ms(90)

    @property
    def extra_a_minute(self) -> float:
        return _share(self.reported - self.correct, self.seconds / 60)

    def _delay_ms(self, percentile: float) -> float:
        return float(np.percentile(self.delays_ms, percentile)) if self.delays_ms else math.nan


def pair_notes(
    labels: Iterable[Label], found: Iterable[FoundNote]
) -> list[tuple[Label, FoundNote]]:
    """Let each played note, in turn, claim the first unclaimed note that is right for it.

    mir_eval's matching has no lopsided window, and may pair a note with the later of two
    that fit, which would misstate its delay.
    """
    notes, pairs = sorted(found), []
    onsets, claimed = [note.onset for note in notes], [False] * len(notes)
    for label in sorted(labels):
        first = bisect_left(onsets, label.onset - EARLY_SECONDS - _ROUNDING_SECONDS)
        end = bisect_left(onsets, label.onset + LATE_SECONDS + _ROUNDING_SECONDS)
        for i in range(first, end):
            if not claimed[i] and abs(key_of_hz(notes[i].hz) - key_of_hz(label.hz)) <= 0.5:
                claimed[i] = True
                pairs.append((label, notes[i]))
                break
    return pairs


def score_notes(labels: Iterable[Label], found: Iterable[FoundNote], seconds: float) -> Tally:
    """Score the notes found in `seconds` of audio against those that were played."""
    labels, found = list(labels), list(found)
    pairs = pair_notes(labels, found)
    on_key = sum(abs(note.key - key_of_hz(note.hz)) <= 0.5 for _, note in pairs)
    delays = (1000 * (note.onset + FRAME_SECONDS / 2 - label.onset) for label, note in pairs)
    return Tally(len(labels), len(found), on_key, seconds, tuple(delays))


def _finished(note: _Unfinished, offset: float) -> FoundNote:
    pitches = sorted(note.pitches)
    counted = np.cumsum([note.pitches[pitch] for pitch in pitches])
    low, high = np.searchsorted(counted, [counted[-1] / 2, counted[-1] // 2 + 1])
    median = (pitches[low] + pitches[high]) / 2
    return FoundNote(note.onset, offset, hz_of_key(median), note.key)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
