"""Random music: which notes are played, when, and by what."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from rtpitch.training.detector.material.bank import Bank, Stroke
from rtpitch.training.detector.scenes.melodies import beats, chord, tune, voicing
from rtpitch.training.detector.scenes.parts import Part
from rtpitch.training.detector.scenes.truth import SECONDS

_GUITAR_STRINGS = np.array([40, 45, 50, 55, 59, 64])


def compose(rng: Generator, bank: Bank) -> list[Part]:
    styles: dict[Callable[[Generator, Bank], list[Part]], float] = {
        _ensemble: 0.27,
        _written: 0.22,
        _keyboard: 0.06,
        _guitar: 0.1,
        _solo: 0.19,
        _line: 0.15,
        _clusters: 0.02,
        lambda *_: []: 0.06,
    }
    odds = np.array(list(styles.values()))
    return list(styles)[rng.choice(len(styles), p=odds / odds.sum())](rng, bank)


def _ensemble(rng: Generator, bank: Bank) -> list[Part]:
    voices = rng.choice([2, 3, 4, 5, 6], p=[0.14, 0.2, 0.5, 0.11, 0.05])
    gaps = rng.uniform(3, 10, voices) * rng.uniform(0.7, 1.2)
    gaps[1] *= 1.3
    homes = np.cumsum(gaps) - np.cumsum(gaps).mean() + np.clip(rng.normal(61, 6), 46, 78)
    parts = [Part.of(bank.pick(rng, home - 4, home + 4, 0.06), [], True) for home in homes]
    parts = [Part(None, [], True, "wind") if rng.random() < 0.08 else part for part in parts]
    if rng.random() < 0.2:  # a section, an organ or a synthesizer
        instrument = bank.pick(rng, homes[0], homes[-1], 0.08)
        parts = [Part.of(instrument, [], True) for _ in parts]
    looseness, breath = 0.003 * 13 ** rng.random(), rng.choice([0, 0, 0.03, 0.1])
    for start, end in beats(rng, 0.3, 1.1):
        keys = voicing(rng, chord(rng), homes.tolist())
        pause = rng.uniform(0.1, 0.4) * (end - start) * (rng.random() < 0.12)
        for notes, key in zip((part.strokes for part in parts), keys, strict=True):
            begins = start + abs(rng.normal(0, looseness))
            ends = end - pause - breath * rng.random()
            if notes and rng.random() < 0.12 and notes[-1].end > start - 0.11:
                notes[-1] = notes[-1]._replace(end=ends)  # a suspension
            elif rng.random() < 0.15 and end - start > 0.3:
                middle, step = (begins + ends) / 2, rng.choice([-2, -1, 1, 2])
                notes += [Stroke(begins, middle, key), Stroke(middle, ends, key + step)]
            elif rng.random() < 0.95:
                notes.append(Stroke(begins, ends, key))
    if rng.random() < 0.08:  # two neighbours play in unison
        leader = rng.integers(voices - 1)
        parts[leader + 1].strokes[:] = parts[leader].strokes
    return parts


def _written(rng: Generator, bank: Bank) -> list[Part]:
    """A passage of a real performance, at another pitch and speed, on another instrument."""
    if not bank.scores:
        return _keyboard(rng, bank) if rng.random() < 0.5 else _guitar(rng, bank)
    profile = list(bank.scores)[rng.integers(len(bank.scores))]
    scores = bank.scores[profile]
    lengths = np.array([len(score) for score in scores], float)
    score = scores[rng.choice(len(scores), p=lengths / lengths.sum())]
    wide = profile == "piano"
    shift = round(rng.normal(0, 6)) if wide else int(rng.integers(-2, 6))
    speed = 2 ** (rng.uniform(-0.2, 1.3) if wide else rng.uniform(-0.4, 0.3))
    start, lead = score[rng.integers(len(score))].start - 0.03, rng.uniform(0.01, 0.2)
    contrast = rng.uniform(0.5, 1.1)
    strokes = [
        Stroke(lead + (a - start) / speed, lead + (b - start) / speed, key + shift, contrast * gain)
        for a, b, key, gain in score
        if 0 <= a - start < SECONDS * speed
    ]
    keys = [stroke.key for stroke in strokes]
    instrument = bank.pick(rng, min(keys), max(keys), 0.99, profile)
    return [Part.of(instrument, strokes)]


def _keyboard(rng: Generator, bank: Bank) -> list[Part]:
    bass, top = rng.uniform(24, 58), rng.uniform(62, 100 if rng.random() < 0.3 else 86)
    notes, size, pedal = [], rng.integers(1, 5), rng.random() < 0.4
    for start, end in beats(rng, 0.3, 1.4):
        classes, held = chord(rng), rng.choice([0.5, 0.8, 1, 1])
        keys = voicing(rng, classes, (bass + np.arange(size) * rng.uniform(4, 9)).tolist())
        spacing = rng.choice([0, 0, 0.01, (end - start) / size])
        for n, key in enumerate(keys):
            begins = start + n * spacing + rng.uniform(0, 0.015)
            length = held * (spacing if spacing > 0.05 and rng.random() < 0.5 else end - begins)
            notes.append(Stroke(begins, end if pedal else begins + length, key, rng.normal(-2, 3)))
        count = min(rng.choice([0, 1, 1, 2, 3, 4, 6, 8]), int((end - start) / 0.07))
        double, key = rng.choice([0, 0, 0, -3, -4, -9, -12]), round(top)
        for begins in np.linspace(start, end, count, endpoint=False):
            if count > 3:  # a run
                key += rng.choice([-2, -1, 1, 2])
            else:
                key = voicing(rng, classes, [top + rng.normal(0, 3)])[0]
            ends = end if pedal else begins + rng.uniform(0.5, 1.3) * (end - start) / count
            notes += [
                Stroke(begins, ends, k, rng.normal(0, 3)) for k in sorted({key, key + double})
            ]
    profile = "piano" if rng.random() < 0.6 else None
    return [Part.of(bank.pick(rng, bass, top, 0.93, profile), notes)]


def _guitar(rng: Generator, bank: Bank) -> list[Part]:
    """Strums and arpeggios, in which a string rings until it is struck again or damped."""
    fret, changing = rng.choice([-2, 0, 0, 0, 0, 1, 2, 3, 4, 5, 7]), rng.choice([0.1, 0.3, 0.8])
    spacing, rest = rng.choice([0, 0.003, 0.008, 0.008, 0.02, 0.12]), rng.choice([0, 0, 0.1, 0.25])
    strings, fifths = (_GUITAR_STRINGS + fret).tolist(), rng.random() < 0.25
    notes: list[Stroke] = []
    keys: list[int] = []
    for start, end in beats(rng, 0.14 if spacing < 0.02 else 0.5, 1.3):
        if not keys or rng.random() < changing:
            classes, first = chord(rng), rng.choice([0, 0, 0, 1, 1, 2, 3])
            keys = [key + min((note - key) % 12 for note in classes) for key in strings]
            keys = strings if rng.random() < 0.08 else keys
            keys = keys[first : 6 if rng.random() < 0.65 else first + rng.integers(2, 5)]
            if fifths:
                keys = (rng.integers(40, 56) + np.array([0, 7, 12])).tolist()[
                    : rng.choice([2, 2, 3])
                ]
            notes = [note._replace(end=min(note.end, start)) for note in notes]
        struck = sorted(set(keys), reverse=rng.random() < 0.35)
        struck = struck[: rng.integers(1, len(struck) + 1) if rng.random() < 0.3 else None]
        force = rng.normal(0, 2.5)
        for n, key in enumerate(struck):
            begins = start + n * spacing + rng.uniform(0, 0.004)
            ends = start + (end - start) * (1 - rest) if rest else SECONDS
            notes.append(Stroke(begins, ends, key, force + rng.normal(0, 2)))
    part = Part.of(bank.pick(rng, 42 + fret, 66 + fret, 0.99, "guitar"), notes)
    return [part._replace(overdriven=fifths and rng.random() < 0.55)]


def _solo(rng: Generator, bank: Bank) -> list[Part]:
    registers = (21, 109), (21, 109), (40, 84), (40, 84), (21, 34), (94, 109)
    key = int(rng.integers(*registers[rng.integers(len(registers))]))
    instrument = bank.pick(rng, key - 1, key + 1, 0.55)
    low, high = np.clip(instrument.span, 21, 108)
    shortest = 0.16 if key < 40 else 0.075 if instrument.decays else 0.1
    strokes = tune(rng, int(np.clip(key, low, high)), (low, high), shortest)
    return [Part.of(instrument, strokes, True)]


def _line(rng: Generator, _: Bank) -> list[Part]:
    if rng.random() < 0.55:
        return [Part(None, tune(rng, int(rng.integers(43, 78)), (40, 82), 0.17), True, "voice")]
    key = int(rng.integers(58, 92) if rng.random() < 0.7 else rng.integers(36, 107))
    return [Part(None, tune(rng, key, (max(key - 14, 30), min(key + 14, 108)), 0.08), True, "wind")]


def _clusters(rng: Generator, bank: Bank) -> list[Part]:
    """Notes with no harmony behind them, so that harmony is a hint and not a rule."""
    count, lowest = rng.integers(2, 9), rng.uniform(36, 70)
    homes = np.minimum(lowest + np.cumsum(rng.uniform(1, 7, count)), 93)
    parts = [Part.of(bank.pick(rng, home - 2, home + 2, 0.3), []) for home in homes]
    for start, end in beats(rng, 0.6, 1.5):
        for home, part in zip(homes, parts, strict=True):
            part.strokes.append(Stroke(start, end - 0.1, round(home + rng.uniform(-2, 2))))
    return parts
