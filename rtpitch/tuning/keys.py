"""Musical keys, such as D minor, as sets of pitch classes to snap to."""

from functools import lru_cache

from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import known_name, simplified
from rtpitch.common.textfile import excerpt
from rtpitch.tuning.names import split_note

MODES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic-minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
}
_SHORT_MODES = {"": "major", "maj": "major", "m": "minor", "min": "minor"}
_EVERY_NOTE = ("semitones", "semitone", "chromatic")


@lru_cache(maxsize=64)
def parse_key(text: str) -> frozenset[int] | None:
    """Return the pitch classes of a key such as "F# minor", or None for "semitones"."""
    if simplified(text) in _EVERY_NOTE:
        return None
    spelled = split_note(text)
    if spelled is None:
        raise RtpitchError(
            f"{excerpt(text)} is not a key; use semitones, or a key such as G, Bb-major or F#-minor"
        )
    tonic, mode = spelled[0], spelled[1].lstrip("-:")
    steps = MODES[known_name("mode", _SHORT_MODES.get(mode, mode), MODES)]
    return frozenset((tonic + step) % 12 for step in steps)
