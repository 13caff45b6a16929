"""Pertusa and Iñesta's method frame by frame, with smoothing and with tracking, on the quartets.

python demos/papers/pertusa_stages.py DATA [--quick]
"""

import argparse
from pathlib import Path

import numpy as np
from mir_eval.transcription import match_notes
from numpy.typing import NDArray

from rtpitch import Engine
from rtpitch.common.units import hz_of_key, key_of_hz
from rtpitch.evaluation.metrics import Pitches, pitches_of, pooled, score
from rtpitch.evaluation.quartets import read_quartets

STAGES = {
    "Frame by frame": {},
    "Short notes removed": {"min_note_ms": 60},
    "Smoothing": {"smoothing_ms": 30},
    "Smoothing, short notes and rests": {"smoothing_ms": 30, "min_note_ms": 60, "max_rest_ms": 45},
    "Smoothing and tracking": {"smoothing_ms": 30, "tracking_ms": 150},
    "All together": {"smoothing_ms": 30, "tracking_ms": 150, "min_note_ms": 60, "max_rest_ms": 45},
}
FIGURES = "precision", "recall", "f_measure", "accuracy", "e_tot"


def onsets_of(pitches: Pitches) -> NDArray[np.float64]:
    """Rows of a time and Hz. As in the paper, a note is a run of frames that hold one key."""
    onsets, before = [], set[int]()
    for time, hz in zip(pitches.times, pitches.hz, strict=True):
        keys = {round(key_of_hz(each)) for each in hz}
        onsets += [(max(time, 0), hz_of_key(key)) for key in keys - before]
        before = keys
    return np.reshape(onsets, (-1, 2))


def count_right(played: NDArray[np.float64], found: NDArray[np.float64]) -> int:
    """By MIREX's rule: within half a semitone, and 50 ms of the onset."""
    sides = [(onsets[:, :1] + [0, 1], onsets[:, 1]) for onsets in (played, found)]
    return len(match_notes(*sides[0], *sides[1], offset_ratio=None))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("--quick", action="store_true", help="a second of each piece")
    options = parser.parse_args()
    quartets = read_quartets(options.data, 1 if options.quick else None)
    print("| Stage | Delay | Precision | Recall | F | Accuracy | Etot | F, live | Notes | Note F |")
    for name, settings in STAGES.items():
        aligned, live, notes, played, right = [], [], 0, 0, 0
        for quartet in quartets:
            engine = Engine(quartet.sample_rate, 1, method="pertusa", **settings)
            frames = engine.process(quartet.mono())
            aligned.append(score(quartet.truth(), pitches_of(frames, engine.delay)))
            live.append(score(quartet.truth(), pitches_of(frames)))
            found = onsets_of(pitches_of(frames, engine.delay))
            notes, played = notes + len(found), played + len(quartet.onsets)
            right += count_right(quartet.onsets, found)
        values = *(getattr(pooled(aligned), figure) for figure in FIGURES), pooled(live).f_measure
        row = " | ".join(f"{value:.3f}" for value in values)
        by_note = f"{notes} | {2 * right / (notes + played):.3f}"
        print(f"| {name} | {1000 * engine.delay:.0f} ms | {row} | {by_note} |", flush=True)
