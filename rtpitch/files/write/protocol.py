"""What `rtpitch track` asks of an output format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from rtpitch.files.read.decoding import Block
from rtpitch.frames import Frame
from rtpitch.parameters.table import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning


@dataclass(frozen=True)
class Take:
    """One input, and the settings that it is written with."""

    name: str
    sample_rate: int
    positions: tuple[Position, ...] = ()
    tuning: Tuning = field(default_factory=Tuning)
    midi: MidiSettings = field(default_factory=MidiSettings)
    joined: bool = False  # it shares the file with other takes, so it must be named there
    first: bool = True  # in that file


class Writer(Protocol):
    """Its constructor takes a binary file, which may be a pipe, and a `Take`.

    It keeps no more in memory for a long take than for a short one.
    """

    def write(self, frames: Sequence[Frame], audio: Block) -> None:
        """Take the next frames, and the audio that completed them.

        Times are those of the sound, so a method with a delay begins with negative ones.
        """

    def finish(self) -> None:
        """End the take, and leave the file open."""
