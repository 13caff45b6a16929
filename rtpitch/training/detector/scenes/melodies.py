"""Random rhythms, chords and tunes."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from rtpitch.training.detector.material.bank import Stroke
from rtpitch.training.detector.material.invented import between
from rtpitch.training.detector.scenes.truth import SECONDS

_CHORDS = (
    *[(0, 4, 7)] * 7,
    *[(0, 3, 7)] * 5,
    *[(0, 4, 7, 10)] * 2,
    (0, 3, 7, 10),
    (0, 4, 7, 11),
    (0, 3, 6),
    (0, 3, 6, 9),
    (0, 4, 8),
    (0, 5, 7),
    (0, 2, 4, 7),
    (0, 7),
)
_LEAPS = 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 5, 7, 8, 9, 12


def beats(rng: Generator, shortest: float, longest: float) -> list[tuple[float, float]]:
    beat, edges = between(rng, shortest, longest), [rng.uniform(0.02, 0.3)]
    lengths = (1,) if rng.random() < 0.25 else (1, 1, 1, 1, 1, 0.5, 0.5, 2, 2, 4)
    while edges[-1] < SECONDS:
        length = beat * lengths[rng.integers(len(lengths))] * rng.uniform(0.93, 1.07)
        edges.append(edges[-1] + max(length, 0.85 * shortest))
    return list(pairwise(edges))


def chord(rng: Generator) -> list[int]:
    root = int(rng.integers(12))
    return [(root + step) % 12 for step in _CHORDS[rng.integers(len(_CHORDS))]]


def voicing(rng: Generator, classes: list[int], near: list[float]) -> list[int]:
    """Give each voice, from the bass up, a chord note near its own, sharing the notes out."""
    keys: list[int] = []
    options = np.array([key for key in range(21, 109) if key % 12 in classes])
    for wish in near:
        cost = np.abs(options - wish) + rng.uniform(0, 4, len(options))
        for other in keys:
            cost += 3 * ((options - other) % 12 == 0)
        cost += 6 * (options <= keys[-1]) if keys else -3 * (options % 12 == classes[0])
        keys.append(int(options[cost.argmin()]))
    return keys


def tune(rng: Generator, key: int, span: tuple[float, float], shortest: float) -> list[Stroke]:
    """Steps, leaps, repeated notes and trills, some detached and some not."""
    detached, repeating = rng.choice([0, 0.1, 0.4, 1]), rng.choice([0.05, 0.1, 0.3, 0.9])
    trilling, uneven = rng.random() < 0.07, rng.uniform(0.5, 4)
    strokes, leap = [], 0
    for start, end in beats(rng, shortest, 0.5 if rng.random() < 0.7 else 2):
        held = rng.uniform(0.45, 0.9) if rng.random() < detached else 1
        strokes.append(Stroke(start, start + held * (end - start), key, rng.normal(0, uneven)))
        if trilling and leap:
            leap = -leap
        else:
            leap = _LEAPS[rng.integers(len(_LEAPS))] * (-1) ** int(rng.integers(2))
            leap *= rng.random() > repeating
        key += leap if span[0] <= key + leap <= span[1] else -leap
    return strokes
