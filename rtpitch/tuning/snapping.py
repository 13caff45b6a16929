"""Hold a note on a pitch of the scale, without fluttering between two."""

from dataclasses import dataclass

from rtpitch.common.units import key_of_hz
from rtpitch.tuning.tuning import Tuning

_MARGIN = 0.1  # past the midpoint, as a share of the way to the other pitch
_MOVE_HOPS = 6  # longer than one swing of vibrato


@dataclass
class Snapper:
    """Follows one note."""

    key: str | None
    _held: float | None = None
    _hops_away: int = 0

    def snap(self, f0_hz: float, tuning: Tuning) -> float:
        """Return a MIDI key with a fraction, which stays the same while A4 drifts."""
        pitch = key_of_hz(f0_hz, tuning.a4_hz)
        nearest = round(key_of_hz(tuning.snap(f0_hz, self.key), tuning.a4_hz), 9)
        held = nearest if self._held is None else self._held
        gone, way = abs(pitch - held), abs(nearest - held)
        self._hops_away = self._hops_away + 1 if way and gone > (0.5 + _MARGIN) * way else 0
        if self._hops_away >= _MOVE_HOPS:
            held, self._hops_away = nearest, 0
        self._held = held
        return held
