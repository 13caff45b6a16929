"""Pair audio files with the files that hold their true pitches or notes."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation import bach10
from rtpitch.evaluation.metrics import Pitches
from rtpitch.evaluation.truth import read_mirex
from rtpitch.files.read.audio import AUDIO_SUFFIXES
from rtpitch.files.read.labels import MIDI_SUFFIXES, holds_notes, labels_among

# In order of preference: Bach10 also has a NAME.txt, which is something else.
_ENDINGS = bach10.ENDING, ".f0.txt", ".f0.csv", ".f0", ".txt"
_ADVICE = f"put NAME.notes.csv, NAME.mid, NAME.f0.txt or NAME{bach10.ENDING} beside NAME.wav"


class Piece(NamedTuple):
    audio: Path
    truth: Path

    def true_pitches(self) -> Pitches:
        if self.truth.suffix.lower() == ".mat":
            return bach10.read_bach10(self.truth, _split_part(self.audio)[1])
        return read_mirex(self.truth)


def find_pieces(path: Path) -> list[Piece]:
    """Return an audio file with its truth, or all those in and below a folder that have one.

    Bach10's single parts are scored only when they are named.
    """
    if not os.path.exists(path):  # noqa: PTH110 (false for an impossible name too)
        raise RtpitchError(f"{path} does not exist; name an audio file or a folder of them")
    if path.is_dir():
        if not (pieces := list(_pieces_below(path))):
            raise RtpitchError(f"{path} holds no audio with true pitches; {_ADVICE}")
        return pieces
    beside, (whole, part) = _by_name(path.parent), _split_part(path)
    frames = _truth_named(path.stem, beside)
    if frames is None and part:
        frames = beside.get(f"{whole}{bach10.ENDING}".lower())
    if not (pieces := _pieces_of(path, frames, beside)):
        raise RtpitchError(f"{path} has no true pitches; give --truth FILE, or {_ADVICE}")
    return pieces


def _pieces_below(top: Path) -> Iterator[Piece]:
    for folder in sorted(folder for folder, _, _ in os.walk(top)):
        files = _by_name(Path(folder))
        for file in files.values():
            # Archives from a Mac hold a hidden ._NAME.wav for each file.
            if file.suffix.lower() in AUDIO_SUFFIXES and not file.name.startswith("."):
                yield from _pieces_of(file, _truth_named(file.stem, files), files)


def _pieces_of(audio: Path, frames: Path | None, files: dict[str, Path]) -> list[Piece]:
    """A recording that has both kinds of truth is a piece twice."""
    notes = labels_among(audio.stem, files)
    if frames and notes:
        if holds_notes(frames):  # a NAME.txt may list notes
            frames = None
        elif notes.suffix.lower() in MIDI_SUFFIXES:  # more likely from `track` than the truth
            notes = None
    return [Piece(audio, truth) for truth in (frames, notes) if truth]


def _by_name(folder: Path) -> dict[str, Path]:
    return {file.name.lower(): file for file in sorted(folder.iterdir())}


def _truth_named(stem: str, files: dict[str, Path]) -> Path | None:
    return next(filter(None, (files.get(f"{stem}{end}".lower()) for end in _ENDINGS)), None)


def _split_part(audio: Path) -> tuple[str, str | None]:
    whole, _, part = audio.stem.lower().rpartition("-")
    return (whole, part) if part in bach10.ROWS else (audio.stem, None)
