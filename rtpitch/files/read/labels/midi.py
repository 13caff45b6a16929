"""Notes from a MIDI file, as a synthesizer would sound them."""

import io
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import mido

from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import hz_of_key
from rtpitch.files.read.labels.label import MAX_LABEL_BYTES, Label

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
                self.labels.append(Label(note.onset, self._now, hz_of_key(key + bend)))
                return


def read_midi(path: Path) -> list[Label]:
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
