"""How frames become MIDI."""

from dataclasses import dataclass

from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.tuning import parse_key
from rtpitch.tuning.names import choose

# Each mode, with its bend range in semitones unless one is asked for.
MIDI_MODES = {"mpe": 48, "channels": 2, "mono": 2, "notes": 2}
MAX_BEND_RANGE = 96
MAX_TRANSPOSE = 48


@dataclass(frozen=True, kw_only=True)
class MidiSettings:
    mode: str = "mpe"
    bend_range: int | None = None
    """Semitones each way; None for the mode's own."""
    transpose: int = 0
    snap: str | None = None
    """The word semitones, or a key such as D minor."""
    pressure: bool | None = None
    """Send the level as channel pressure; None for the mode's own choice."""
    brightness: bool = True
    """Send the brightness as CC 74."""
    rate_limit: bool = False
    """Fit a 31.25 kbit/s cable."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "mode", choose("MIDI mode", self.mode, MIDI_MODES))
        for field, name, low, high in (
            ("bend_range", "the bend range", 1, MAX_BEND_RANGE),
            ("transpose", "transpose", -MAX_TRANSPOSE, MAX_TRANSPOSE),
        ):
            if (value := getattr(self, field)) is not None:
                object.__setattr__(self, field, require_whole(name, value, low, high, "semitones"))
        if not isinstance(self.snap, str | None):
            raise RtpitchError(f"snap is {self.snap!r}; use semitones, or a key such as D-minor")
        if self.snap is not None:
            parse_key(self.snap)

    @property
    def bend_semitones(self) -> int:
        return self.bend_range or MIDI_MODES[self.mode]

    @property
    def sends_pressure(self) -> bool:
        # General MIDI synthesizers, which `channels` is for, answer pressure with a vibrato.
        return self.mode != "channels" if self.pressure is None else self.pressure
