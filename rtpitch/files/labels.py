"""Read the notes that were played in a recording, from a table or a MIDI file."""

import csv
import io
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import mido

from rtpitch.errors import RtpitchError
from rtpitch.textfile import at_line, excerpt, parse_number, read_text

MAX_LABEL_BYTES = 16 * 2**20
MAX_LABEL_SECONDS = 86_400
MIDI_SUFFIXES = ".mid", ".midi"
LABEL_ENDINGS = ".notes.csv", *MIDI_SUFFIXES, ".csv"  # in order of preference


class Label(NamedTuple):
    """A note that was played. Times are seconds from the start of the audio."""

    onset: float
    offset: float
    hz: float


def read_labels(path: Path) -> list[Label]:
    """Return the notes of a MIDI file, or of a table headed onset,offset,hz, by onset."""
    is_midi = path.suffix.lower() in MIDI_SUFFIXES or _opening(path) == b"MThd"
    return sorted(_read_midi(path) if is_midi else _read_table(path))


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
    try:
        heading = _find_heading(_lines(path)) if os.path.isfile(path) else None  # noqa: PTH113
    except RtpitchError:
        return False
    cells = heading.cells if heading else []
    # Frames may be headed "start" too, but they have no end.
    ends = {"offset", "duration"} & dict(_named(cells)).keys()
    return bool(ends) or any("onset" in cell.lower() for cell in cells)


def _opening(path: Path) -> bytes:
    if not os.path.isfile(path):  # noqa: PTH113 (a pipe can be read only once)
        return b""
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError:
        return b""


def _hz_of(key: float) -> float:
    return 440 * math.exp2((key - 69) / 12)


# Tables

_HEADING_LINES = 50  # a title may stand above the heading
_DELIMITERS = "\t;,| "
_TIME_UNIT = r"( ?time)?( in)?( (s|secs?|seconds|(?P<ms>ms|msec|milliseconds)))?"
_COLUMNS = {
    "onset": re.compile(rf"(note )?(onset|start)s?{_TIME_UNIT}"),
    "offset": re.compile(rf"(note )?(offset|end)s?{_TIME_UNIT}"),
    "duration": re.compile(rf"(note )?duration{_TIME_UNIT}"),
    "hz": re.compile(r"((pitch|f0|freq|frequency) (in )?)?hz|f0|freq|frequency"),
    "midi": re.compile(r"((pitch|note|key) )?midi( ?(note|pitch|key))?( ?number)?|key"),
}


class _Column(NamedTuple):
    place: int
    in_ms: bool


