"""Pertusa and Iñesta's method frame by frame, with smoothing and with tracking, on the quartets.

python demos/papers/pertusa_stages.py DATA [--quick]
"""

import argparse
from pathlib import Path

from rtpitch import Engine
from rtpitch.evaluation.metrics import pitches_of, pooled, score
from rtpitch.evaluation.quartets import read_quartets

STAGES = {
    "Frame by frame": {},
    "Short notes removed": {"min_note_ms": 60},
    "Smoothing": {"smoothing_ms": 30},
    "Smoothing, short notes and rests": {"smoothing_ms": 30, "min_note_ms": 60, "max_rest_ms": 45},
    "Smoothing and tracking": {"smoothing_ms": 30, "tracking_ms": 150},
}
FIGURES = "precision", "recall", "f_measure", "accuracy", "e_tot"

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("--quick", action="store_true", help="a second of each piece")
    options = parser.parse_args()
    quartets = read_quartets(options.data, 1 if options.quick else None)
    print("| Stage | Delay | Precision | Recall | F | Accuracy | Etot | F as heard live | Notes |")
    for name, settings in STAGES.items():
        aligned, live, notes = [], [], 0
        for quartet in quartets:
            engine = Engine(quartet.sample_rate, 1, method="pertusa", **settings)
            frames = engine.process(quartet.mono())
            aligned.append(score(quartet.truth(), pitches_of(frames, engine.delay)))
            live.append(score(quartet.truth(), pitches_of(frames)))
            notes += len({source.id for frame in frames for source in frame.sources})
        values = *(getattr(pooled(aligned), figure) for figure in FIGURES), pooled(live).f_measure
        row = " | ".join(f"{value:.3f}" for value in values)
        print(f"| {name} | {1000 * engine.delay:.0f} ms | {row} | {notes} |", flush=True)
