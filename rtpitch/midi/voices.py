"""Give notes their channels and keys."""

from collections import defaultdict
from typing import NamedTuple

from rtpitch.frames import Note
from rtpitch.midi import expression
from rtpitch.midi.channels import Pool
from rtpitch.midi.modes import bend_semitones
from rtpitch.midi.wire import Voice
from rtpitch.parameters.table import MidiSettings

# Where there are more notes than channels the loudest play, counting these in their favour.
_NEWEST_DB = 10.0
_SOUNDING_DB = 4.0
_IN_A_GAP_DB = -100.0


class Target(NamedTuple):
    """What a note should sound like now."""

    note: Note
    started: int  # the hop that first listed it
    pitch: float  # a MIDI key with a fraction
    nominal: float  # the same, without scoop or vibrato
    pool: Pool

    @property
    def key(self) -> int:
        """The key to strike, so that a scoop lands on the one that it is heading for."""
        return round(self.nominal)


class BentVoices:
    """One note a channel, so that each has its own bend."""

    def __init__(self, settings: MidiSettings) -> None:
        self._settings, self._range = settings, bend_semitones(settings)
        self._voices: dict[int, Voice] = {}  # by the note's id
        self._pitches: dict[int, float] = {}
        self._by_last_use = list(range(16))

    def assign(self, targets: list[Target]) -> list[Voice]:
        playing = self._playing(targets)
        voices = {w.note.id: self._voices[w.note.id] for w in playing if self._goes_on(w)}
        for target in playing:
            note = target.note
            if note.id not in voices:
                free = set(target.pool) - {voice.channel for voice in voices.values()}
                # The channel that has been free longest has the faintest tail left to bend.
                channel = next((c for c in self._by_last_use if c in free), None)
                if channel is None:
                    continue
                voices[note.id] = Voice(
                    channel, target.key, expression.velocity(note.attack_db), {}
                )
            voice = voices[note.id]
            bend = expression.bend_value(target.pitch - voice.key, self._range)
            voice.controls = expression.controls(note, bend, self._settings)
        for voice in voices.values():
            self._by_last_use.remove(voice.channel)
            self._by_last_use.append(voice.channel)
        self._voices, self._pitches = voices, {target.note.id: target.pitch for target in targets}
        return list(voices.values())

    def _goes_on(self, target: Target) -> bool:
        voice = self._voices.get(target.note.id)
        if voice is None or (self._settings.snap and target.pitch != self._pitches[target.note.id]):
            return False
        # A scoop or a wide vibrato comes back, so its bend waits at the limit. A glide does not.
        offsets = target.pitch - voice.key, target.nominal - voice.key
        return any(expression.bend_reaches(offset, self._range) for offset in offsets)

    def _playing(self, targets: list[Target]) -> list[Target]:
        rivals: dict[Pool, list[Target]] = defaultdict(list)
        for target in targets:
            rivals[target.pool].append(target)
        return [
            target for pool, some in rivals.items() for target in self._ranked(some)[: len(pool)]
        ]

    def _ranked(self, targets: list[Target]) -> list[Target]:
        newest = max(target.started for target in targets)

        def claim(target: Target) -> float:
            level_db = target.note.level_db + _SOUNDING_DB * (target.note.id in self._voices)
            if target.started == newest:
                return level_db + _NEWEST_DB
            return level_db + _IN_A_GAP_DB * (target.note.confidence == 0)

        return sorted(targets, key=claim, reverse=True)


class PlainVoices:
    """Keys alone, any number to a channel. A unison shares its key until both notes end."""

    def __init__(self) -> None:
        self._voices: dict[tuple[int, int], Voice] = {}
        self._slots: dict[int, tuple[int, int]] = {}  # each note's channel and key, by its id

    def assign(self, targets: list[Target]) -> list[Voice]:
        slots = {target.note.id: (target.pool[0], target.key) for target in targets}
        voices = {slot: self._voices[slot] for slot in slots.values() if slot in self._voices}
        for note in (target.note for target in targets):
            if (slot := slots[note.id]) != self._slots.get(note.id):
                voices[slot] = Voice(*slot, expression.velocity(note.attack_db), {})
        self._voices, self._slots = voices, slots
        return list(voices.values())
