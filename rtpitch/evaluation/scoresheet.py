"""The scores of several pieces, as tables and as JSON."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from rtpitch import __version__
from rtpitch.common.errors import printable
from rtpitch.evaluation.metrics import Score, pooled
from rtpitch.evaluation.notes import Tally
from rtpitch.evaluation.pieces import Piece

_FORMAT = 1
_FRAME_COLUMNS = {  # each figure's heading and decimals
    "precision": ("Precision", 3),
    "recall": ("Recall", 3),
    "f_measure": ("F", 3),
    "accuracy": ("Accuracy", 3),
    "e_tot": ("Etot", 3),
    "e_sub": ("Esub", 3),
    "e_miss": ("Emiss", 3),
    "e_fa": ("Efa", 3),
}
_NOTE_COLUMNS = {
    "precision": ("Precision", 3),
    "recall": ("Recall", 3),
    "f_measure": ("F", 3),
    "keys": ("Keys", 3),
    "delay_ms": ("Delay", 0),
    "delay_p90_ms": ("90%", 0),
    "extra_a_minute": ("Extra/min", 1),
}
_NOTE_COUNTS = "played", "reported", "correct", "seconds"
_ONLY_LIVE = "keys", "delay_ms", "delay_p90_ms"  # they mean nothing for a peer with hindsight


class Scores(NamedTuple):
    """One program's scores, by the kind of each piece's truth."""

    frames: dict[Piece, Score]
    notes: dict[Piece, Tally]

    def of_frames(self, pieces: Iterable[Piece]) -> Score:
        return pooled(self.frames[piece] for piece in pieces)

    def of_notes(self, pieces: Iterable[Piece]) -> Tally:
        return sum((self.notes[piece] for piece in pieces), Tally())


class Scoresheet(NamedTuple):
    sets: Mapping[Path, Sequence[Piece]]  # by the file or folder that was named
    ours: Scores
    peer: Scores  # of each kind, all of our pieces or none

    def note_sets(self) -> dict[Path, list[Piece]]:
        scored = {path: [p for p in ps if p in self.ours.notes] for path, ps in self.sets.items()}
        return {path: pieces for path, pieces in scored.items() if pieces}


def as_table(results: Scoresheet) -> str:
    """Frames have a row for each piece, and notes one for each file or folder that was named."""
    _, ours, peer = results
    tables = []
    if ours.frames:
        rows = _with_total([(_name_of(piece), [piece]) for piece in ours.frames])
        figures = [
            (name, ours.of_frames(pieces), peer.of_frames(pieces) if peer.frames else None)
            for name, pieces in rows
        ]
        tables.append(_table(_FRAME_COLUMNS, "Piece", figures))
    if ours.notes:
        rows = _with_total([(_name_of_set(*item), item[1]) for item in results.note_sets().items()])
        tallies = [
            (name, ours.of_notes(pieces), peer.of_notes(pieces) if peer.notes else None)
            for name, pieces in rows
        ]
        tables.append(_table(_NOTE_COLUMNS, "Notes of", tallies))
    return "\n".join(tables)


def as_json(results: Scoresheet, settings: Mapping[str, object]) -> str:
    frames, notes = list(results.ours.frames), list(results.ours.notes)
    sheet = {
        "format": _FORMAT,
        "rtpitch": __version__,
        "settings": settings,
        "pieces": [piece._asdict() | _frame_fields(results, [piece]) for piece in frames],
        "total": _frame_fields(results, frames),
    }
    if notes:
        sheet["notes"] = {
            "pieces": [piece._asdict() | _note_fields(results, [piece]) for piece in notes],
            "sets": [
                {"path": path} | _note_fields(results, pieces)
                for path, pieces in results.note_sets().items()
            ],
            "total": _note_fields(results, notes),
        }
    return json.dumps(sheet, indent=2, default=str) + "\n"


def _name_of(piece: Piece) -> str:
    return f"{piece.audio} ({piece.truth.name})"


def _name_of_set(path: Path, pieces: list[Piece]) -> str:
    if pieces[0].audio == path:
        return _name_of(pieces[0])
    return f"{path} ({len(pieces)} {'piece' if len(pieces) == 1 else 'pieces'})"


def _with_total(rows: list[tuple[str, list[Piece]]]) -> list[tuple[str, list[Piece]]]:
    every = list(dict.fromkeys(piece for _, pieces in rows for piece in pieces))
    return [*rows, (f"all {len(every)}", every)] if len(rows) > 1 else rows


def _table(
    columns: Mapping[str, tuple[str, int]],
    title: str,
    rows: Sequence[tuple[str, Score | Tally, Score | Tally | None]],
) -> str:
    headings = [heading.rjust(5) for heading, _ in columns.values()]
    headings += ["Basic Pitch F"] if rows[0][2] else []
    lines = [[*headings, title]]
    for name, ours, peer in rows:
        figures = [(getattr(ours, figure), places) for figure, (_, places) in columns.items()]
        figures += [(peer.f_measure, 3)] if peer else []
        cells = ["-" if math.isnan(value) else f"{value:.{places}f}" for value, places in figures]
        lines.append([*map(str.rjust, cells, map(len, headings)), printable(name)])
    return "".join("  ".join(line) + "\n" for line in lines)


def _frame_fields(results: Scoresheet, pieces: list[Piece]) -> dict[str, object]:
    def fields(scores: Scores) -> dict[str, object]:
        score = scores.of_frames(pieces)
        return _figures(score, _FRAME_COLUMNS) | asdict(score)

    peer = {"basic_pitch": fields(results.peer)} if results.peer.frames else {}
    return fields(results.ours) | peer


def _note_fields(results: Scoresheet, pieces: list[Piece]) -> dict[str, object]:
    names = [*_NOTE_COLUMNS, *_NOTE_COUNTS]
    fields = _figures(results.ours.of_notes(pieces), names)
    if results.peer.notes:
        offline = (name for name in names if name not in _ONLY_LIVE)
        fields["basic_pitch"] = _figures(results.peer.of_notes(pieces), offline)
    return fields


def _figures(score: Score | Tally, names: Iterable[str]) -> dict[str, object]:
    values = {name: getattr(score, name) for name in names}
    return {name: None if math.isnan(value) else round(value, 6) for name, value in values.items()}
