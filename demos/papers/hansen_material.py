"""The chords and options that the experiments of the three Hansen papers share."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hansen_codebooks import C4_TO_B4, PAPER
from numpy.typing import NDArray

from rtpitch import Engine, Position
from rtpitch.evaluation.metrics import Pitches, Score, pooled, score_audio
from rtpitch.methods.hansen.codebook import save_codebook
from rtpitch.training.codebook import train_codebook
from rtpitch.training.notes import NoteFile, find_notes, load_note

RATE = 16_000
C4 = 60
_NOTE_SECONDS = 0.6
SETTLED = np.arange(0.15, 0.55, 0.015)  # the part of a note that is scored


class Sound(NamedTuple):
    audio: NDArray[np.float64]
    f0_hz: list[float]


def parse_options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("--quick", action="store_true", help="use a little of the material")
    return parser.parse_args()


def iowa_notes(data: Path, instrument: str) -> dict[int, NoteFile]:
    """Map each MIDI key to an instrument's first recording of it."""
    notes = find_notes([data / "notes" / "iowa" / instrument])
    return {int(note.path.name.split("_")[0]): note for note in reversed(notes)}


def place(mono: NDArray[np.float64], position: Position, rate: int = RATE) -> NDArray[np.float64]:
    stereo = np.outer(mono, position.gains)
    lag, late = round(abs(position.delay_ms) * rate / 1000), int(position.delay_ms > 0)
    stereo[:, late] = np.pad(stereo[:, late], (lag, 0))[: len(mono)]
    return stereo


def chord(notes: Iterable[NoteFile], positions: Sequence[Position] = ()) -> Sound:
    """Mix notes at equal power: in mono, or each at its position."""
    length, parts, pitches = round(_NOTE_SECONDS * RATE), [], []
    for n, note in enumerate(notes):
        samples, f0_hz = load_note(note, RATE)
        mono = np.pad(samples.astype(float), (0, length))[:length]
        mono *= 0.05 / mono.std()
        parts.append(place(mono, positions[n]) if positions else mono)
        pitches.append(f0_hz)
    return Sound(np.sum(parts, axis=0), pitches)


def score_chords(engine: Engine, chords: Iterable[Sound]) -> Score:
    return pooled(
        score_audio(engine, audio, Pitches(SETTLED, [np.array(f0_hz)] * len(SETTLED)))
        for audio, f0_hz in chords
    )


def unseen_codebook(data: Path, folder: str, *, quick: bool) -> Path:
    """Train the paper's codebook without the chords' instruments, and save it in `folder`."""
    names = [name for name in PAPER if "alto_sax" not in name and "trumpet" not in name]
    notes = [
        note
        for note in find_notes([data / "notes"])
        if any(name in note.instrument for name in names)
    ]
    path = Path(folder, "unseen.npz")
    save_codebook(path, train_codebook(notes[:: 2 if quick else 1], **C4_TO_B4))
    return path
