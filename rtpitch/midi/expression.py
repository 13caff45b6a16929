"""From a note's measurements to MIDI's numbers."""

from rtpitch.frames import Note
from rtpitch.midi import messages
from rtpitch.midi.messages import BEND_CENTRE, MAX_VALUE
from rtpitch.midi.modes import sends_pressure
from rtpitch.midi.wire import Control
from rtpitch.parameters.table import MidiSettings

QUIETEST_DB = -66.0
LOUDEST_DB = -6.0


def bend_value(offset_semitones: float, range_semitones: int) -> int:
    """Return the bend that comes nearest to this distance from the key."""
    return min(max(_unlimited_bend(offset_semitones, range_semitones), 0), messages.MAX_BEND)


def bend_reaches(offset_semitones: float, range_semitones: int) -> bool:
    return 0 <= _unlimited_bend(offset_semitones, range_semitones) <= messages.MAX_BEND


def velocity(level_db: float) -> int:
    return max(1, _loudness(level_db))  # 0 would be a note-off


def controls(note: Note, bend: int, settings: MidiSettings) -> dict[Control, int]:
    values: dict[Control, int] = {messages.bend: bend}
    if settings.brightness:
        values[messages.brightness] = _seven_bits(note.brightness)
    if sends_pressure(settings):
        values[messages.pressure] = _loudness(note.level_db)
    return values


def _unlimited_bend(offset_semitones: float, range_semitones: int) -> int:
    return BEND_CENTRE + round(BEND_CENTRE * offset_semitones / range_semitones)


def _loudness(level_db: float) -> int:
    return _seven_bits((level_db - QUIETEST_DB) / (LOUDEST_DB - QUIETEST_DB))


def _seven_bits(share: float) -> int:
    return round(MAX_VALUE * min(1.0, max(0.0, share)))
