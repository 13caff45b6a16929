"""Frames to MIDI messages, across changes of mode, tuning and preset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.config import Config
from rtpitch.frames import Frame
from rtpitch.midi import messages
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.midi.messages import Message
from rtpitch.parameters.table import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning


@dataclass(frozen=True)
class Encoding:
    """Everything that decides which messages a frame becomes."""

    midi: MidiSettings
    tuning: Tuning
    positions: tuple[Position, ...]


def encoding_of(config: Config, positions: tuple[Position, ...]) -> Encoding:
    # What the notes are called is no reason to strike them again.
    tuning = replace(config.tuning, names=Tuning.names, instrument=Tuning.instrument)
    return Encoding(config.settings.part(MidiSettings), tuning, positions)


def write_performance(path: Path, frames: Sequence[Frame], config: Config) -> int:
    """Write a MIDI file, and return how many notes it has."""
    from rtpitch.midi.file import MidiFileWriter

    performer, count = Performer(encoding_of(config, config.positions)), 0
    with path.open("wb") as file, MidiFileWriter(file) as writer:
        writer.write(0, performer.start())
        for frame in frames:
            batch = performer.play(frame)
            count += sum(message[0] & 0xF0 == messages.NOTE_ON for message in batch)
            writer.write(frame.time, batch)
        writer.write(frames[-1].time + HOP_SECONDS if frames else 0, performer.release_all())
    return count


class Performer:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._encoder = MidiEncoder(encoding.midi, encoding.tuning, encoding.positions)

    @property
    def notice(self) -> str:
        return self._encoder.notice

    def start(self) -> list[Message]:
        """Set the synthesizer up. Notes that are still being played will be struck again."""
        return self._encoder.start()

    @property
    def is_rate_limited(self) -> bool:
        return self._encoding.midi.rate_limit

    def repeat_setup(self) -> None:
        self._encoder.repeat_setup()

    def change(self, encoding: Encoding) -> list[Message]:
        if encoding == self._encoding:
            return []
        batch = self.release_all()
        if self._encoding.midi.midi_mode == "mpe" and encoding.midi.midi_mode != "mpe":
            batch += messages.mpe_zone(0)
        self._encoding, self._encoder = (
            encoding,
            MidiEncoder(encoding.midi, encoding.tuning, encoding.positions),
        )
        return batch + self.start()

    def play(self, frame: Frame) -> list[Message]:
        return self._encoder.encode(frame)

    def release_all(self) -> list[Message]:
        return self._encoder.release_all()
