"""Scala scales (.scl) and keyboard maps (.kbm), as defined by Manuel Op de Coul's Scala."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, printable, require_number, require_whole
from rtpitch.common.textfile import at_line, excerpt, parse_number, read_text
from rtpitch.tuning.scale import KeyMap, Scale

MAX_SCALA_BYTES = 2**20
MAX_SCALE_NOTES = 4096
_MIN_PERIOD_CENTS = 5
_MAX_PERIOD_CENTS = 12_000
_MAX_DEGREE_CENTS = 24_000

# Words may follow a value. More of a number may not: 3/2/1 and 1,200.0 are mistakes.
_END = r"(?![0-9/\\]|[.,:][0-9]|\.|[eE][+-]?[0-9]|\s*/\s*[-+0-9])"
_CENTS = re.compile(
    rf"[+\-−]?(?:[0-9]+\.[0-9]*|[0-9]*[.,][0-9]+)(?:[eE][+-]?[0-9]+)?{_END}",
)
_RATIO = re.compile(rf"\+?([0-9]{{1,300}})(?:\s*/\s*([0-9]{{1,300}}))?{_END}")
_WHOLE = re.compile(rf"[+-]?[0-9]{{1,9}}{_END}")

_Value = TypeVar("_Value")


def load_scala(scl: str | Path, kbm: str | Path | None = None) -> Scale:
    """Read a scale, and optionally the keyboard map that places it."""
    scale = _read_scale(_Lines(scl, "scale"))
    if kbm is None:
        return scale
    return replace(scale, key_map=_read_key_map(_Lines(kbm, "keyboard map"), scale))


class _Lines:
    """The lines of a file that are neither comments nor blank, taken one at a time."""

    def __init__(self, path: str | Path, what: str) -> None:
        text = read_text(path, what=what, max_bytes=MAX_SCALA_BYTES)
        numbered = enumerate((line.strip() for line in text.split("\n")), start=1)
        lines = [(number, line) for number, line in numbered if not line.startswith("!")]
        self.path = Path(path)
        self.starts_blank = bool(lines) and not lines[0][1]
        self.number = 1
        self._left = [(number, line) for number, line in reversed(lines) if line]

    def peek(self) -> str:
        return self._left[-1][1] if self._left else ""

    def take(self, what: str, parse: Callable[[str], _Value]) -> _Value:
        if not self._left:
            raise self.error(f"the file ends before {what}; add what is missing")
        self.number, line = self._left.pop()
        with at_line(self.path, self.number):
            return parse(line)

    def take_whole(self, what: str, low: int, high: int) -> int:
        return self.take(what, lambda line: _parse_whole(what, line, low, high))

    def error(self, message: str) -> RtpitchError:
        return RtpitchError(f"{self.path}, line {self.number}: {message}")


def _read_scale(lines: _Lines) -> Scale:
    # An empty line stands for no description, unless a description follows it anyway.
    nameless = lines.starts_blank and re.fullmatch(r"[0-9]+\s*(!.*|notes)?", lines.peek())
    name = lines.path.stem if nameless else lines.take("the description", str)
    count = lines.take_whole("the number of notes", 1, MAX_SCALE_NOTES)
    *cents, period = (lines.take(f"note {n + 1} of {count}", _parse_pitch) for n in range(count))
    _check_period(lines, "the last note", period)
    return Scale(printable(name[: limits.MAX_NAME_LENGTH]), (0.0, *cents), period)


def _read_key_map(lines: _Lines, scale: Scale) -> KeyMap:
    size = lines.take_whole("the size of the map", 0, MAX_SCALE_NOTES)
    first = lines.take_whole("the first key to retune", 0, 127)
    last = lines.take_whole("the last key to retune", first, 127)
    middle = lines.take_whole("the middle key", -256, 256)
    reference = lines.take_whole("the reference key", -256, 256)
    reference_line = lines.number
    reference_hz = lines.take("the reference frequency", _parse_frequency)
    repeat = lines.take_whole("the degree of the formal octave", 0, MAX_SCALE_NOTES)
    if size == 0 or repeat == 0:
        repeat = len(scale.cents)
    _check_period(lines, "the formal octave", scale.degree_cents(repeat))
    degrees = _read_degrees(lines, scale, size) if size else tuple(range(repeat))
    if degrees[(reference - middle) % len(degrees)] is None:
        with at_line(lines.path, reference_line):
            raise RtpitchError(f"the reference key {reference} is not mapped; use a key that is")
    # A tuner has no keyboard to run out of, so a map that reaches MIDI's ends goes on past them.
    span = (first if first > 0 else -math.inf), (last if last < 127 else math.inf)
    return KeyMap(degrees, repeat, middle, reference, reference_hz, *span)


def _read_degrees(lines: _Lines, scale: Scale, size: int) -> tuple[int | None, ...]:
    def parse(line: str) -> int | None:
        if line[0] in "xX":
            return None
        degree = _parse_whole("the degree (or x)", line, -MAX_SCALE_NOTES, MAX_SCALE_NOTES)
        _check_cents(f"degree {degree}", scale.degree_cents(degree))
        return degree

    # Unmapped keys at the end may be left out.
    return tuple(lines.take("a degree", parse) if lines.peek() else None for _ in range(size))


def _parse_pitch(line: str) -> float:
    if match := _CENTS.match(line):
        return _check_cents(excerpt(line), parse_number(match[0]))
    if (match := _RATIO.match(line)) and int(match[1]) and int(match[2] or 1):
        octaves = math.log2(int(match[1])) - math.log2(int(match[2] or 1))
        return _check_cents(excerpt(line), 1200 * octaves)
    raise RtpitchError(
        f"{excerpt(line)} is not a pitch; write cents like 701.955 or a ratio like 3/2"
    )


def _parse_whole(what: str, line: str, low: int, high: int) -> int:
    if match := _WHOLE.match(line):
        return require_whole(what, int(match[0]), low, high)
    raise RtpitchError(f"{what} is {excerpt(line)}; use a whole number from {low} to {high}")


def _parse_frequency(line: str) -> float:
    match = _CENTS.match(line) or _WHOLE.match(line)
    hz = parse_number(match[0] if match else line)
    return require_number("the reference frequency", hz, 0.001, 100_000, "Hz")


def _check_cents(what: str, cents: float) -> float:
    if abs(cents) > _MAX_DEGREE_CENTS:
        raise RtpitchError(f"{what} is {cents:g} cents; stay within ±{_MAX_DEGREE_CENTS} cents")
    return cents


def _check_period(lines: _Lines, what: str, cents: float) -> None:
    if not _MIN_PERIOD_CENTS <= cents <= _MAX_PERIOD_CENTS:
        raise lines.error(
            f"{what}, at which the pitches repeat, is {cents:g} cents; use {_MIN_PERIOD_CENTS} to "
            f"{_MAX_PERIOD_CENTS} cents, such as 2/1 or 1200.0 (cents need a decimal point)"
        )
