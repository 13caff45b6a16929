"""Recordings of single notes, which every model is trained on."""

import csv
import io
import math
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from rtpitch.common.errors import RtpitchError
from rtpitch.common.textfile import excerpt, is_unicode, parse_number, read_text
from rtpitch.dsp.jit import Floats
from rtpitch.files.read.audio import AUDIO_SUFFIXES, read_audio

MAX_NOTE_SECONDS = 120.0  # the rest of a longer file is left unread
_MAX_INDEX_BYTES = 16 * 2**20
_NOTE_RANGE_HZ = 20.0, 5000.0
_PITCH_RATE = 32_000
_OVERSAMPLING = 4  # or a high note's dip falls between samples, and the next one wins
_APERIODICITY = 0.15  # YIN's threshold

_Index = dict[str, tuple[str, float | None]]


class UnpitchedError(RtpitchError):
    """A recording with no pitch to be found. Training may skip it and go on."""


@dataclass(frozen=True)
class NoteFile:
    path: Path
    instrument: str  # "collection/instrument"
    f0_hz: float | None  # None: no index gives it


def find_notes(paths: Iterable[str | os.PathLike[str]]) -> list[NoteFile]:
    """List the audio files in `paths` and below them, each once, in a fixed order.

    An index.csv beside a file or one folder up may give its `instrument` and `measured_hz`
    by `path`. Otherwise the instrument is the name of the file's folder.
    """
    files = dict.fromkeys(file for path in paths for file in _audio_files(Path(path)))
    index: _Index = {}
    for folder in sorted({folder for file in files for folder in file.parents[:2]}):
        if (folder / "index.csv").is_file():
            index |= _read_index(folder / "index.csv")
    return [NoteFile(file, *index.get(_key(file), (_instrument_of(file), None))) for file in files]


def load_note(note: NoteFile, rate: int) -> tuple[Floats, float]:
    """Return the note in mono at `rate`, and its pitch in Hz."""
    mono, file_rate = read_mono(note.path)
    f0_hz = note.f0_hz or _median_pitch(mono, file_rate)
    if f0_hz is None:
        raise UnpitchedError(f"{note.path} has no steady pitch; use recordings of single notes")
    return resampled(mono, file_rate, rate), f0_hz


def read_mono(path: Path, max_seconds: float = MAX_NOTE_SECONDS) -> tuple[Floats, int]:
    """Read a file's louder channel, since a sum of two microphones cancels some partials."""
    audio, rate = read_audio(path, max_seconds=max_seconds)
    audio = np.nan_to_num(audio, posinf=0, neginf=0)
    return audio[:, np.square(audio, dtype=float).sum(axis=0).argmax()], rate


def resampled(mono: Floats, rate_in: int, rate_out: int) -> Floats:
    return np.asarray(signal.resample_poly(mono, rate_out, rate_in), np.float32)


def _audio_files(path: Path) -> list[Path]:
    if not path.exists():
        raise RtpitchError(f"{path} does not exist; name audio files or folders of them")
    path = Path(os.path.abspath(path))  # noqa: PTH100 (a linked file keeps its place in an index)
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.rglob("*"))
        if file.suffix.lower() in AUDIO_SUFFIXES and file.is_file() and file.name[0] != "."
    ]
    if not files:
        raise RtpitchError(f"{path} holds no audio; use files such as .wav or .flac")
    return files


def _key(file: Path) -> str:
    return unicodedata.normalize("NFC", str(file))  # macOS spells accents the other way


def _instrument_of(file: Path) -> str:
    return f"{file.parent.parent.name}/{file.parent.name}"


def _read_index(path: Path) -> _Index:
    text = read_text(path, what="index of notes", max_bytes=_MAX_INDEX_BYTES, exact=True)
    heading = next((line for line in text.splitlines() if "path" in line.lower()), "")
    rows = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=heading.count))
    index: _Index = {}
    columns: list[str] = []
    try:
        for row in rows:
            cells = [cell.strip() for cell in row]
            if "path" not in columns:
                columns = [cell.lower().replace(" ", "_") for cell in cells]
            elif any(cells[len(columns) :]):
                raise ValueError(f"there are more than the heading's {len(columns)} values")
            elif (entry := dict(zip(columns, cells, strict=False))).get("path"):
                file = path.parent / entry["path"].replace("\\", "/")
                _check_code_page(entry["path"], file, path)
                name = f"{path.parent.name}/{entry.get('instrument') or file.parent.name}"
                index[_key(file)] = name, _pitch(entry.get("measured_hz", ""))
    except (csv.Error, ValueError) as error:
        raise RtpitchError(f"{path}, line {rows.line_num}: {error}") from error
    if "path" not in columns:
        raise RtpitchError(f"{path} has no heading; start it with path,instrument,measured_hz")
    return index


def _check_code_page(name: str, file: Path, index: Path) -> None:
    """Central European letters pass for Western ones, but then name no file."""
    spellings = (Path(unicodedata.normalize(form, str(file))) for form in ("NFC", "NFD"))
    if name.isascii() or any(spelling.exists() for spelling in spellings):
        return
    if not is_unicode(index):
        raise ValueError(
            f"there is no file {excerpt(name)}; if it is garbled, save the index as UTF-8"
        )


def _pitch(cell: str) -> float | None:
    if not cell:
        return None
    low, high = _NOTE_RANGE_HZ
    if not low <= (f0_hz := parse_number(cell)) <= high:
        raise ValueError(f"measured_hz is {cell}; use {low:g} to {high:g}, or leave it empty")
    return f0_hz


def _median_pitch(mono: Floats, rate: int) -> float | None:
    """De Cheveigné and Kawahara's YIN on the loudest frames, or None if few are periodic."""
    shortest, longest = (math.ceil(_PITCH_RATE / hz) for hz in _NOTE_RANGE_HZ[::-1])
    if len(mono) * _PITCH_RATE < 2 * longest * rate:
        return None
    mono = resampled(mono - np.median(mono), rate, _PITCH_RATE)
    frames = sliding_window_view(mono.astype(float), 2 * longest)[:: longest // 2]
    loudest = frames[np.argsort(-frames.std(axis=1))[:24]]
    fine = signal.resample_poly(loudest, _OVERSAMPLING, 1, axis=1, padtype="mean")
    periods = [period for frame in fine if (period := _period(frame, _OVERSAMPLING * shortest))]
    if 4 * len(periods) < len(loudest):
        return None
    return _OVERSAMPLING * _PITCH_RATE / float(np.median(periods))


def _period(frame: Floats, shortest: int) -> float | None:
    half = len(frame) // 2
    energy = signal.fftconvolve(frame**2, np.ones(half), "valid")
    difference = energy[0] + energy - 2 * signal.correlate(frame, frame[:half], "valid", "fft")
    if difference.max() <= 1e-9 * energy[0]:
        return None
    relative = difference * np.arange(half + 1) / np.maximum(np.cumsum(difference), 1e-30)
    # Half the period passes a fixed threshold when the odd harmonics are weak.
    threshold = min(_APERIODICITY, 2 * relative[shortest:].min() + 0.02)
    dips = signal.find_peaks(-relative, height=-threshold)[0]
    if not len(dips := dips[dips >= shortest]):
        return None
    before, at, after = difference[dips[0] - 1 : dips[0] + 2]
    return float(dips[0] + (before - after) / (2 * (before - 2 * at + after)))
