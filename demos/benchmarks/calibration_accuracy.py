"""Measure automatic panning on random mixes of ensemble recordings.

    python demos/benchmarks/calibration_accuracy.py DATA/quartets

The folder holds one folder a piece, with one FLAC file a part. Each mix is a random ten seconds,
with the parts spread over 2 to 4 positions at least 5° apart, each delayed by up to 1 ms. It is
right if the count is right and every position is within 1° and 0.06 ms. With --seated, 2 or 3
players sit well apart with no delay, as at one stereo microphone, for 20 seconds; then it is 5°.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import soundfile
from scipy import fft, signal

from rtpitch.calibration.panning import LISTEN_SECONDS, find_panning
from rtpitch.common.units import amplitude_of_db

Places = list[tuple[float, float]]  # angle, delay_ms


def random_places(count: int, rng: np.random.Generator, max_delay_ms: float = 1) -> Places:
    while np.diff(angles := np.sort(rng.uniform(0, 90, count))).min() < 5:
        pass
    return list(zip(angles, rng.uniform(-max_delay_ms, max_delay_ms, count), strict=True))


def seats(count: int, rng: np.random.Generator) -> Places:
    return [(angle, 0.0) for angle in np.linspace(20, 70, count) + rng.uniform(-5, 5, count)]


def mix(parts: np.ndarray, places: Places, rate: int) -> np.ndarray:
    """Deal the parts out to the places. Delays are not rounded to whole samples."""
    hz = fft.rfftfreq(parts.shape[1], 1 / rate)
    stereo = np.zeros((2, len(hz)), complex)
    for index, (angle, delay_ms) in enumerate(places):
        spectrum = fft.rfft(parts[index :: len(places)].sum(axis=0))
        stereo[0] += np.cos(np.radians(angle)) * spectrum
        stereo[1] += np.sin(np.radians(angle)) * spectrum * np.exp(-2e-3j * np.pi * hz * delay_ms)
    return fft.irfft(stereo).T


def reverberation(stereo: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Diffuse sound as loud as `stereo`, which dies by 60 dB in half a second."""
    tails = rng.normal(size=(rate // 2, 2)) * np.logspace(0, -3, rate // 2)[:, None]
    wet = signal.oaconvolve(stereo.sum(axis=1, keepdims=True), tails, axes=0)[: len(stereo)]
    return wet * stereo.std() / wet.std()


def is_right(found: Places, truth: Places, degrees: float = 1) -> bool:
    return len(found) == len(truth) and bool(
        (np.abs(np.subtract(found, truth)) <= (degrees, 0.06)).all()
    )


def places_in(stereo: np.ndarray, rate: int) -> Places:
    return [(p.angle, p.delay_ms) for p in find_panning(stereo, rate).positions]


def excerpt(piece: Path, seconds: int, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    files = sorted(piece.glob("*.flac"))
    info = soundfile.info(files[0])
    length = seconds * info.samplerate
    start = rng.integers(info.frames - length)
    parts = [soundfile.read(file, length, start)[0] for file in files]
    return rng.permutation(parts), info.samplerate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mixes", type=int, default=150)
    parser.add_argument("--room-db", type=float, help="add reverberation at this level, as in -20")
    parser.add_argument("--diffuse", action="store_true", help="keep only the reverberation")
    parser.add_argument("--seated", action="store_true", help="players well apart, in a room")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    pieces = sorted(path for path in options.folder.iterdir() if path.is_dir())
    results, costs = [], []
    seconds, degrees = (20, 5) if options.seated else (LISTEN_SECONDS, 1)
    for number in range(options.mixes):
        parts, rate = excerpt(pieces[number // 3 % len(pieces)], seconds, rng)
        truth = seats(2 + number % 2, rng) if options.seated else random_places(2 + number % 3, rng)
        stereo = mix(parts, truth, rate)
        if options.diffuse:
            stereo, truth = reverberation(stereo, rate, rng), []
        elif options.room_db is not None:
            stereo += reverberation(stereo, rate, rng) * amplitude_of_db(options.room_db)
        started = time.process_time()
        found = places_in(stereo, rate)
        costs.append(time.process_time() - started)
        right = is_right(found, truth, degrees) if truth else not found
        missed, extra = 0 < len(found) < len(truth), len(found) > len(truth)
        results.append((len(truth), right, missed, extra, bool(truth) and not found))
    table = np.array(results)
    print("positions  mixes  right  too few  too many  refused")
    for count in np.unique(table[:, 0]):
        rows = table[table[:, 0] == count, 1:]
        print("{:9} {:6} {:6} {:8} {:9} {:8}".format(count, len(rows), *rows.sum(axis=0)))
    print(f"right in {table[:, 1].mean():.1%}; median {np.median(costs):.2f} s of CPU a mix")


if __name__ == "__main__":
    main()
