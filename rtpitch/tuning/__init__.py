"""Note names, temperaments and Scala scales: from Hz to a note and its error in cents."""

from rtpitch.tuning.keys import MODES, parse_key
from rtpitch.tuning.names import INSTRUMENTS, NAME_STYLES, ROOTS, note_name, parse_note
from rtpitch.tuning.scala import load_scala
from rtpitch.tuning.scale import Scale
from rtpitch.tuning.temperaments import TEMPERAMENTS
from rtpitch.tuning.tuning import A4_RANGE_HZ, Reading, Tuning

__all__ = [
    "A4_RANGE_HZ",
    "INSTRUMENTS",
    "MODES",
    "NAME_STYLES",
    "ROOTS",
    "TEMPERAMENTS",
    "Reading",
    "Scale",
    "Tuning",
    "load_scala",
    "note_name",
    "parse_key",
    "parse_note",
]