class _Heading(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def _read_table(path: Path) -> Iterator[Label]:
    lines = _lines(path)
    if (heading := _find_heading(lines)) is None:
        raise RtpitchError(
            f"label file {path} has no heading; begin it with a line such as onset,offset,hz"
        )
    with at_line(path, heading.line):
        columns = _columns(heading.cells)
    # A comment is blanked, not dropped, so that the lines keep their numbers.
    body = ("" if re.match(r'\s*"?#(\s|$)', line) else line for line in lines[heading.line :])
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
    for choices in ("onset",), ("offset", "duration"), ("hz", "midi"):
        name = next((name for name in choices if name in dict(named)), None)
        if name is None:
            raise RtpitchError(
                f"the heading names no {' or '.join(choices)} column; write it as "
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
    return Label(onset, offset, _hz_of(pitch) if "midi" in columns else pitch)


def _value(name: str, column: _Column, cells: list[str]) -> float:
    if column.place >= len(cells) or not (text := cells[column.place]):
        raise RtpitchError(f"the {name} is missing; fill it in, or remove the line")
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


# MIDI files

_DRUMS = 9
_DATA, _DATA_FINE, _PEDAL, _SOUND_OFF, _RESET, _NOTES_OFF = 6, 38, 64, 120, 121, 123
_NRPN, _RPN_FINE, _RPN = (98, 99), 100, 101
_BEND_RANGE, _MPE_ZONE = {_RPN: 0, _RPN_FINE: 0}, {_RPN: 0, _RPN_FINE: 6}


@dataclass
class _Sounding:
    onset: float
    is_restrike: bool
    is_pressed: bool = True
    seconds_by_bend: dict[float, float] = field(default_factory=lambda: defaultdict(float))


@dataclass
class _Channel:
    wheel: float = 0.0  # -1 to 1
    bend_range: float = 2.0
    pedal: bool = False
    parameter: dict[int, int] = field(default_factory=dict)
    manager: "_Channel | None" = None  # of its MPE zone, whose wheel and pedal count too

    @property
    def bend(self) -> float:
        return self.wheel * self.bend_range + (self.manager.bend if self.manager else 0)

    @property
    def sustains(self) -> bool:
        return self.pedal or bool(self.manager and self.manager.pedal)


class _Player:
    """Follows messages as a synthesizer would, and labels what it sounds."""

    def __init__(self) -> None:
        self.labels: list[Label] = []
        self._now = 0.0
        self._channels = [_Channel() for _ in range(16)]
        self._sounding: dict[tuple[int, int], _Sounding] = {}  # by channel and key

    def wait(self, seconds: float) -> None:
        self._now += seconds
        for (number, _), note in self._sounding.items():
            note.seconds_by_bend[self._channels[number].bend] += seconds

    def play(self, message: mido.Message) -> None:
        if message.type == "pitchwheel":
            self._channels[message.channel].wheel = message.pitch / 8192
        elif message.type == "control_change":
            self._control(message.channel, message.control, message.value)
        elif message.type == "note_on" and message.velocity:
            self._press(message.channel, message.note)
        elif message.type in ("note_on", "note_off"):
            self._release(message.channel, message.note)

    def finish(self) -> None:
        for number, key in list(self._sounding):
            self._end(number, key)

    def _press(self, number: int, key: int) -> None:
        if number == _DRUMS and not self._channels[number].manager:
            return
        if earlier := self._sounding.get((number, key)):
            self._end(number, key)
        self._sounding[number, key] = _Sounding(self._now, bool(earlier and earlier.is_pressed))

    def _release(self, number: int, key: int) -> None:
        note = self._sounding.get((number, key))
        if note and note.is_restrike and note.onset == self._now:
            note.is_restrike = False  # this is the earlier note's end, written after the new start
        elif note:
            note.is_pressed = False
            if not self._channels[number].sustains:
                self._end(number, key)

    def _control(self, number: int, control: int, value: int) -> None:
        channel = self._channels[number]
        if control in (_RPN, _RPN_FINE):
            channel.parameter[control] = value
        elif control in _NRPN:
            channel.parameter = {}
        elif control in (_DATA, _DATA_FINE) and channel.parameter == _BEND_RANGE:
            span = value if control == _DATA else int(channel.bend_range) + min(value, 99) / 100
            for other in self._channels:  # the members of a zone share one range
                if other is channel or (channel.manager and other.manager is channel.manager):
                    other.bend_range = span
        elif control == _DATA and channel.parameter == _MPE_ZONE and number in (0, 15):
            channel.manager = None
            for place, member in enumerate(self._channels[:: -1 if number else 1][1:]):
                if place < value:
                    member.manager, member.bend_range = channel, 48
                elif member.manager is channel:
                    member.manager = None
        elif control in (_PEDAL, _RESET, _SOUND_OFF, _NOTES_OFF):
            self._damp(channel, control, value)

    def _damp(self, channel: _Channel, control: int, value: int) -> None:
        if control == _PEDAL:
            channel.pedal = value >= 64
        elif control == _RESET:
            channel.pedal, channel.wheel = False, 0.0
        for (number, key), note in list(self._sounding.items()):
            if (own := self._channels[number]) is channel or own.manager is channel:
                note.is_pressed &= control != _NOTES_OFF
                if control == _SOUND_OFF or not (note.is_pressed or own.sustains):
                    self._end(number, key)

    def _end(self, number: int, key: int) -> None:
        note = self._sounding.pop((number, key))
        left = sum(note.seconds_by_bend.values()) / 2
        for bend, seconds in sorted(note.seconds_by_bend.items()):
            if (left := left - seconds) <= 0:  # the median; a note of no length has none
                self.labels.append(Label(note.onset, self._now, _hz_of(key + bend)))
                return


def _read_midi(path: Path) -> list[Label]:
    song, player = _open_midi(path), _Player()
    tempo, division = 500_000, song.ticks_per_beat
    for message in mido.merge_tracks(song.tracks, skip_checks=True):
        if message.time and division > 0:
            player.wait(mido.tick2second(message.time, division, tempo))
        elif message.time:  # SMPTE: minus the frames a second, then the ticks a frame
            frame_rate = 29.97 if division >> 8 == -29 else -(division >> 8)
            player.wait(message.time / (frame_rate * (division & 255)))
        if message.type == "set_tempo":
            tempo = message.tempo
        player.play(message)
    player.finish()
    return player.labels


def _open_midi(path: Path) -> mido.MidiFile:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_LABEL_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RtpitchError(f"cannot read label file {path}: {cause}") from error
    if len(content) > MAX_LABEL_BYTES:
        raise RtpitchError(f"label file {path} is over the limit of {MAX_LABEL_BYTES:,} bytes")
    if not content.startswith(b"MThd"):
        raise RtpitchError(f"{path} is not a MIDI file; export it as a Standard MIDI File")
    try:
        song = mido.MidiFile(file=io.BytesIO(content))
    except Exception as error:  # mido raises whatever the bad byte leads to
        fault = "cut short" if isinstance(error, EOFError) else "damaged"
        raise RtpitchError(f"MIDI file {path} is {fault}; export it again") from error
    if song.ticks_per_beat <= 0 and not song.ticks_per_beat & 255:
        raise RtpitchError(f"MIDI file {path} gives its ticks no length; export it again")
    if song.type == 2 and len(song.tracks) > 1:
        raise RtpitchError(f"MIDI file {path} holds several songs; export one, as type 0 or 1")
    return song
