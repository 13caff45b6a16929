"""Random mixtures of single notes, as in Klapuri's and Pertusa's experiments."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import amplitude_of_db
from rtpitch.engine import Engine
from rtpitch.evaluation.metrics import Pitches, Score, pitches_of, score
from rtpitch.files.read.audio import read_audio

RATE = 16_000
_HOP = round(RATE * limits.HOP_SECONDS)
_LENGTH = 20 * _HOP  # room for a 190 ms frame that starts 100 ms into the notes
_RANGE_HZ = 65, 2100
_LEVEL = 0.05
_CHORDS = (0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 3, 6), (0, 5, 7)


class RecordedNote(NamedTuple):
    audio: NDArray[np.float64]
    key: int
    f0_hz: float


class KnownMixture(NamedTuple):
    audio: NDArray[np.float64]
    f0_hz: NDArray[np.float64]


def read_instruments(collections: Iterable[Path], every: int = 1) -> list[list[RecordedNote]]:
    """Read folders of 16 kHz notes, each with an index.csv; all get the same power.

    With `every`, only one note in that many is read.
    """
    instruments: dict[tuple[Path, str], list[RecordedNote]] = {}
    for folder in collections:
        if not (folder / "index.csv").is_file():
            raise RtpitchError(f"{folder} has no index.csv; name the folder of recordings")
        rows = list(csv.DictReader((folder / "index.csv").read_text().splitlines()))
        for row in rows[::every]:
            f0_hz = float(row["measured_hz"])
            audio = _from_onset(folder / row["path"])
            if len(audio) == _LENGTH and _RANGE_HZ[0] <= f0_hz <= _RANGE_HZ[1]:
                note = RecordedNote(
                    _LEVEL * audio / audio[_LENGTH // 3 :].std(), int(row["midi"]), f0_hz
                )
                instruments.setdefault((folder, row["instrument"]), []).append(note)
    return list(instruments.values())


def _from_onset(path: Path) -> NDArray[np.float64]:
    channels, rate = read_audio(path, max_seconds=1)
    if rate != RATE:
        raise RtpitchError(f"{path} is at {rate} Hz; use notes at {RATE} Hz")
    audio = channels[:, 0].astype(np.float64)
    onset = np.argmax(np.abs(audio) > np.abs(audio).max() / 3)
    return audio[onset : onset + _LENGTH]


def random_mixtures(
    instruments: list[list[RecordedNote]],
    polyphony: int,
    count: int,
    *,
    chords: bool = False,
    spread_db: float = 0.0,
) -> Iterator[KnownMixture]:
    """Draw an instrument, then a note, until each mixture is full. No key is taken twice.

    With `chords`, the notes of a mixture belong to one chord, so octaves and fifths are common.
    Each note's level is drawn from a range `spread_db` wide.
    """
    rng = np.random.default_rng([polyphony, chords])
    keys = {note.key for instrument in instruments for note in instrument}
    for _ in range(count):
        steps = _CHORDS[rng.integers(len(_CHORDS))] if chords else range(12)
        root, notes = rng.integers(12), dict[int, RecordedNote]()
        if sum((key - root) % 12 in steps for key in keys) < polyphony:
            raise RtpitchError(f"too few notes fit a mixture of {polyphony}; use more recordings")
        while len(notes) < polyphony:
            instrument = instruments[rng.integers(len(instruments))]
            note = instrument[rng.integers(len(instrument))]
            if (note.key - root) % 12 in steps:
                notes[note.key] = note
        gains = amplitude_of_db(rng.uniform(-spread_db, 0, polyphony))
        audio = gains @ np.array([note.audio for note in notes.values()])
        yield KnownMixture(audio, np.array([note.f0_hz for note in notes.values()]))


def with_pink_noise(mixture: KnownMixture, snr_db: float, rng: np.random.Generator) -> KnownMixture:
    """Add noise from 50 Hz up, `snr_db` below the sum of the notes."""
    hz = np.fft.rfftfreq(_LENGTH, 1 / RATE)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=_LENGTH)) * (hz >= 50) / np.sqrt(hz + 1e-9))
    gain = mixture.audio[_LENGTH // 3 :].std() / noise.std() * amplitude_of_db(-snr_db)
    return mixture._replace(audio=mixture.audio + gain * noise)


def score_mixtures(
    engine: Engine, mixtures: Iterable[KnownMixture], frame_ms: float = 93, neighbours: int = 0
) -> Score:
    """Score one frame of each mixture: the one that starts about 100 ms into its notes.

    The engine also analyses `neighbours` frames on each side of it.
    """
    end = min(_LENGTH, _HOP * (round((100 + frame_ms) / limits.HOP_MS) + neighbours))
    start = end - _HOP * (1 + 2 * neighbours)
    gate_db, truth, frames = engine.gate_db, [], []
    for mixture in mixtures:
        engine.reset()
        engine.gate_db = 0  # the earlier hops only have to fill the frame
        engine.process(mixture.audio[:start])
        engine.gate_db = gate_db
        frames.append(engine.process(mixture.audio[start:end])[-1])
        truth.append(mixture.f0_hz)
    times = np.arange(len(truth), dtype=np.float64)
    return score(Pitches(times, truth), Pitches(times, pitches_of(frames).hz))
