"""Scenes of what is rare in music at large, and that a detector gets wrong until it is drilled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rtpitch.training.detector.material.bank import Bank, Instrument, Stroke
from rtpitch.training.detector.material.invented import between
from rtpitch.training.detector.scenes.melodies import beats, chord, tune, voicing
from rtpitch.training.detector.scenes.parts import Part

_TRIADS = (0, 4, 7), (0, 3, 7), (0, 3, 8), (0, 4, 9), (0, 5, 9)
_FLUTES = "flute", "piccolo", "recorder", "/72", "/73", "/74"  # a soundfont numbers its programs


class Drill(NamedTuple):
    parts: list[Part]
    direct: bool = False  # through a cable, with no room or colour
    decay_seconds: float = 0.0  # of a room that is certain to be heard
    spread: bool = False  # over three positions or more
    quiet: bool = False


def any_drill(rng: Generator, bank: Bank) -> Drill:
    kinds: dict[Callable[[Generator, Bank], Drill], float] = {
        _kettledrum: 0.9,
        _scoops: 2,
        _wind: 3,
        _hall: 1.8,
        _lowest: 1,
        _triads: 0.9,
        _power_chords: 1,
        _unison: 0.8,
        _synthesizer_chords: 0.6,
        _drone: 0.4,
    }
    odds = np.array(list(kinds.values()))
    drill = list(kinds)[rng.choice(len(kinds), p=odds / odds.sum())](rng, bank)
    return drill._replace(direct=True) if rng.random() < 0.2 and not drill.decay_seconds else drill


def _named(rng: Generator, bank: Bank, words: tuple[str, ...], key: int) -> Instrument:
    """One of this name that reaches the key, or else any that does."""
    found = [
        each
        for each in bank.instruments
        if any(word in each.name.lower() for word in words) and each.span[0] < key < each.span[1]
    ]
    return found[rng.integers(len(found))] if found else bank.pick(rng, key - 3, key + 3, 0.1)


def _synthesizer(rng: Generator, bank: Bank, key: int) -> Instrument:
    if not bank.synthesizers:
        return bank.pick(rng, key - 1, key + 1, 0.1)
    return bank.synthesizers[int(rng.integers(len(bank.synthesizers)))]


def _kettledrum(rng: Generator, bank: Bank) -> Drill:
    key = int(rng.integers(40, 49))
    return Drill([Part.of(_named(rng, bank, ("mallets",), key), tune(rng, key, (38, 57), 0.4))])


def _scoops(rng: Generator, _: Bank) -> Drill:
    """Notes with rests between them, which a singer reaches from below."""
    strokes = [
        stroke._replace(end=stroke.end - 0.3 * (stroke.end - stroke.start) * (rng.random() < 0.6))
        for stroke in tune(rng, int(rng.integers(45, 76)), (40, 82), 0.3)
    ]
    return Drill([Part(None, strokes, True, "voice")])


def _wind(rng: Generator, bank: Bank) -> Drill:
    """In a room, vibrato makes a held note swell and dip as if it were tongued again."""
    key, kind = int(rng.integers(59, 92)), rng.random()
    strokes = tune(rng, key, (max(key - 12, 58), key + 10), between(rng, 0.09, 0.45))
    if kind < 0.4:
        part = Part.of(_named(rng, bank, _FLUTES, key), strokes, True)
    elif kind < 0.65:
        part = Part.of(bank.pick(rng, key - 3, key + 3, 0, "wind"), strokes, True)
    else:
        part = Part(None, strokes, True, "wind")
    return Drill([part], decay_seconds=between(rng, 0.25, 1.5) * (rng.random() < 0.55))


def _hall(rng: Generator, bank: Bank) -> Drill:
    key = int(rng.integers(55, 84))
    strokes = tune(rng, key, (key - 7, key + 7), 0.3)
    instrument = bank.pick(rng, key - 5, key + 5, 0.15)
    if rng.random() < 0.3:
        instrument = _synthesizer(rng, bank, key)
    return Drill([Part.of(instrument, strokes, True)], decay_seconds=rng.uniform(1.2, 3))


def _lowest(rng: Generator, bank: Bank) -> Drill:
    key, profile = int(rng.integers(22, 40)), "bass" if rng.random() < 0.6 else None
    instrument = bank.pick(rng, key - 1, key + 1, 0.8, profile)
    return Drill([Part.of(instrument, tune(rng, key, (21, 45), 0.2))])


def _strummed(rng: Generator, bank: Bank, keys: list[int]) -> Part:
    spacing = rng.uniform(0, 0.015)
    strokes = [
        Stroke(start + spacing * n, end, key, rng.normal(0, 1.5))
        for start, end in beats(rng, 0.22, 1.1)
        for n, key in enumerate(keys)
    ]
    if rng.random() < 0.25:
        return Part.of(_synthesizer(rng, bank, keys[0]), strokes)
    return Part.of(bank.pick(rng, keys[0], keys[-1], 1, "guitar"), strokes)


def _triads(rng: Generator, bank: Bank) -> Drill:
    """Most guitar chords double their notes at the octave. These do not."""
    root = int(rng.integers(45, 63))
    return Drill([_strummed(rng, bank, [root + step for step in _TRIADS[rng.integers(5)]])])


def _power_chords(rng: Generator, bank: Bank) -> Drill:
    root = int(rng.integers(40, 56))
    return Drill([_strummed(rng, bank, [root, root + 7])._replace(overdriven=rng.random() < 0.75)])


def _unison(rng: Generator, bank: Bank) -> Drill:
    key, plain = int(rng.integers(48, 82)), rng.random() < 0.5
    strokes = tune(rng, key, (key - 7, key + 7), 0.4)
    players = [
        _synthesizer(rng, bank, key) if plain else bank.pick(rng, key - 5, key + 5, 0.1)
        for _ in range(2)
    ]
    return Drill([Part.of(each, strokes, True) for each in players], plain, spread=True)


def _synthesizer_chords(rng: Generator, bank: Bank) -> Drill:
    near = rng.uniform(43, 62) + np.cumsum(rng.uniform(2, 6, rng.integers(3, 6)))
    strokes = [
        Stroke(start, end - rng.choice([0, 0.1]), key)
        for start, end in beats(rng, 0.5, 1.2)
        for key in set(voicing(rng, chord(rng), near.tolist()))
    ]
    instrument = _synthesizer(rng, bank, 60) if rng.random() < 0.5 else bank.pick(rng, 48, 76, 0.4)
    return Drill([Part.of(instrument, strokes)], direct=True)


def _drone(rng: Generator, bank: Bank) -> Drill:
    """A quiet low note that sounds from the start, as hum does."""
    key, change = int(rng.integers(28, 50)), rng.uniform(0.5, 1.8)
    strokes = [Stroke(0, change, key), Stroke(change + 0.3, change + 2, key + 2)]
    return Drill([Part.of(_synthesizer(rng, bank, key), strokes)], direct=True, quiet=True)
