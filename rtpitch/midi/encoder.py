"""Frames in, MIDI messages out, the same live and in files. There is no I/O here."""

from collections.abc import Sequence

from rtpitch.common.units import key_of_hz
from rtpitch.frames import Frame, Note
from rtpitch.midi import messages
from rtpitch.midi.channels import MPE_MEMBERS, channel_pools, unused_channels_notice
from rtpitch.midi.messages import MAX_VALUE, Message
from rtpitch.midi.modes import bend_semitones
from rtpitch.midi.voices import BentVoices, PlainVoices, Target
from rtpitch.midi.wire import Wire
from rtpitch.parameters.table import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning
from rtpitch.tuning.snapping import Snapper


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
        self._tuning = tuning or Tuning()
        self._pools = channel_pools(settings.midi_mode, positions)
        self._shifts = [settings.transpose + p.transpose for p in positions] or [settings.transpose]
        self._snaps = settings.snap is not None or settings.midi_mode == "notes"
        self.notice = unused_channels_notice(settings.midi_mode, positions)
        """One line for the player, if a setting has no effect in this mode."""
        self._reset()

    def _reset(self) -> None:
        settings = self._settings
        self._hop = 0
        self._started: dict[int, int] = {}  # these three are by the notes' ids
        self._snappers: dict[int, Snapper] = {}
        self._muted: set[int] = set()
        self._voices = PlainVoices() if settings.midi_mode == "notes" else BentVoices(settings)
        self._wire = Wire(rate_limit=settings.rate_limit, legato=settings.midi_mode == "mono")

    def start(self) -> list[Message]:
        """Begin a stream: set the synthesizer up. Calling it again ends the notes that sound."""
        batch = self._wire.release_all()
        self._reset()
        return self._wire.charge(batch + [message for part in self._setup() for message in part])

    def repeat_setup(self) -> None:
        """During a rest, send the set-up again, bit by bit, in the room that notes leave."""
        self._wire.fill_with(self._setup())

    def _setup(self) -> list[list[Message]]:
        mode, semitones = self._settings.midi_mode, bend_semitones(self._settings)
        channels = sorted({channel for pool in self._pools for channel in pool})
        ranges = [messages.bend_range(channel, semitones) for channel in channels]
        return [messages.mpe_zone(len(MPE_MEMBERS))] * (mode == "mpe") + ranges * (mode != "notes")

    def encode(self, frame: Frame) -> list[Message]:
        self._hop += 1
        self._tuning = self._tuning.at(frame)
        self._started = {note.id: self._started.get(note.id, self._hop) for note in frame.notes}
        self._muted.intersection_update(self._started)
        notes = [note for note in frame.notes if note.id not in self._muted]
        if self._snaps:
            self._snappers = {
                note.id: self._snappers.get(note.id) or Snapper(self._settings.snap)
                for note in notes
            }
        targets = [target for target in map(self._target, notes) if 0 <= target.key <= MAX_VALUE]
        return self._wire.update(self._voices.assign(targets))

    def release_all(self) -> list[Message]:
        """End every note. Those that are still being played stay silent until struck again."""
        self._muted = set(self._started)
        return self._wire.release_all()

    def _target(self, note: Note) -> Target:
        if self._snaps:
            pitch = nominal = self._snappers[note.id].snap(note.nominal_f0, self._tuning)
        else:
            pitch = key_of_hz(note.f0, self._tuning.a4_hz)
            nominal = key_of_hz(note.nominal_f0, self._tuning.a4_hz)
        at = min(note.position or 0, len(self._pools) - 1)
        pitch, nominal = pitch + self._shifts[at], nominal + self._shifts[at]
        return Target(note, self._started[note.id], pitch, nominal, self._pools[at])
