"""The names of notes, written and read."""

import re

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import simplified
from rtpitch.common.textfile import excerpt
from rtpitch.common.units import A4_HZ, hz_of_key

ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
NAME_STYLES = {
    "sharps": ROOTS,
    "flats": ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"),
    "solfege": ("Do", "Do#", "Re", "Mib", "Mi", "Fa", "Fa#", "Sol", "Sol#", "La", "Sib", "Si"),
}

# How many semitones above its sound each instrument's part is written.
INSTRUMENTS = {
    "concert": 0,
    "Bb": 2,
    "A": 3,
    "G": 5,
    "F": 7,
    "Eb": 9,
    "piccolo": -12,
    "alto-flute": 5,
    "english-horn": 7,
    "eb-clarinet": -3,
    "clarinet": 2,
    "bass-clarinet": 14,
    "soprano-sax": 2,
    "alto-sax": 9,
    "tenor-sax": 14,
    "baritone-sax": 21,
    "trumpet": 2,
    "horn": 7,
    "guitar": 12,
    "bass": 12,
}

_NATURALS = {
    name.lower(): pitch_class
    for names in NAME_STYLES.values()
    for pitch_class, name in enumerate(names)
    if name[-1] not in "#b"
}
_ACCIDENTALS = {"": 0, "#": 1, "b": -1, "-sharp": 1, "-flat": -1}
_SPELLING = re.compile(
    f"({'|'.join(sorted(_NATURALS, key=len, reverse=True))})(#|b|-sharp|-flat|)(.*)", re.DOTALL
)


def note_name(key: int, style: str = "sharps") -> str:
    """Name a MIDI key: 61 is C#4."""
    octave, pitch_class = divmod(key, 12)
    return f"{NAME_STYLES[style][pitch_class]}{octave - 1}"


def parse_note(text: str) -> int:
    """Return the MIDI key of a note such as E2, Bb3 or Sol3."""
    spelled = split_note(text)
    if spelled is None or not re.fullmatch(r"-1|[0-9]", spelled[1]):
        raise RtpitchError(f"{excerpt(text)} is not a note; write one like E2, F#3 or Bb3")
    return spelled[0] + 12 * (int(spelled[1]) + 1)


def pitch_limit(
    pitch: float | str | None,
    side: int,
    a4_hz: float = A4_HZ,
    bounds: tuple[float, float] = (limits.MIN_F0_HZ, limits.MAX_F0_HZ),
) -> float | None:
    """Return the low (`side` -1) or high (1) end of a range in Hz.

    A note reaches half a semitone outwards, or it would be cut off whenever it is a little out.
    """
    if not isinstance(pitch, str):
        return pitch
    key = parse_note(pitch)
    if not bounds[0] <= hz_of_key(key) <= bounds[1]:
        return round(hz_of_key(key), 1)  # for the check of the range to refuse
    return min(max(round(hz_of_key(key + side / 2, a4_hz), 1), bounds[0]), bounds[1])


def parse_root(text: object) -> int:
    """Return the pitch class, 0 for C, of a note without an octave."""
    spelled = split_note(text) if isinstance(text, str) else None
    if spelled is None or spelled[1]:
        raise RtpitchError(f"root is {excerpt(str(text))}; use a note such as C, F# or Bb")
    return spelled[0] % 12


def split_note(text: str) -> tuple[int, str] | None:
    """Return the semitones above C of the note that starts `text`, and what follows it."""
    match = _SPELLING.fullmatch(simplified(text))
    return (_NATURALS[match[1]] + _ACCIDENTALS[match[2]], match[3]) if match else None
