"""From seconds to beats, and onto a grid of them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.jit import Doubles
from rtpitch.transcription.notes import PlayedNote, one_a_key
from rtpitch.transcription.tempo import accents, find_strokes, follow_beats, pulse

_ON_A_CLICK_SECONDS = 0.04
_DRIFTING = 0.65  # beats are followed if that leaves less than this share of the error
_STEADY_SECONDS = 0.025  # an error this small is the player's touch, not a drift
_SMOOTHED_BEATS = 5
_MOSTLY_SINGLE = 0.8  # of a part's strokes; then it is a line, and each note ends at the next


class Beats(NamedTuple):
    """When each quarter note falls. The last one's length holds from there on."""

    times: Doubles  # the first is 0, or earlier if the notes are to be delayed

    @classmethod
    def steady(cls, bpm: float, first: float = 0.0) -> "Beats":
        return cls(first + np.array([0, round(60e6 / bpm) / 1e6]))  # as exact as a file can say

    def at(self, seconds: Doubles) -> Doubles:
        beyond = np.maximum(seconds - self.times[-1], 0) / (self.times[-1] - self.times[-2])
        return np.asarray(np.interp(seconds, self.times, np.arange(len(self.times))) + beyond)


def beats_to_quantise(
    notes: Sequence[PlayedNote], bpm: float, steps: float, *, given: bool
) -> Beats:
    """Lay beats under the playing. Unless the tempo was given, they follow a player who drifts."""
    times, weights = accents(notes)
    if len(times) < 2:
        return Beats.steady(bpm)
    steady = Beats.steady(bpm, _first_beat(times, weights, bpm, steps))
    if given or (error := _error(steady, times, steps) * 60 / bpm) < _STEADY_SECONDS:
        return steady
    followed = _smoothed(follow_beats(notes, bpm), 60 / bpm)
    return followed if _error(followed, times, steps) * 60 / bpm < _DRIFTING * error else steady


def in_beats(notes: Sequence[PlayedNote], beats: Beats) -> list[PlayedNote]:
    times = beats.at(np.array([note[:2] for note in notes], float).reshape(-1, 2)).tolist()
    return [PlayedNote(*both, *note[2:]) for note, both in zip(notes, times, strict=True)]  # type: ignore[call-arg]


def quantised(notes: Sequence[PlayedNote], beats: Beats, steps: float) -> list[PlayedNote]:
    """Return the notes in beats, on a grid of `steps` to a beat, with lengths that read easily."""
    parts = ([n for n in notes if n.player == player] for player in {n.player for n in notes})
    return one_a_key([note for part in parts for note in _part(part, beats, steps)])


def _first_beat(times: Doubles, weights: Doubles, bpm: float, steps: float) -> float:
    period = 60 / bpm
    phases = np.linspace(0, period, 192, endpoint=False)
    fits = sum(
        (pulse(times, weights, bpm * n) * np.exp(-2j * np.pi * n * phases / period)).real
        for n in ((1, 3) if steps % 3 == 0 else (1, 2, 4))
    )
    phase, step = float(phases[np.argmax(fits)]), period / min(steps, 3 if steps % 3 == 0 else 4)
    # A take that was played to a click is on the grid already, and only a little late.
    late = phase - step * round(phase / step)
    return late if abs(late) < min(_ON_A_CLICK_SECONDS, step / 4) else phase - period


def _smoothed(times: Doubles, period: float) -> Beats:
    spare = period * np.arange(1, _SMOOTHED_BEATS + 1)
    padded = np.concatenate([times[0] - spare[::-1], times, times[-1] + spare])
    even = np.convolve(padded, np.full(_SMOOTHED_BEATS, 1 / _SMOOTHED_BEATS), "valid")
    return Beats(even[max(np.searchsorted(even, 0, "right") - 1, 0) :].round(6))


def _error(beats: Beats, times: Doubles, steps: float) -> float:
    """The mean distance from the grid, in beats."""
    places = beats.at(times) * steps
    return float(np.abs(places - np.rint(places)).mean()) / steps


def _part(notes: Sequence[PlayedNote], beats: Beats, steps: float) -> list[PlayedNote]:
    strokes = find_strokes(notes)
    is_line = sum(len(stroke) == 1 for stroke in strokes) >= _MOSTLY_SINGLE * len(strokes)
    exact = (beats.at(accents(notes)[0]) * steps).tolist()
    starts = _spread(exact) if is_line else list(map(round, exact))
    distinct, placed = sorted(set(starts)), []
    for stroke, start in zip(strokes, starts, strict=True):
        ends = beats.at(np.array([note.offset for note in stroke])) * steps
        # Strings of one strum die away one by one, which nobody would write.
        ends = np.where(np.abs(ends - np.median(ends)) <= steps, np.median(ends), ends)
        for note, end in zip(stroke, ends.tolist(), strict=True):
            end = _written_end(start, end, distinct, steps, is_line)
            placed.append(note._replace(onset=start / steps, offset=end / steps))
    return placed


def _spread(exact: list[float]) -> list[int]:
    """Two notes of a line that fall on one step take a free step beside it, if there is one."""
    starts = list(map(round, exact))
    for n in range(1, len(starts)):
        if starts[n] == starts[n - 1]:
            earlier = starts[n] - 1 > (starts[n - 2] if n > 1 else -1)
            later = starts[n] + 1 < (starts[n + 1] if n + 1 < len(starts) else math.inf)
            if earlier and (not later or exact[n - 1] + exact[n] < 2 * starts[n]):
                starts[n - 1] -= 1
            elif later:
                starts[n] += 1
    return starts


def _written_end(start: int, end: float, starts: list[int], steps: float, is_line: bool) -> int:
    """End on a later note's start where that is near, and otherwise on a half beat."""
    half = max(round(steps) // 2 if steps % 3 else round(steps), 1)
    following = bisect_right(starts, start)
    near = following if is_line else max(bisect_left(starts, end - half), following)
    if near < len(starts) and starts[near] <= end + half:
        choices = starts[near : near + (1 if is_line else 3)]
        return min(choices, key=lambda later: abs(later - end))
    return max(round(end / half), start // half + 1) * half
