"""The text formats: CSV, JSON Lines and MIREX multi-f0."""

import csv
import io
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from rtpitch.common.errors import printable
from rtpitch.files.read.decoding import Block
from rtpitch.files.write.protocol import Take
from rtpitch.frames import Frame, Note, Source

JSON_LINES_FORMAT = 1
CSV_COLUMNS = ("time", "id", "f0", "note", "cents", "confidence", "level_db", "position")

# Where a spreadsheet would see a formula; some split their cells at semicolons.
_FORMULA = re.compile(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@＝＋－＠])")
_NUMBER_OR_DATE = re.compile(r"[\s.,:/%$€£()]*\d[\d\s.,:/%$€£()eE+-]*")


def spreadsheet_text(text: str) -> str:
    """Mark text with an apostrophe where a spreadsheet would compute or convert it."""
    text = printable(text)
    return f"'{text}" if _NUMBER_OR_DATE.fullmatch(text) else _FORMULA.sub("'", text)


class _TextWriter(ABC):
    def __init__(self, file: BinaryIO, take: Take) -> None:
        self._file, self._take, self._tuning = file, take, take.tuning

    def write(self, frames: Sequence[Frame], audio: Block | None = None) -> None:
        lines = []
        for frame in (frame for frame in frames if frame.time >= 0):
            self._tuning = self._tuning.at(frame)
            lines.append(self._text(frame))
        self._file.write("".join(lines).encode())
        self.finish()  # a reader of a pipe should not wait for a buffer to fill

    def finish(self) -> None:
        self._file.flush()

    @abstractmethod
    def _text(self, frame: Frame) -> str: ...


class CsvWriter(_TextWriter):
    """One row a source and frame."""

    def __init__(self, file: BinaryIO, take: Take) -> None:
        super().__init__(file, take)
        labels = [spreadsheet_text(p.name) or str(at) for at, p in enumerate(take.positions)]
        named = [spreadsheet_text(take.name)] * take.joined
        # The last cells are the only ones that may need quoting, and there are few different ones.
        self._endings = {
            at: _csv_line(["", label, *named]) for at, label in [(None, ""), *enumerate(labels)]
        }
        if take.first:
            file.write(_csv_line([*CSV_COLUMNS, *["file"] * take.joined]).encode())

    def _text(self, frame: Frame) -> str:
        return "".join(f"{frame.time:.3f},{self._cells(source)}" for source in frame.sources)

    def _cells(self, source: Source) -> str:
        reading = self._tuning.read(source.f0)
        return (
            f"{source.id},{source.f0:.4f},{reading.name},{reading.cents:z.2f},"
            f"{source.confidence:.3f},{source.level_db:z.1f}{self._endings[source.position]}"
        )


class JsonLinesWriter(_TextWriter):
    """One object a frame, silent ones too."""

    def _text(self, frame: Frame) -> str:
        line = {
            "format": JSON_LINES_FORMAT,
            **({"file": printable(self._take.name)} if self._take.joined else {}),
            "time": round(frame.time, 3),
            **({"a4_hz": self._tuning.a4_hz} if self._tuning.follows else {}),
            "sources": [self._fields(source, source.f0) for source in frame.sources],
            "notes": [self._note_fields(note) for note in frame.notes],
        }
        return json.dumps(line, separators=(",", ":")) + "\n"

    def _note_fields(self, note: Note) -> dict[str, object]:
        return self._fields(note, note.nominal_f0) | {
            "nominal_f0": round(note.nominal_f0, 4),
            "onset": round(note.onset, 3),
            "attack_db": round(note.attack_db, 1),
        }

    def _fields(self, source: Source | Note, named_hz: float) -> dict[str, object]:
        reading, at = self._tuning.read(named_hz), source.position
        return {
            "id": source.id,
            "f0": round(source.f0, 4),
            "note": reading.name,
            "cents": round(reading.cents, 2),
            "confidence": round(source.confidence, 3),
            "level_db": round(source.level_db, 1),
            "position": at,
            "position_name": None if at is None else self._take.positions[at].name or None,
            "brightness": round(source.brightness, 3),
        }


class MirexWriter(_TextWriter):
    """One line a frame: its time, then the Hz that sound."""

    def _text(self, frame: Frame) -> str:
        return "\t".join([f"{frame.time:.3f}", *(f"{s.f0:.4f}" for s in frame.sources)]) + "\n"


def _csv_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()
