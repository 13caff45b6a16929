"""The 2015 Hansen paper: error against separation angle and delay, and three trumpets.

python demos/papers/hansen_2015.py DATA [--quick]
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from hansen_material import RATE, SETTLED, Sound, chord, iowa_notes, parse_options, place

from rtpitch import Engine, Position
from rtpitch.common.units import amplitude_of_db

PITCHES_HZ = [440.0, 494.0]
HARMONICS = np.arange(1, 6)
SNR_DB = 20


def two_tones(positions: Sequence[Position], count: int) -> Iterator[Sound]:
    rng, time = np.random.default_rng(0), np.arange(round(0.6 * RATE)) / RATE
    for _ in range(count):
        parts = []
        for f0_hz, position in zip(PITCHES_HZ, positions, strict=True):
            phases = 2 * np.pi * (np.outer(time, f0_hz * HARMONICS) + rng.random(len(HARMONICS)))
            parts.append(place(np.sin(phases) @ (0.1 / HARMONICS), position))
        yield Sound(np.sum(parts, axis=0), PITCHES_HZ)


def error_rate(positions: Sequence[Position], sounds: Iterable[Sound], fmin: int = 100) -> float:
    """The share of frames and positions whose pitch is over half a semitone from its own."""
    places = list(dict.fromkeys(positions))  # with no separation, both notes share one
    engine = Engine(RATE, 2, places, method="hansen-2015", polyphony=len(places), fmin=fmin)
    rng, wrong = np.random.default_rng(1), []
    for audio, pitches in sounds:
        engine.reset()
        noise = rng.normal(0, audio.std() * amplitude_of_db(-SNR_DB), audio.shape)
        for frame in engine.process(audio + noise):
            if SETTLED[0] <= frame.time <= SETTLED[-1]:
                found = {places[source.position]: source.f0 for source in frame.sources}
                ratios = np.array([found.get(position, 1.0) for position in positions]) / pitches
                wrong += list(np.abs(1200 * np.log2(ratios)) > 50)
    return float(np.mean(wrong))


if __name__ == "__main__":
    options = parse_options(__doc__)
    steps, count = (3, 1) if options.quick else (10, 20)
    print("Separation, delay | by angle | by delay | by both")
    for share in np.linspace(0, 1, steps):
        apart, late = 90 * share, round(40 * share * RATE / 1000) * 1000 / RATE
        errors = []
        for angle, delay_ms in ((apart, 0), (0, late), (apart, late)):
            pair = Position(45 - angle / 2, delay_ms), Position(45 + angle / 2, -delay_ms)
            errors.append(error_rate(pair, two_tones(pair, count)))
        print(f"{apart:.0f}°, {late:.0f} ms", *(f"{e:.3f}" for e in errors), sep=" | ")
    trumpet = iowa_notes(options.data, "trumpet")
    for delay_ms in (0, 18):
        trio = Position(20, delay_ms), Position(45), Position(70, -delay_ms)
        sound = chord([trumpet[key] for key in (69, 71, 73)], trio)
        for fmin in (100, 400):
            error = error_rate(trio, [sound], fmin)
            print(f"Three trumpets, {delay_ms} ms, from {fmin} Hz: {error:.3f}")
