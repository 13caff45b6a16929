"""Measure the Strings view on strums mixed from recordings of single guitar notes.

    python demos/benchmarks/strings_accuracy.py DATA/notes/iowa guitar

The folder's index.csv lists path, instrument, midi and measured_hz. Each string is resampled to
a random error, given a random level, and plucked a little after the one before. Its reading in
the strum is compared with its reading alone, and with the pitch in the index.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from rtpitch.common.units import amplitude_of_db, cents_of_ratio
from rtpitch.strings.sets import parse_strings
from rtpitch.strings.tuner import StringReading, StringTuner
from rtpitch.tuning import Tuning, note_name

RATE = 16_000
Note = tuple[np.ndarray, float]  # samples, and their pitch in Hz


def load_strings(folder: Path, instrument: str, keys: tuple[int, ...]) -> list[list[Note]]:
    """Return, for each string, every recording of the nearest note."""
    with (folder / "index.csv").open() as index:
        rows = [row for row in csv.DictReader(index) if row["instrument"] == instrument]
    strings = []
    for key in keys:
        gap = min(abs(int(row["midi"]) - key) for row in rows)
        takes = []
        for row in (row for row in rows if abs(int(row["midi"]) - key) == gap):
            samples, rate = soundfile.read(folder / row["path"])
            takes.append((signal.resample_poly(samples, RATE, rate), float(row["measured_hz"])))
        strings.append(takes)
    return strings


def pluck(note: Note, f0_hz: float, start: float, seconds: float) -> np.ndarray:
    samples = np.pad(note[0], (0, max(0, 2**16 - len(note[0]))))
    shifted = signal.resample(samples / samples.std(), round(len(samples) * note[1] / f0_hz))
    return np.pad(shifted, (round(start * RATE), round(seconds * RATE)))[: round(seconds * RATE)]


def strums(
    strings: list[list[Note]], targets_hz: list[float], options: argparse.Namespace
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the sound of each string, and its true pitch."""
    rng = np.random.default_rng(options.seed)
    for _ in range(options.strums):
        pitches = targets_hz * np.exp2(rng.uniform(-1, 1, len(strings)) * options.detune / 1200)
        starts = np.arange(len(strings))[:: rng.choice([1, -1])] * rng.uniform(0.005, 0.04)
        gains = 0.01 * amplitude_of_db(rng.uniform(-4, 4, len(strings)))
        parts = [
            gain * pluck(takes[rng.integers(len(takes))], f0_hz, start, options.seconds)
            for takes, f0_hz, start, gain in zip(strings, pitches, starts, gains, strict=True)
        ]
        yield np.array(parts), pitches


def read(audio: np.ndarray, targets_hz: list[float]) -> list[StringReading]:
    tuner = StringTuner(targets_hz, RATE)
    tuner.feed(audio)
    return tuner.readings()


def measure(options: argparse.Namespace) -> np.ndarray:
    """Return Hz in the strum, alone and by the index: (3, strums, strings), NaN for no reading."""
    keys = parse_strings(options.strings)
    targets_hz = [Tuning().key_hz(key) for key in keys]
    strings = load_strings(options.folder, options.instrument, keys)
    results = []
    for parts, pitches in strums(strings, targets_hz, options):
        together = [reading.f0_hz for reading in read(parts.sum(axis=0), targets_hz)]
        alone = [read(part, [hz])[0].f0_hz for part, hz in zip(parts, targets_hz, strict=True)]
        results.append([together, alone, pitches])
    return np.array(results, float).swapaxes(0, 1)


def report(label: str, together: np.ndarray, alone: np.ndarray, indexed: np.ndarray) -> None:
    error, index_error = (np.abs(1200 * np.log2(together / hz)) for hz in (alone, indexed))
    unread = np.isnan(together)
    print(
        f"{label:>6} {np.mean(error <= 2):14.1%} {np.mean(~unread & ~(error <= 2)):11.1%} "
        f"{unread.mean():19.1%} {np.mean(index_error <= 2):17.1%}"
    )


def few_strings(options: argparse.Namespace) -> dict[str, float]:
    """Play only some strings, and return the shares of the strings that read wrongly."""
    keys, rng = parse_strings(options.strings), np.random.default_rng(options.seed)
    targets_hz = [Tuning().key_hz(key) for key in keys]
    strings, faults = load_strings(options.folder, options.instrument, keys), defaultdict(list)
    for parts, pitches in strums(strings, targets_hz, options):
        played = rng.permutation(len(keys))[: options.played]
        readings = read(parts[played].sum(axis=0), targets_hz)
        for string, reading in enumerate(readings):
            if string in played:
                is_true = (
                    reading.f0_hz and abs(cents_of_ratio(reading.f0_hz / pitches[string])) < 15
                )
                faults["played, and not read within 15 cents"].append(not is_true)
            elif reading.rival not in played:
                faults["not played, and not silent"].append(reading.state != "silent")
    return {fault: float(np.mean(found)) for fault, found in faults.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("instrument")
    parser.add_argument("--strings", default="guitar")
    parser.add_argument("--strums", type=int, default=200)
    parser.add_argument("--detune", type=float, default=30, help="the largest error, in cents")
    parser.add_argument("--seconds", type=float, default=2, help="when to take the reading")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--played", type=int, help="pluck only this many strings")
    options = parser.parse_args()
    if options.played:
        for fault, share in few_strings(options).items():
            print(f"{fault}: {share:.1%}")
        return
    results = measure(options)
    print("string  within 2 cents  further off  uncertain or silent  within 2 of index")
    for string, key in enumerate(parse_strings(options.strings)):
        report(note_name(key), *results[:, :, string])
    report("all", *results)


if __name__ == "__main__":
    main()
