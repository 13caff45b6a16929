"""Fit the settings that Klapuri's and Pertusa's papers leave open, on training sounds only.

    python demos/papers/compare_settings.py DATA klapuri|pertusa|smoothing [--quick]

One setting is varied at a time, starting from those in use, until none gains enough.
"""

import argparse
from pathlib import Path
from unittest import mock

import numpy as np

from rtpitch import Engine
from rtpitch.common import limits
from rtpitch.evaluation import mixtures
from rtpitch.methods.klapuri import Klapuri
from rtpitch.methods.pertusa import Pertusa
from rtpitch.training.notes import read_mono, resampled

TRAINING = "vsco", "assorted", "voices"
WORTHWHILE = 0.003  # a smaller gain in F is within the luck of the draw
# The class, its attribute that holds the settings, and the neighbouring frames on each side.
TARGETS = {
    "klapuri": (Klapuri, "fitted", 0),
    "pertusa": (Pertusa, "fitted", 0),
    "smoothing": (Pertusa, "fitted_for_smoothing", 2),
}
GRIDS = {
    "klapuri": {
        "voicing": (8.0, 10.0, 12.0, 14.0, 16.0, 18.0),
        "stopping": (-1.0, 0.0, 0.65, 1.1, 1.5, 2.0),
        "smoothing_octaves": (0.5, 0.75, 1.0, 1.5),
        "inharmonicity": (2e-4, 4e-4, 8e-4, 16e-4),
        "candidates": (4, 8, 12),
    },
    "pertusa": {
        "smoothness_power": (1, 2, 3, 4),
        "min_share": (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4),
        "harmonics": (6, 8, 10, 12, 15, 20),
        "margin_hz": (5.0, 8.0, 11.0, 15.0, 20.0),
        "f0_floor": (0.01, 0.02, 0.03, 0.05, 0.08, 0.12),
        "peak_floor": (0.0005, 0.002, 0.005, 0.01),
        "candidates": (6, 8, 10),
    },
    "smoothing": {
        "smoothness_power": (1, 2, 4),
        "harmonics": (8, 10, 15),
        "f0_floor": (0.0, 0.03, 0.08),
        "min_share": (0.1, 0.15, 0.2, 0.25, 0.3),
    },
}


def training_mixtures(data: Path, count: int, every: int) -> list[mixtures.KnownMixture]:
    """One to six notes of unequal level, at random and in chords, half of them in noise."""
    instruments = mixtures.read_instruments([data / "notes" / name for name in TRAINING], every)
    made = [
        mixture
        for polyphony in range(1, 7)
        for chords in (False, True)
        for mixture in mixtures.random_mixtures(
            instruments, polyphony, count, chords=chords, spread_db=10
        )
    ]
    rng = np.random.default_rng(0)
    made[::2] = [mixtures.with_pink_noise(one, rng.uniform(10, 40), rng) for one in made[::2]]
    return made


def unpitched(data: Path, like: mixtures.KnownMixture, count: int) -> list[mixtures.KnownMixture]:
    """Cuts of drums and noise, without which a test for voicing has nothing to refuse."""
    rng, cuts, length = np.random.default_rng(0), [], len(like.audio)
    for path in sorted((data / "unpitched" / "train").glob("*.flac"))[:count]:
        audio = np.pad(resampled(*read_mono(path), mixtures.RATE), length)
        for start in rng.integers(length // 2, len(audio) - 3 * length // 2, 4):
            cuts.append(mixtures.KnownMixture(audio[start : start + length], np.empty(0)))
    return cuts


def fit(name: str, material: list[mixtures.KnownMixture], grids: dict[str, tuple]) -> tuple:
    (method, attribute, neighbours), scores = TARGETS[name], {}
    options = {"smoothing_ms": neighbours * limits.HOP_MS} if neighbours else {}

    def f_measure(settings: tuple) -> float:
        if settings not in scores:
            with mock.patch.object(method, attribute, settings):
                engine = Engine(mixtures.RATE, 1, method=method.__name__.lower(), **options)
            scores[settings] = mixtures.score_mixtures(engine, material, neighbours=neighbours)
        return scores[settings].f_measure

    best, previous = getattr(method, attribute), None
    while best != previous:
        previous = best
        for setting, values in grids.items():
            trials = {value: best._replace(**{setting: value}) for value in values}
            row = "  ".join(f"{value:g}: {f_measure(trial):.3f}" for value, trial in trials.items())
            print(f"{setting:18} {row}", flush=True)
            winner = max(trials.values(), key=f_measure)
            if f_measure(winner) > f_measure(best) + WORTHWHILE:
                best = winner
    print(f"F {f_measure(best):.3f} with {best}")
    return best


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("method", choices=TARGETS)
    parser.add_argument("--quick", action="store_true", help="one setting, on a few mixtures")
    options = parser.parse_args()
    grids = dict(list(GRIDS[options.method].items())[: 1 if options.quick else None])
    count, every = (2, 4) if options.quick else (80, 1)
    material = training_mixtures(options.data, count, every)
    if "voicing" in grids:
        material += unpitched(options.data, material[0], count)
    fit(options.method, material, grids)
