"""The tempo and the beats, from the notes' onsets.

The beats are followed as in Ellis, "Beat Tracking by Dynamic Programming", 2007.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rtpitch.dsp.jit import Doubles
from rtpitch.transcription.notes import PlayedNote

USUAL_BPM = 120.0
STRUM_SECONDS = 0.05  # onsets that follow each other this closely are one stroke

_RATE = 100  # points a second
_BPM = 50 * 2 ** np.arange(0, 2.15, 0.002)
_LEAST_STROKES = 4
_LIKELIEST_BPM, _OCTAVES = 115.0, 1.0
_LAGS = {0.5: 0.5, 1: 1.0, 2: 1.0, 4: 1.0, 8: 0.5}  # in beats: how much a repetition there counts
_PULSES = 1, 2, 4  # strokes a beat
_PASSAGE_SECONDS = 8.0  # over which a player keeps the tempo
_STEADINESS = 300.0


def find_strokes(notes: Sequence[PlayedNote]) -> list[list[PlayedNote]]:
    """Group notes, sorted by onset, into those that were played together."""
    strokes: list[list[PlayedNote]] = []
    for note in notes:
        last = strokes[-1] if strokes else None
        follows = last and note.onset - last[-1].onset <= STRUM_SECONDS
        if last and follows and note.onset - last[0].onset <= 2 * STRUM_SECONDS:
            last.append(note)
        else:
            strokes.append([note])
    return strokes


def accents(notes: Sequence[PlayedNote]) -> tuple[Doubles, Doubles]:
    """Return each stroke's time, and a weight: full and long strokes tend to fall on beats."""
    strokes = find_strokes(notes)
    times = np.array([np.mean([note.onset for note in stroke]) for stroke in strokes])
    lengths = [sum(min(note.offset - note.onset, 0.8) for note in stroke) for stroke in strokes]
    return times, np.sqrt(lengths)


def pulse(times: Doubles, weights: Doubles, bpm: Doubles | float) -> NDArray[np.complex128]:
    """A complex number for each rate: its size says how well the strokes keep to it, up to 1."""
    turns = (np.exp(2j * np.pi * times * rate / 60) @ weights for rate in np.atleast_1d(bpm))
    return np.asarray(np.array(list(turns)) / weights.sum())


def find_tempo(notes: Sequence[PlayedNote]) -> float | None:
    """Return beats a minute, or None if there is too little to tell."""
    times, weights = accents(notes)
    if len(times) < _LEAST_STROKES:
        return None
    likelihood = _repetition(times, weights) + _pulses(times, weights)
    prior = np.exp(-0.5 * (np.log2(_BPM / _LIKELIEST_BPM) / _OCTAVES) ** 2)
    rough = _BPM[np.argmax(likelihood * prior)]
    # A click holds over the whole take, which tells its rate far more exactly.
    near = rough * (1 + np.linspace(-0.015, 0.015, 601))
    fits = sum(np.abs(pulse(times, weights, near * n)) ** 2 for n in _PULSES)
    best = float(near[np.argmax(fits)])
    drift_seconds = abs(round(best) / best - 1) * (times[-1] - times[0])
    return float(round(best)) if drift_seconds < STRUM_SECONDS else round(best, 2)


def follow_beats(notes: Sequence[PlayedNote], bpm: float) -> Doubles:
    """Return the times of beats that may speed up and slow down around a tempo."""
    strength, period = _envelope(*accents(notes)), 60 / bpm * _RATE
    steps = np.arange(round(0.75 * period), round(1.33 * period) + 1)
    costs = _STEADINESS * np.log(steps / period) ** 2
    totals = np.append(np.zeros(steps[-1]), strength / strength.std())
    before = np.zeros(len(totals), int)
    for point in range(steps[-1], len(totals)):
        gains = totals[point - steps] - costs
        before[point] = point - steps[gains.argmax()]
        totals[point] += gains.max()
    beats = [len(totals) - steps[-1] + int(totals[-steps[-1] :].argmax())]
    while beats[-1] > steps[-1]:
        beats.append(before[beats[-1]])
    return np.asarray((np.array(beats[::-1], float) - steps[-1]) / _RATE)


def _envelope(times: Doubles, weights: Doubles) -> Doubles:
    points = np.rint(times * _RATE).astype(int)
    strokes = np.bincount(points, weights, points.max() + _RATE)
    return np.asarray(ndimage.gaussian_filter1d(strokes, 0.02 * _RATE))


def _repetition(times: Doubles, weights: Doubles) -> Doubles:
    envelope = _envelope(times, weights)
    envelope -= ndimage.gaussian_filter1d(envelope, 0.5 * _RATE)
    size = fft.next_fast_len(2 * len(envelope), real=True)  # another takes far more memory
    alike = fft.irfft(np.abs(fft.rfft(envelope, size)) ** 2, size)[: len(envelope)]
    lags = np.arange(len(alike)) / _RATE
    found = (w * np.interp(60 * beats / _BPM, lags, alike, right=0) for beats, w in _LAGS.items())
    return np.asarray(sum(found) / alike[0] / sum(_LAGS.values()))


def _pulses(times: Doubles, weights: Doubles) -> Doubles:
    total = np.zeros(len(_BPM))
    for centre in np.arange(times[0], times[-1] + _PASSAGE_SECONDS / 2, _PASSAGE_SECONDS / 2):
        near = np.abs(times - centre) < _PASSAGE_SECONDS
        some = weights[near] * np.cos(np.pi / 2 * (times[near] - centre) / _PASSAGE_SECONDS) ** 2
        for strokes in _PULSES:
            turns = np.exp(2j * np.pi * np.outer(_BPM * strokes / 60, times[near]))
            total += np.abs(turns @ some)
    return np.asarray(total / (2 * weights.sum()) / len(_PULSES))
