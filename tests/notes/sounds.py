"""Small performances whose notes are known. None of this is used in training."""

import numpy as np
from scipy import signal

from tests.midi.playing import hz
from tests.support import RATE, frames_of

LEAD = 0.3  # seconds of hiss before a performance
VOWELS = {"a": (750, 1200, 2700), "o": (480, 880, 2650), "n": (280, 1350, 2500)}


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def curve(seconds, *points):
    """A value for each sample, on straight lines through (time, value) points."""
    return np.interp(times(seconds), *zip(*points, strict=True))


def faded(audio, attack=0.02, release=0.03):
    seconds = len(audio) / RATE
    return audio * curve(seconds, (0, 0), (attack, 1), (seconds - release, 1), (seconds, 0))


def held(keys, seconds, gains, attack=0.02):
    """A sustained tone. `keys` and each of the harmonics' `gains` may be curves."""
    phase = 2 * np.pi * np.cumsum(hz(keys + 0 * times(seconds))) / RATE
    return faded(sum(gain * np.sin(h * phase + h * h) for h, gain in enumerate(gains, 1)), attack)


def sung(keys, seconds, formants=VOWELS["a"]):
    f0 = hz(keys + 0.04 * np.sin(23 * times(seconds)) + 0.03 * np.sin(9 * times(seconds)))
    gains = []
    for h in range(1, int(4000 / f0.max())):
        poles = (np.abs(1 - (h * f0 / f) ** 2 + 0.13j * h * f0 / f) for f in formants)
        gains.append(1 / h**1.2 / np.prod(list(poles), axis=0))
    return held(69 + 12 * np.log2(f0 / 440), seconds, gains / np.linalg.norm(gains, axis=0))


def plucked(key, seconds, seed=0):
    """A string, struck with a click and damped at the end."""
    rng, time = np.random.default_rng([seed, round(key)]), times(seconds)
    audio = 0.05 * rng.normal(size=len(time)) * np.exp(-300 * time)
    for h in range(1, min(30, int(6000 / hz(key))) + 1):
        partial = h * hz(key) * (1 + 1.5e-5 * (h * h - 1))
        size = np.sin(0.47 * h) * rng.uniform(0.7, 1.3) / h * np.exp(-(1.5 + partial / 350) * time)
        audio += size * np.sin(2 * np.pi * partial * time + rng.uniform(0, 6))
    return faded(audio, 0.002, 0.015)


def strummed(keys, seconds, seed=0):
    strings = (np.pad(plucked(key, seconds, seed), (400 * n, 0)) for n, key in enumerate(keys))
    return sum(string[: round(seconds * RATE)] for string in strings)


def in_a_hall(audio, seconds=2.0, wet=0.5):
    tail = np.random.default_rng(0).normal(size=round(seconds * RATE)) * (times(seconds) > 0.02)
    tail *= 10 ** (-3 * times(seconds) / seconds)
    return signal.fftconvolve(audio, np.append(1, wet * tail / np.linalg.norm(tail)))


def notes_in(audio, peak=0.3, **options):
    """Return each note as it was first listed, with the seconds since the performance began."""
    audio = np.pad(peak * audio / np.abs(audio).max(), round(LEAD * RATE))
    audio += np.random.default_rng(0).normal(0, 1e-4, len(audio))
    first = {}
    for frame in frames_of(audio, **options):
        for note in frame.notes:
            first.setdefault(note.id, (frame.time - LEAD, note))
    return list(first.values())


def key_of(note):
    return round(69 + 12 * np.log2(note.nominal_f0 / 440))


def keys_in(audio, **options):
    return [key_of(note) for _, note in notes_in(audio, **options)]
