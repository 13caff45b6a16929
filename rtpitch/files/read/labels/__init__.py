"""Read the notes that were played in a recording, from a table or a MIDI file."""

import os
from pathlib import Path

from rtpitch.files.read.labels.label import Label
from rtpitch.files.read.labels.midi import read_midi
from rtpitch.files.read.labels.table import is_headed_as_notes, read_table

__all__ = ["MIDI_SUFFIXES", "Label", "find_labels", "holds_notes", "labels_among", "read_labels"]

MIDI_SUFFIXES = ".mid", ".midi"
LABEL_ENDINGS = ".notes.csv", *MIDI_SUFFIXES, ".csv"  # in order of preference


def read_labels(path: Path) -> list[Label]:
    """Return the notes of a MIDI file, or of a table headed onset,offset,hz, by onset."""
    is_midi = path.suffix.lower() in MIDI_SUFFIXES or _opening(path) == b"MThd"
    return sorted(read_midi(path) if is_midi else read_table(path))


def find_labels(audio: Path) -> Path | None:
    """Return the file of notes beside a recording, whatever the case of its name."""
    try:
        beside = {file.name.lower(): file for file in sorted(audio.parent.iterdir())}
    except OSError:
        return None
    return labels_among(audio.stem, beside)


def labels_among(stem: str, files: dict[str, Path]) -> Path | None:
    """`find_labels` for a folder that is already listed, by names in lower case."""
    found = filter(None, (files.get(f"{stem}{end}".lower()) for end in LABEL_ENDINGS))
    return next(filter(holds_notes, found), None)


def holds_notes(path: Path) -> bool:
    """Whether a file's name or heading says that it lists notes, rather than frames."""
    if path.name.lower().endswith((".notes.csv", *MIDI_SUFFIXES)) or _opening(path) == b"MThd":
        return True
    return os.path.isfile(path) and is_headed_as_notes(path)  # noqa: PTH113


def _opening(path: Path) -> bytes:
    if not os.path.isfile(path):  # noqa: PTH113 (a pipe can be read only once)
        return b""
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError:
        return b""
