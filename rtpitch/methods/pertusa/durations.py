"""Join notes across short rests, then remove the notes that are too short (section 4.3)."""

from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.units import ratio_of_semitones
from rtpitch.dsp.jit import Integers, Records, kernel
from rtpitch.notes.observation import OBSERVATION

_SAME_NOTE_RATIO = ratio_of_semitones(0.5)


class Durations(NamedTuple):
    min_note: int  # in hops, at least 1
    max_rest: int
    counts: Integers  # (frame,), a ring
    notes: Records  # (frame, note)


def make_durations(min_note: int, max_rest: int) -> Durations:
    frames = max_rest + 2 * min_note
    notes = np.zeros((frames, limits.MAX_SOURCES), OBSERVATION)
    return Durations(min_note, max_rest, np.zeros(frames, np.int64), notes)


def lookahead(durations: Durations) -> int:
    return durations.max_rest + durations.min_note - 1


@kernel
def filter_durations(durations: Durations, now: int, fresh: Records, notes: Records) -> int:
    """Take in the notes of frame `now`; write and count those of `lookahead` frames ago."""
    frames = len(durations.counts)
    durations.counts[now % frames] = 0
    for note in fresh:
        _append(durations, now, note)
        _bridge(durations, now, note)
    then, count = now - durations.max_rest - durations.min_note + 1, 0
    for note in durations.notes[then % frames, : durations.counts[then % frames]]:
        length = 1 + _run(durations, then, -1, note.f0) + _run(durations, then, 1, note.f0)
        if length >= durations.min_note:
            notes[count] = note
            count += 1
    return count


@kernel
def _append(durations: Durations, frame: int, note: Records) -> None:
    frame %= len(durations.counts)
    if durations.counts[frame] < limits.MAX_SOURCES:
        durations.notes[frame, durations.counts[frame]] = note
        durations.counts[frame] += 1


@kernel
def _bridge(durations: Durations, now: int, note: Records) -> None:
    for rest in range(durations.max_rest + 1):
        if _pitch_near(durations, now - rest - 1, note.f0):
            for frame in range(now - rest, now):
                _append(durations, frame, note)
            return


@kernel
def _run(durations: Durations, frame: int, step: int, f0_hz: float) -> int:
    """Count the frames, as far as matters, for which a note goes on in one direction."""
    for length in range(durations.min_note - 1):
        f0_hz = _pitch_near(durations, frame + step * (length + 1), f0_hz)
        if not f0_hz:
            return length
    return durations.min_note - 1


@kernel
def _pitch_near(durations: Durations, frame: int, f0_hz: float) -> float:
    frame %= len(durations.counts)
    for note in durations.notes[frame, : durations.counts[frame]]:
        if 1 / _SAME_NOTE_RATIO < note.f0 / f0_hz < _SAME_NOTE_RATIO:
            return float(note.f0)
    return 0.0
