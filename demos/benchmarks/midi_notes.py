"""Read MIDI as a synthesizer would: which notes sounded, and at what pitch."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import mido


@dataclass
class MidiNote:
    channel: int
    key: int
    start: float
    end: float | None = None
    pitches: list[tuple[float, float]] = field(default_factory=list)  # time, key plus bend


def notes_of(events: Iterable[tuple]) -> list[MidiNote]:
    """`events` begin with a time and a message's bytes."""
    notes: list[MidiNote] = []
    ranges, bends, parameters = [2] * 16, [0] * 16, [{} for _ in range(16)]
    held: list[MidiNote] = []
    for time, data, *_ in list(events):
        message = mido.Message.from_bytes(data)
        at = message.channel
        held = [note for note in held if note.end is None]
        sounding = [note for note in held if note.channel == at]
        if message.type == "note_on":
            notes.append(MidiNote(at, message.note, time))
            sounding = notes[-1:]
            held += sounding
        elif message.type == "pitchwheel":
            bends[at] = message.pitch
        elif message.type == "control_change":
            parameters[at][message.control] = message.value
            if message.control == 6 and parameters[at].get(100) == parameters[at].get(101) == 0:
                ranges[at] = message.value
        for note in sounding:
            if message.is_cc(123) or (message.type == "note_off" and message.note == note.key):
                note.end = time
            elif message.type in ("note_on", "pitchwheel"):
                note.pitches.append((time, note.key + ranges[at] * bends[at] / 8192))
    return notes
