"""Frames in, MIDI messages out, the same live and in files. There is no I/O here."""

from collections.abc import Sequence

from rtpitch.frames import Frame
from rtpitch.midi import encoding
from rtpitch.midi.channels import unused_channels_notice
from rtpitch.midi.messages import Message
from rtpitch.midi.state import make_state
from rtpitch.parameters.table import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning
from rtpitch.tuning.snapping import scale_of


class MidiEncoder:
    """Send `start()`, then `encode(frame)` for every frame, then `release_all()`.

    It plays `frame.notes`: each from the first frame that lists it to the first that does not.
    To change a setting, release this encoder's notes and start a new one.
    """

    def __init__(
        self,
        settings: MidiSettings | None = None,
        tuning: Tuning | None = None,
        positions: Sequence[Position] = (),
    ) -> None:
        self._settings = settings = settings or MidiSettings()
        self._state = make_state(settings, positions)
        self._retune(tuning or Tuning())
        self.notice = unused_channels_notice(settings.midi_mode, positions)
        """One line for the player, if a setting has no effect in this mode."""

    def start(self) -> list[Message]:
        """Begin a stream: set the synthesizer up. Calling it again ends the notes that sound."""
        encoding.start(self._state)
        return self._taken()

    def repeat_setup(self) -> None:
        """During a rest, send the set-up again, bit by bit, in the room that notes leave."""
        self._state.counts[0].repeating = -1

    def encode(self, frame: Frame) -> list[Message]:
        if (tuning := self._tuning.at(frame)) is not self._tuning:
            self._retune(tuning)
        encoding.encode(self._state, frame.notes, tuning.a4_hz, self._scale)
        return self._taken()

    def release_all(self) -> list[Message]:
        """End every note. Those that are still being played stay silent until struck again."""
        encoding.release_all(self._state)
        return self._taken()

    def _retune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._scale = scale_of(tuning, self._settings.snap) if self._state.rules[0].snaps else ()

    def _taken(self) -> list[Message]:
        counts = self._state.counts[0]
        packed, counts.messages = self._state.messages[: counts.messages], 0
        return [(m & 255, m >> 8 & 255, m >> 16 & 255)[: m >> 24] for m in packed]
