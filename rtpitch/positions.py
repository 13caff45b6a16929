"""Where a player sits in the stereo image."""

import math
from dataclasses import KW_ONLY, dataclass

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number, require_whole
from rtpitch.common.profiles import checked_profile


@dataclass(frozen=True)
class Position:
    """A panning position: 0° is left, 45° centre, 90° right.

    A positive `delay_ms` makes the right channel late. `profile` names what is played there, and
    `fmin`, `fmax` and `polyphony` limit what is reported from it; `channel` (1 to 16) and
    `transpose` (semitones) shape its MIDI.
    """

    angle: float
    delay_ms: float = 0.0
    name: str = ""
    _: KW_ONLY
    fmin: float | None = None
    fmax: float | None = None
    polyphony: int | None = None
    channel: int | None = None
    transpose: int = 0
    profile: str | None = None

    def __post_init__(self) -> None:
        require_number("angle", self.angle, *limits.ANGLES, "degrees")
        require_number("delay_ms", self.delay_ms, -limits.MAX_DELAY_MS, limits.MAX_DELAY_MS)
        if not isinstance(self.name, str) or len(self.name) > limits.MAX_NAME_LENGTH:
            raise RtpitchError(f"name must be text of up to {limits.MAX_NAME_LENGTH} characters")
        pitch_range(self.fmin, self.fmax)
        object.__setattr__(self, "profile", checked_profile(self.profile))
        for field, low, high in (
            ("polyphony", 1, limits.MAX_SOURCES),
            ("channel", 1, 16),
            ("transpose", *limits.TRANSPOSITIONS),
        ):
            if (value := getattr(self, field)) is not None:
                object.__setattr__(self, field, require_whole(field, value, low, high))

    @property
    def gains(self) -> tuple[float, float]:
        """The left and right gain."""
        return math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))


def pitch_range(
    fmin: float | None,
    fmax: float | None,
    default: tuple[float, float] | None = None,
    *,
    bounds: tuple[float, float] = (limits.MIN_F0_HZ, limits.MAX_F0_HZ),
) -> tuple[float, float]:
    """Check a range of pitches in Hz, taking a missing end from `default` or else `bounds`."""
    default = default or bounds
    low = default[0] if fmin is None else require_number("fmin", fmin, *bounds, "Hz")
    high = default[1] if fmax is None else require_number("fmax", fmax, *bounds, "Hz")
    if low >= high:
        raise RtpitchError(f"fmin is {low:g} Hz and fmax is {high:g} Hz; put fmin below fmax")
    return low, high
