"""Read true pitches from MIREX multi-f0 text: on each line a time, then the Hz that sound."""

import re
from pathlib import Path

import numpy as np
from mir_eval.multipitch import MAX_FREQ, MAX_TIME, MIN_FREQ

from rtpitch.common.errors import RtpitchError
from rtpitch.common.textfile import at_line, excerpt, parse_number, read_text
from rtpitch.common.units import hz_of_key
from rtpitch.evaluation.columns import Columns, columns_of
from rtpitch.evaluation.metrics import Pitches

MAX_TRUTH_BYTES = 64 * 2**20
MAX_TRUE_PITCHES = 128  # at one instant
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #REF!
_NOT_A_HEADING = re.compile(r"""(^|[\t,;])[ "']{0,99}[+\-\u2212]?[.,]?\d|\s\d+[.,]\d""")
_HOLDS_A_VALUE = re.compile(r"""[^\s"',;]""")
_SPACED_VALUES = re.compile(r"[^\s,]\s+[^\s,]|;")
# A separator that begins a line leaves the time empty, so that no pitch is taken for it.
_CELL_BETWEEN_SPACES = re.compile(r"^(?=\s*;)|[^\s;]+")
_CELL_BETWEEN_COMMAS = re.compile(r'^(?=\s*,)|"[^"]*"|[^\s,]+')
_AUDACITY_LABEL = re.compile(r"\d+[.,]\d{6}\t1?\d[.,]\d{6}\t")  # no pitch is under 20
_RESTS = "", "nan"  # and 0


def read_mirex(path: Path) -> Pitches:
    """Values are parted by spaces, tabs, semicolons or commas; headings and # lines are skipped."""
    lines = read_text(path, what="truth file", max_bytes=MAX_TRUTH_BYTES).split("\n")
    rows = _rows(lines)
    if not rows:
        raise RtpitchError(f"truth file {path} has no times; write lines like: 0.01 220 330")
    with at_line(path, min(rows)):
        columns = _columns(lines[: min(rows) - 1], rows[min(rows)])
    unit, in_keys = (columns.seconds_a_unit, columns.in_keys) if columns else (1.0, False)
    # Where anything else parts the values, a comma is a decimal mark.
    spaced = any(_SPACED_VALUES.search(row) for row in rows.values())
    cell = _CELL_BETWEEN_SPACES if spaced else _CELL_BETWEEN_COMMAS
    times: list[float] = []
    hz = []
    for number, row in rows.items():
        with at_line(path, number):
            cells = columns.pick(row) if columns else cell.findall(row)
            time, *values = (text.strip("\"'") for text in cells)
            times.append(_time(time, unit, times[-1] if times else None))
            hz.append(np.array(_pitches(values, in_keys), np.float64))
    return Pitches(np.array(times), hz)


def _rows(lines: list[str]) -> dict[int, str]:
    """Return the lines of values by their numbers."""
    rows: dict[int, str] = {}
    for number, line in enumerate(lines, 1):
        row = _COMMENT.sub("", line)
        if (_HOLDS_A_VALUE if rows else _NOT_A_HEADING).search(row):
            rows[number] = row
    return rows


def _columns(above: list[str], first_row: str) -> Columns | None:
    if heading := next(filter(_HOLDS_A_VALUE.search, reversed(above)), None):
        return columns_of(heading, first_row)
    if (label := _AUDACITY_LABEL.match(first_row)) and parse_number(label[0].split()[1]):
        raise RtpitchError(
            "these look like Audacity's labels; to score them as notes, add a first line "
            "of onset, offset and hz (or midi), parted by tabs"
        )
    return None


def _time(text: str, seconds_a_unit: float, before: float | None) -> float:
    time = parse_number(text) * seconds_a_unit
    # `track` gives times just below 0 for a method with a delay.
    if abs(time) > MAX_TIME:
        raise RtpitchError(f"the time is {excerpt(text)}; use seconds, up to {MAX_TIME:g}")
    if before is not None and time <= before:
        raise RtpitchError(
            f"the time {excerpt(text)} is not after {before:g}; "
            "give each instant one line, in rising order"
        )
    return time


def _pitches(values: list[str], in_keys: bool) -> list[float]:
    found = []
    for text in values:
        if text.lower() not in _RESTS and (hz := parse_number(text)):
            if in_keys:
                if not 16 <= hz <= 111:
                    raise RtpitchError(
                        f"the key is {excerpt(text)}; use 16 to 111, or 0 for a rest"
                    )
                hz = hz_of_key(hz)
            if not MIN_FREQ <= hz <= MAX_FREQ:
                raise RtpitchError(
                    f"the pitch is {excerpt(text)}; use {MIN_FREQ:g} to {MAX_FREQ:g} Hz, "
                    "or 0 for a rest"
                )
            found.append(hz)
        if len(found) > MAX_TRUE_PITCHES:
            raise RtpitchError(f"there are over {MAX_TRUE_PITCHES} pitches; start a line each time")
    return found
