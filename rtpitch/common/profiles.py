"""What is played. A profile narrows the range and the polyphony, and the detector is told it."""

from typing import NamedTuple

from rtpitch.common.matching import known_name


class Profile(NamedTuple):
    fmin: float  # Hz
    fmax: float
    polyphony: int  # at most


# The detector knows a profile by its place here, so a new one goes last.
PROFILES = {
    "guitar": Profile(63, 1400, 6),  # from a lowered C2 to the 24th fret
    "bass": Profile(26.5, 540, 3),
    "voice": Profile(63, 1400, 1),
    "piano": Profile(26.5, 4320, 8),
    "violin": Profile(188, 3650, 3),
    "wind": Profile(40, 4320, 1),  # from a tuba to a piccolo
}


def checked_profile(name: object) -> str | None:
    return None if name is None else known_name("profile", name, PROFILES)
