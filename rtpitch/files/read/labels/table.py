"""Notes from a table, whose heading names its columns."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rtpitch.common.errors import RtpitchError
from rtpitch.common.textfile import at_line, excerpt, parse_number, read_text
from rtpitch.common.units import hz_of_key
from rtpitch.files.read.labels.label import MAX_LABEL_BYTES, MAX_LABEL_SECONDS, Label
from rtpitch.tuning.names import parse_note

_HEADING_LINES = 50  # a title may stand above the heading
_DELIMITERS = "\t;,| "
_TIME_UNIT = r"( ?time)?( in)?( (s|secs?|seconds|(?P<ms>ms|msec|milliseconds)))?"
_COLUMNS = {
    "onset": re.compile(rf"(note )?(onset|start)s?{_TIME_UNIT}"),
    "offset": re.compile(rf"(note )?(offset|end)s?{_TIME_UNIT}"),
    "duration": re.compile(rf"(note )?duration{_TIME_UNIT}"),
    "hz": re.compile(r"((pitch|f0|freq|frequency) (in )?)?hz|f0|freq|frequency"),
    "midi": re.compile(r"((pitch|note|key) )?midi( ?(note|pitch|key))?( ?number)?|key"),
    "name": re.compile(r"note( name)?|pitch name"),
}
# Audacity writes no heading. Only a note's name tells what its text is.
_AUDACITY = re.compile(r"\d+[.,]\d{6}\t\d+[.,]\d{6}\t *[A-Ga-g][#b♯♭]?\d *")


class _Column(NamedTuple):
    place: int
    in_ms: bool


class _Heading(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def read_table(path: Path) -> Iterator[Label]:
    lines = _lines(path)
    if (heading := _find_heading(lines)) is None:
        raise RtpitchError(
            f"label file {path} has no heading; begin it with a line such as onset,offset,hz"
        )
    with at_line(path, heading.line):
        columns = _columns(heading.cells)
    # Comments and Audacity's frequency ranges are blanked, so that the lines keep their numbers.
    body = ("" if re.match(r'\s*"?#(\s|$)|\\\t', line) else line for line in lines[heading.line :])
    rows = _rows(body, heading.delimiter, strict=True)
    while True:
        with at_line(path, heading.line + rows.line_num + 1):
            try:
                cells = [cell.strip() for cell in next(rows)]
            except StopIteration:
                return
            except csv.Error:
                raise RtpitchError('a quote is out of place; close each " with another') from None
            if any(cells[len(heading.cells) :]):
                raise RtpitchError(
                    f"there are more cells than the heading's {len(heading.cells)}; "
                    "name every column, and write decimals with a point"
                )
            if any(cells) and cells != heading.cells:  # joined files repeat the heading
                yield _label(cells, columns)


def is_headed_as_notes(path: Path) -> bool:
    try:
        heading = _find_heading(_lines(path))
    except RtpitchError:
        return False
    cells = heading.cells if heading else []
    # Frames may be headed "start" too, but they have no end.
    ends = {"offset", "duration"} & dict(_named(cells)).keys()
    return bool(ends) or any("onset" in cell.lower() for cell in cells)


def _lines(path: Path) -> list[str]:
    return read_text(path, what="label file", max_bytes=MAX_LABEL_BYTES).split("\n")


def _rows(lines: Iterator[str], delimiter: str, *, strict: bool = False) -> Any:
    # Padding after a closing quote is no fault.
    tidy = (re.sub(r'" +(?=[\t;,|]|$)', '"', line) for line in lines)
    if delimiter == " ":
        tidy = (line.strip() for line in tidy)
    return csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_heading(lines: list[str]) -> _Heading | None:
    """Take the line that names an onset, and most of the other columns."""
    if _AUDACITY.fullmatch(lines[0]):
        return _Heading(0, "\t", ["onset", "offset", "note"])
    best, most = None, 0
    for number, line in enumerate(lines[:_HEADING_LINES], 1):
        for delimiter in _DELIMITERS:
            if delimiter == " " and re.search(r"[\t;,|]", line):
                continue
            cells = [cell.strip() for cell in next(_rows(iter([line[:10_000]]), delimiter))]
            if delimiter == " " and cells[:1] == ["#"]:  # as NumPy's savetxt writes it
                del cells[0]
            names = {name for name, _ in _named(cells)}
            # One word of a title is not a heading.
            if "onset" in names and len(names) > max(most, delimiter == " "):
                best, most = _Heading(number, delimiter, cells), len(names)
    return best


def _named(cells: list[str]) -> Iterator[tuple[str, _Column]]:
    for place, cell in enumerate(cells):
        words = " ".join(re.findall(r"[^\W_]+", cell.lower()))
        for name, pattern in _COLUMNS.items():
            if match := pattern.fullmatch(words):
                yield name, _Column(place, bool(match.groupdict().get("ms")))


def _columns(cells: list[str]) -> dict[str, _Column]:
    """Return the columns of the onset, the end and the pitch, in that order."""
    named, columns = list(_named(cells)), {}
    for choices in ("onset",), ("offset", "duration"), ("hz", "midi", "name"):
        name = next((name for name in choices if name in dict(named)), None)
        if name is None:
            raise RtpitchError(
                f"the heading names no {' or '.join(choices[:2])} column; write it as "
                "onset,offset,hz or onset,offset,midi"
            )
        columns[name], *others = (column for other, column in named if other == name)
        if others:
            raise RtpitchError(f"two columns give the {name}; rename or remove one")
    return columns


def _label(cells: list[str], columns: dict[str, _Column]) -> Label:
    onset, end, pitch = (_value(name, column, cells) for name, column in columns.items())
    offset = onset + end if "duration" in columns else end
    if offset < onset:
        raise RtpitchError(
            f"the note ends at {offset:g} s, before its onset at {onset:g} s; "
            "if that column holds lengths, call it duration"
        )
    return Label(onset, offset, pitch if "hz" in columns else hz_of_key(pitch))


def _value(name: str, column: _Column, cells: list[str]) -> float:
    if column.place >= len(cells) or not (text := cells[column.place]):
        raise RtpitchError(f"the {name} is missing; fill it in, or remove the line")
    if name == "name":
        return parse_note(text)
    if column.in_ms and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise RtpitchError(f"the comma in {excerpt(text)} may mark thousands or decimals; drop it")
    value = parse_number(text) / (1000 if column.in_ms else 1)
    if name == "hz" and not 8 <= value <= 12_544:  # what MIDI can say
        raise RtpitchError(f"the pitch is {excerpt(text)}; use 8 to 12544 Hz, and leave rests out")
    if name == "midi" and not 0 <= value <= 127:
        raise RtpitchError(f"the key is {excerpt(text)}; use 0 to 127, or call the column hz")
    if name not in ("hz", "midi") and not -1 <= value <= MAX_LABEL_SECONDS:
        raise RtpitchError(f"the {name} is {excerpt(text)}; use seconds, 0 to {MAX_LABEL_SECONDS}")
    return value
