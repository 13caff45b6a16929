"""Accuracy, delay and cost of the methods, as the rows of a table.

python demos/benchmarks/compare_methods.py DATA [METHOD ...] [--quick]
"""

import argparse
import time
from pathlib import Path

import numpy as np

from rtpitch import Engine, Position
from rtpitch.common import limits
from rtpitch.evaluation import mixtures
from rtpitch.evaluation.metrics import Pitches, pitches_of, pooled, score
from rtpitch.evaluation.quartets import Quartet, read_quartets
from rtpitch.methods import METHODS

ANGLES = 30, 30, 60, 60
SETTLED_SECONDS = 0.15


def on_quartets(method: str, quartets: list[Quartet], channels: int) -> tuple[float, float]:
    """Return F as heard live, and the CPU milliseconds a hop."""
    stereo = channels == 2
    positions = [Position(angle) for angle in sorted(set(ANGLES))] if stereo else None
    scores, seconds, hops = [], 0.0, 0
    for quartet in quartets:
        engine = Engine(quartet.sample_rate, channels, positions, method=method)
        audio, start = quartet.panned(ANGLES) if stereo else quartet.mono(), time.thread_time()
        frames = engine.process(audio)
        seconds, hops = seconds + time.thread_time() - start, hops + len(frames)
        scores.append(score(quartet.truth(), pitches_of(frames)))
    return pooled(scores).f_measure, 1000 * seconds / hops


def on_single_notes(engine: Engine, notes: list[mixtures.RecordedNote]) -> tuple[float, float]:
    """Return F from 150 ms into the notes, and the median ms until a note is first named."""
    rng, scores, waits = np.random.default_rng(0), [], []
    for note in notes:
        onset = rng.uniform(0, limits.HOP_SECONDS)
        engine.reset()
        frames = engine.process(np.pad(note.audio, (round(onset * mixtures.RATE), 0)))
        found = pitches_of(frames)
        named = [np.any(abs(1200 * np.log2(hz / note.f0_hz)) <= 50) for hz in found.hz]
        waits.append(min(found.times[named], default=np.inf) + limits.HOP_SECONDS - onset)
        settled = found.times[found.times >= SETTLED_SECONDS]
        scores.append(score(Pitches(settled, [np.array([note.f0_hz])] * len(settled)), found))
    return pooled(scores).f_measure, 1000 * float(np.median(waits))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="default: all")
    parser.add_argument("--quick", action="store_true", help="a second of each piece, few notes")
    options = parser.parse_intermixed_args()
    if unknown := set(options.methods) - set(METHODS):
        parser.error(f"no method {', '.join(unknown)}; choose from {', '.join(METHODS)}")
    quartets = read_quartets(options.data, 1 if options.quick else None)
    instruments = mixtures.read_instruments(
        [options.data / "notes" / "iowa"], 50 if options.quick else 1
    )
    notes = [note for found in instruments for note in found]
    print("| Method | F, solo | F, mono | F, stereo | Declared delay | First heard | CPU a hop |")
    for method in options.methods or METHODS:
        engine = Engine(mixtures.RATE, 1, method=method)
        solo, wait_ms = on_single_notes(engine, notes)
        (mono, mono_ms), (stereo, stereo_ms) = (on_quartets(method, quartets, n) for n in (1, 2))
        print(
            f"| `{method}` | {solo:.2f} | {mono:.2f} | {stereo:.2f} | {1000 * engine.delay:.0f} ms "
            f"| {wait_ms:.0f} ms | {mono_ms:.2f} / {stereo_ms:.2f} ms |",
            flush=True,
        )
