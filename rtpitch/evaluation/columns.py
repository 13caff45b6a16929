"""Tell from the heading of a table of frames which columns hold the time and the pitches."""

import csv
import re
from typing import NamedTuple

from rtpitch.common.errors import RtpitchError

_TIME = {"time", "times", "timestamp", "t", "seconds", "sec"}
_MILLISECONDS = {"ms", "msec", "milliseconds"}
_KEYS = {"midi", "key"}
_HZ = {"hz", "f0", "freq", "frequency", "pitch"}
_MEASURES = {"confidence", "probability", "periodicity", "salience", "voiced", "voicing", "db"}
_REMARKS = {"label", "comment", "comments", "text", "name", "note", "instrument", "lyric"}


class Columns(NamedTuple):
    delimiter: str
    width: int
    time: int
    pitches: list[int]
    seconds_a_unit: float
    in_keys: bool

    def pick(self, row: str) -> list[str]:
        """Return a row's time, then its pitches."""
        cells = _cells(row, self.delimiter)
        # Unnamed cells continue a last column of pitches, as in MIREX text.
        more = cells[self.width :]
        if any(more) and self.width - 1 not in self.pitches:
            raise RtpitchError(f"there are more cells than the heading's {self.width}; name each")
        cells += [""] * self.width
        return [cells[place] for place in (self.time, *self.pitches)] + more


def columns_of(heading: str, first_row: str) -> Columns | None:
    """Return None unless the heading says something else than seconds, then Hz."""
    delimiter = next((mark for mark in "\t;," if mark in heading and mark in first_row), " ")
    heading = heading.lstrip("# ")
    if delimiter == " ":  # a unit in brackets belongs to the word before it
        heading = re.sub(r"\s(?=[(\[])", "", " ".join(heading.split()))
    names = [set(re.findall(r"f0|[a-z]+", cell.lower())) for cell in _cells(heading, delimiter)]
    time = next((place for place, words in enumerate(names) if words & _TIME), None)
    first = _cells(first_row, delimiter)
    if time is None or time >= len(first) or (delimiter == " " and len(names) > len(first) + 1):
        return None
    others = {p: words for p, words in enumerate(names) if p != time and not words & _MEASURES}
    keys = [place for place, words in others.items() if words & _KEYS and "hz" not in words]
    hz = [place for place, words in others.items() if words & _HZ and place not in keys]
    in_keys = bool(keys and not hz)
    pitches = keys if in_keys else [p for p in others if p not in keys]
    if hz:  # beside a named pitch, words and remarks are not more pitches
        worded = {p for p, cell in enumerate(first) if re.match(r"(?!nan$)[^\W\d]", cell.lower())}
        pitches = [p for p in pitches if p in hz or not (p in worded or names[p] & _REMARKS)]
    unit = 0.001 if names[time] & _MILLISECONDS else 1.0
    is_plain = [time, *pitches] == list(range(len(names))) and unit == 1 and not in_keys
    if is_plain or not pitches:
        return None
    return Columns(delimiter, len(names), time, pitches, unit, in_keys)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise RtpitchError("a cell is too long; check that this is the right file") from None
    return [cell.strip() for cell in cells]
