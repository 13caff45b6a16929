"""Frames to MIDI messages, across changes of mode, tuning and preset."""

from dataclasses import dataclass, replace

from rtpitch.frames import Frame
from rtpitch.live.link import Settings
from rtpitch.midi import messages
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.midi.messages import Message
from rtpitch.midi.modes import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning


@dataclass(frozen=True)
class Part:
    """Everything that decides which messages a frame becomes."""

    midi: MidiSettings
    tuning: Tuning
    positions: tuple[Position, ...]


def make_part(midi: MidiSettings, settings: Settings, positions: tuple[Position, ...]) -> Part:
    # What the notes are called is no reason to strike them again.
    tuning = replace(settings.tuning, names=Tuning.names, instrument=Tuning.instrument)
    return Part(replace(midi, mode=settings.midi_mode), tuning, positions)


class Performer:
    def __init__(self, part: Part) -> None:
        self._part = part
        self._encoder = MidiEncoder(part.midi, part.tuning, part.positions)

    @property
    def notice(self) -> str:
        return self._encoder.notice

    def start(self) -> list[Message]:
        """Set the synthesizer up. Notes that are still being played will be struck again."""
        return self._encoder.start()

    def change(self, part: Part) -> list[Message]:
        if part == self._part:
            return []
        batch = self.release_all()
        if self._part.midi.mode == "mpe" and part.midi.mode != "mpe":
            batch += messages.mpe_zone(0)
        self._part, self._encoder = part, MidiEncoder(part.midi, part.tuning, part.positions)
        return batch + self.start()

    def play(self, frame: Frame) -> list[Message]:
        return self._encoder.encode(frame)

    def release_all(self) -> list[Message]:
        return self._encoder.release_all()
