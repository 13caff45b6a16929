"""The sounds of the built-in synthesizer."""

from typing import NamedTuple

PARTIALS = 32
FEEDBACK_WARNING = (
    "use headphones with a microphone: from a loudspeaker it would hear this sound, and may howl"
)


class Sound(NamedTuple):
    partials: tuple[float, ...]  # their amplitudes, from the fundamental up
    attack: float  # time constants, in seconds
    release: float
    soft_hz: float  # where the partials fall away in a quiet note
    loud_hz: float  # and in a loud one
    mellowing: float  # seconds in which that falls to half, as in a struck string; 0 for never


_SAW = tuple(1 / n for n in range(1, PARTIALS + 1))
_SQUARE = tuple(n % 2 / n for n in range(1, PARTIALS + 1))

SOUNDS = {
    "keys": Sound((1, 0.55, 0.3, 0.25, 0.08, 0.1, 0.12, 0.03, 0.03), 0.003, 0.07, 1200, 4500, 0.25),
    "organ": Sound((1, 0.8, 0.7, 0.45, 0, 0.3, 0, 0.3), 0.005, 0.025, 6000, 8000, 0),
    "strings": Sound(_SAW, 0.05, 0.12, 1300, 3800, 0),
    "flute": Sound((1, 0.35, 0.16, 0.05, 0.03), 0.025, 0.04, 1200, 4000, 0),
    "lead": Sound(_SQUARE, 0.004, 0.03, 900, 6000, 0),
}
# With overtones, since a small loudspeaker cannot give a bass string's fundamental.
REFERENCE = Sound((1, 0.5, 0.35, 0.2, 0.12, 0.06), 0.02, 0.04, 3000, 3000, 0)
