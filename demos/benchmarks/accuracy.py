"""Pitches frame by frame, and their error in cents, with Basic Pitch beside them.

python demos/benchmarks/accuracy.py DATA [--peer PYTHON] [--quick]
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from rtpitch import Engine, Position
from rtpitch.common.units import cents_of_ratio, ratio_of_cents
from rtpitch.evaluation.metrics import Pitches, pitches_of, pooled, score
from rtpitch.evaluation.peer import Peer, as_pitches
from rtpitch.evaluation.quartets import read_quartets
from rtpitch.evaluation.truth import read_mirex
from rtpitch.files.read.audio import open_audio

RATE = 48_000
SCORED_TIMES = 0.015 * np.arange(14, 60)  # of a tone that lasts a second


class Case(NamedTuple):
    audio: np.ndarray
    rate: int
    truth: Pitches
    angles: tuple[float, ...] = ()


def tones(pitches: list[float], vibrato_cents: float = 0) -> Case:
    """Ten harmonics each, 40 dB above white noise."""
    rng, time = np.random.default_rng(round(pitches[0])), np.arange(RATE) / RATE
    hz = np.outer(ratio_of_cents(vibrato_cents * np.sin(2 * np.pi * 6 * time)), pitches)
    phases = 2 * np.pi * np.cumsum(hz, axis=0) / RATE
    audio = sum(
        0.1 / h * np.sin(h * phases + rng.uniform(0, 6, len(pitches))) for h in range(1, 11)
    )
    audio = audio.sum(axis=1) + rng.normal(0, audio.sum(axis=1).std() / 100, RATE)
    return Case(
        audio, RATE, Pitches(SCORED_TIMES, list(hz[np.rint(SCORED_TIMES * RATE).astype(int)]))
    )


def cases(data: Path, quick: bool) -> Iterator[tuple[str, list[Case]]]:
    quartets, count = read_quartets(data, 1 if quick else None), 2 if quick else 20
    yield "Quartets in mono", [Case(q.mono(), q.sample_rate, q.truth()) for q in quartets]
    for angles in (30, 30, 60, 60), (25, 30, 60, 65):
        mixes = [Case(q.panned(angles), q.sample_rate, q.truth(), angles) for q in quartets]
        yield f"Quartets at {angles}", mixes
    for path in [] if quick else sorted(data.glob("performances/*.flac")):
        yield path.stem, [Case(*soundfile.read(path), read_mirex(path.with_suffix(".f0.txt")))]
    yield "Steady tones", [tones([f0]) for f0 in np.geomspace(41, 1800, count)]
    yield "Triads", [tones([f0, 1.26 * f0, 1.498 * f0]) for f0 in np.geomspace(131, 523, count)]
    yield "Vibrato", [tones([f0], 50) for f0 in np.geomspace(110, 880, count)]


def by_rtpitch(case: Case) -> Pitches:
    positions = [Position(angle) for angle in sorted(set(case.angles))]
    return pitches_of(Engine(case.rate, case.audio.ndim, positions).process(case.audio))


def by_peer(case: Case, peer: Peer) -> Pitches:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(wav := Path(folder, "case.wav"), case.audio, case.rate, "FLOAT")
        with open_audio(wav, None) as audio:
            return as_pitches(peer.transcribe(audio), case.truth.times)


def figures(chosen: list[Case], results: list[Pitches]) -> str:
    """F; and for made tones, whose truth is exact, the 95th percentile of the error in cents."""
    pairs = list(zip((case.truth for case in chosen), results, strict=True))
    text = f"{pooled(score(*pair) for pair in pairs).f_measure:.3f}"
    if chosen[0].truth.times is not SCORED_TIMES:
        return text
    errors = [
        np.abs(cents_of_ratio(found.hz[np.abs(found.times - time).argmin()] / hz)).min(initial=99)
        for truth, found in pairs
        for time, pitches in zip(truth.times, truth.hz, strict=True)
        for hz in pitches
    ]
    return f"{text}, {np.percentile([error for error in errors if error < 50], 95):.3g} cents"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("--peer", metavar="PYTHON", help="a Python that has Basic Pitch")
    parser.add_argument("--quick", action="store_true", help="a second of each piece, few tones")
    options = parser.parse_args()
    with Peer(options.peer) as peer:
        for name, chosen in cases(options.data, options.quick):
            row = [name, figures(chosen, [by_rtpitch(case) for case in chosen])]
            if options.peer:
                row.append(figures(chosen, [by_peer(case, peer) for case in chosen]))
            print(f"| {' | '.join(row)} |", flush=True)
