"""The key signature, by the profiles in Krumhansl, "Cognitive Foundations of Musical Pitch"."""

from collections.abc import Sequence

import numpy as np

from rtpitch.transcription.notes import PlayedNote

_MAJOR = 6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88
_MINOR = 6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17
_MAJOR_NAMES = "C Db D Eb E F F# G Ab A Bb B"
_MINOR_NAMES = "Cm C#m Dm Ebm Em Fm F#m Gm G#m Am Bbm Bm"
_NAMES = f"{_MAJOR_NAMES} {_MINOR_NAMES}".split()
_SCALE = 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1
_ACCIDENTALS = 1.0  # how much it counts that a signature spares them


def find_key(notes: Sequence[PlayedNote]) -> str:
    """Return a name such as Eb or F#m."""
    lengths = [min(note.offset - note.onset, 1.0) for note in notes]
    heard = np.bincount(np.array([note.key % 12 for note in notes], int), lengths, 12)
    if not heard.std():
        return _NAMES[0]
    fits = [
        np.corrcoef(heard, np.roll(profile, tonic))[0, 1]
        + _ACCIDENTALS * np.roll(_SCALE, tonic + to_major) @ heard / heard.sum()
        for profile, to_major in ((_MAJOR, 0), (_MINOR, 3))
        for tonic in range(12)
    ]
    return _NAMES[int(np.argmax(fits))]


def describe_key(name: str) -> str:
    return f"{name[:-1]} minor" if name.endswith("m") else f"{name} major"
