"""The open strings of instruments."""

import re

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.common.matching import known_name, simplified
from rtpitch.tuning.names import note_name, parse_note

DEFAULT_STRINGS = "guitar"
MAX_STRINGS = 12
MAX_CAPO = 12
_LOWEST_KEY, _HIGHEST_KEY = 21, 96

_NOTES = {
    "guitar": "E2 A2 D3 G3 B3 E4",
    "drop-d": "D2 A2 D3 G3 B3 E4",
    "half-step-down": "Eb2 Ab2 Db3 Gb3 Bb3 Eb4",
    "whole-step-down": "D2 G2 C3 F3 A3 D4",
    "drop-c#": "C#2 G#2 C#3 F#3 A#3 D#4",
    "drop-c": "C2 G2 C3 F3 A3 D4",
    "drop-b": "B1 F#2 B2 E3 G#3 C#4",
    "double-drop-d": "D2 A2 D3 G3 B3 D4",
    "dadgad": "D2 A2 D3 G3 A3 D4",
    "open-g": "D2 G2 D3 G3 B3 D4",
    "open-d": "D2 A2 D3 F#3 A3 D4",
    "open-e": "E2 B2 E3 G#3 B3 E4",
    "open-a": "E2 A2 E3 A3 C#4 E4",
    "open-c": "C2 G2 C3 G3 C4 E4",
    "baritone": "B1 E2 A2 D3 F#3 B3",
    "guitar-7": "B1 E2 A2 D3 G3 B3 E4",
    "bass": "E1 A1 D2 G2",
    "bass-drop-d": "D1 A1 D2 G2",
    "bass-half-step-down": "Eb1 Ab1 Db2 Gb2",
    "bass-5": "B0 E1 A1 D2 G2",
    "ukulele": "G4 C4 E4 A4",
    "ukulele-low-g": "G3 C4 E4 A4",
    "violin": "G3 D4 A4 E5",
    "viola": "C3 G3 D4 A4",
    "cello": "C2 G2 D3 A3",
    "double-bass": "E1 A1 D2 G2",
    "mandolin": "G3 D4 A4 E5",
}
STRING_SETS = {name: tuple(map(parse_note, notes.split())) for name, notes in _NOTES.items()}


def parse_strings(text: str, capo: int = 0) -> tuple[int, ...]:
    """Return the sounding MIDI keys of a named set, or of notes such as "D2,A2,D3"."""
    capo = require_whole("capo", capo, 0, MAX_CAPO)
    if not isinstance(text, str) or len(text) > limits.MAX_NAME_LENGTH:
        raise RtpitchError("the strings must be a name such as guitar, or notes such as D2,A2,D3")
    if simplified(text) in STRING_SETS or re.fullmatch(r"[^0-9,]*|[^0-9,]{5,}[0-9]", text):
        try:
            keys = STRING_SETS[known_name("set of strings", text, STRING_SETS)]
        except RtpitchError as error:
            raise RtpitchError(f"{error}, or notes such as D2,A2,D3") from None
    else:
        keys = tuple(map(parse_note, re.findall(r"[^\s,;]+", text)))
    if not 1 <= len(keys) <= MAX_STRINGS:
        raise RtpitchError(f"there are {len(keys)} strings; use 1 to {MAX_STRINGS}")
    for key in keys:
        if not _LOWEST_KEY <= key + capo <= _HIGHEST_KEY:
            span = f"{note_name(_LOWEST_KEY)} to {note_name(_HIGHEST_KEY)}"
            raise RtpitchError(f"a string sounds {note_name(key + capo)}; use notes from {span}")
    return tuple(key + capo for key in keys)
