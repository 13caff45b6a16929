"""From a note's measurements to MIDI's numbers."""

from rtpitch.midi import messages
from rtpitch.midi.messages import BEND_CENTRE, MAX_VALUE

QUIETEST_DB = -66.0
LOUDEST_DB = -6.0


def bend_value(offset_semitones: float, range_semitones: int) -> int:
    """Return the bend that comes nearest to this distance from the key."""
    return min(max(_unlimited_bend(offset_semitones, range_semitones), 0), messages.MAX_BEND)


def bend_reaches(offset_semitones: float, range_semitones: int) -> bool:
    return 0 <= _unlimited_bend(offset_semitones, range_semitones) <= messages.MAX_BEND


def velocity(level_db: float) -> int:
    return max(1, loudness(level_db))  # 0 would be a note-off


def _unlimited_bend(offset_semitones: float, range_semitones: int) -> int:
    return BEND_CENTRE + round(BEND_CENTRE * offset_semitones / range_semitones)


def loudness(level_db: float) -> int:
    return seven_bits((level_db - QUIETEST_DB) / (LOUDEST_DB - QUIETEST_DB))


def seven_bits(share: float) -> int:
    return round(MAX_VALUE * min(1.0, max(0.0, share)))
