"""Chorales kept as one stem a part, which the experiments mix in their own ways."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation.metrics import Pitches
from rtpitch.positions import Position

PARTS = ("violin", "clarinet", "saxophone", "bassoon")
_PEAK = 0.5


class Quartet(NamedTuple):
    stems: NDArray[np.float64]  # (part, sample)
    sample_rate: int
    times: NDArray[np.float64]
    f0_hz: NDArray[np.float64]  # (part, time), 0 for a rest
    onsets: NDArray[np.float64]  # rows of a time and Hz

    def mono(self) -> NDArray[np.float64]:
        return _levelled(self.stems.sum(axis=0))

    def panned(self, angles: Sequence[float]) -> NDArray[np.float64]:
        """Mix to (samples, 2), with an angle for each part."""
        return _levelled(self.stems.T @ np.array([Position(angle).gains for angle in angles]))

    def truth(self, parts: tuple[int, ...] = (0, 1, 2, 3)) -> Pitches:
        return Pitches(self.times, [hz[hz > 0] for hz in self.f0_hz[list(parts)].T])


def read_quartets(data: Path, seconds: float | None = None) -> list[Quartet]:
    """Read each folder of `data/quartets`: a FLAC file a part, f0.csv and notes.csv."""
    tables = sorted(data.glob("quartets/*/f0.csv"))
    if not tables:
        raise RtpitchError(f"{data} has no quartets/*/f0.csv; name the folder of recordings")
    return [_read(table.parent, seconds) for table in tables]


def _read(folder: Path, seconds: float | None) -> Quartet:
    rate = soundfile.info(folder / f"{PARTS[0]}.flac").samplerate
    length = -1 if seconds is None else round(seconds * rate)
    stems = np.array([soundfile.read(folder / f"{part}.flac", length)[0] for part in PARTS])
    table = np.loadtxt(folder / "f0.csv", delimiter=",", skiprows=1)
    table = table[table[:, 0] < stems.shape[1] / rate]
    onsets = np.loadtxt(folder / "notes.csv", delimiter=",", skiprows=1, ndmin=2)
    return Quartet(stems, rate, table[:, 0], table[:, 1:].T, onsets[onsets[:, 0] < table[-1, 0]])


def _levelled(mix: NDArray[np.float64]) -> NDArray[np.float64]:
    return _PEAK / float(np.abs(mix).max()) * mix
