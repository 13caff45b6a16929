"""Klapuri's experiment: the note error rate in random mixtures of one to six notes.

python demos/papers/klapuri_mixtures.py DATA [--quick]
"""

import argparse
from pathlib import Path

import numpy as np

from rtpitch import Engine
from rtpitch.evaluation import mixtures

# Frame in ms, whether the number of notes is given, and signal-to-noise ratio in dB.
CONDITIONS = (
    (190, True, None),
    (93, True, None),
    (190, False, None),
    (93, False, None),
    *((frame_ms, True, snr_db) for frame_ms in (190, 93) for snr_db in (10, 5, 0)),
)


def note_error_rate(
    material: list[mixtures.KnownMixture], frame_ms: int, given: bool, snr_db: int | None
) -> float:
    polyphony = len(material[0].f0_hz) if given else None
    engine = Engine(mixtures.RATE, 1, method="klapuri", polyphony=polyphony, frame_ms=frame_ms)
    if snr_db is not None:
        rng = np.random.default_rng(snr_db)
        material = [mixtures.with_pink_noise(mixture, snr_db, rng) for mixture in material]
    return mixtures.score_mixtures(engine, material, frame_ms).e_tot


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("--quick", action="store_true", help="few mixtures, of one or two notes")
    options = parser.parse_args()
    every, count, sizes = (20, 10, (1, 2)) if options.quick else (1, 500, range(1, 7))
    instruments = mixtures.read_instruments([options.data / "notes" / "iowa"], every)
    print(f"{sum(map(len, instruments))} notes of {len(instruments)} instruments")
    materials = [list(mixtures.random_mixtures(instruments, size, count)) for size in sizes]
    print("| Frame | Number of notes | Pink noise |", " | ".join(map(str, sizes)), "|")
    for frame_ms, given, snr_db in CONDITIONS:
        rates = [100 * note_error_rate(material, frame_ms, given, snr_db) for material in materials]
        noise = "none" if snr_db is None else f"{snr_db} dB below"
        label = f"| {frame_ms} ms | {'given' if given else 'estimated'} | {noise} |"
        print(label, " | ".join(f"{rate:.1f}" for rate in rates), "|", flush=True)
