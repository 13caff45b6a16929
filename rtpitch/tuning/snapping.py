"""Hold a note on a pitch of the scale, without fluttering between two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from rtpitch.common import limits
from rtpitch.common.units import A4_HZ, hz_of_key, key_of_hz
from rtpitch.tuning.tuning import Tuning

_MARGIN = 0.1  # past the midpoint, as a share of the way to the other pitch
_MOVE_HOPS = 6  # longer than one swing of vibrato
_FINEST_SEMITONES = 0.01
_REACH_HZ = limits.MIN_F0_HZ / 4, limits.MAX_F0_HZ * 4


@dataclass(slots=True)
class Snapped:
    """Where one note is held."""

    held: float = 0.0
    hops_away: int = -1  # before its first hop


def snap(note: Snapped, pitch: float, scale: Sequence[float]) -> float:
    """Follow a note for one hop. The plugin compiles this, so it allocates nothing."""
    low, high = 0, len(scale) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if scale[middle] <= pitch else (low, middle)
    nearest = scale[low] if pitch - scale[low] <= scale[high] - pitch else scale[high]
    held = nearest if note.hops_away < 0 else note.held
    gone, way = abs(pitch - held), abs(nearest - held)
    note.hops_away = note.hops_away + 1 if way and gone > (0.5 + _MARGIN) * way else 0
    if note.hops_away >= _MOVE_HOPS:
        held, note.hops_away = nearest, 0
    note.held = held
    return held


def scale_of(tuning: Tuning, key: str | None) -> tuple[float, ...]:
    """The pitches to snap to, rising, as MIDI keys with a fraction that stay put as A4 drifts."""
    is_pinned = tuning.scale and tuning.scale.key_map  # to frequencies of its own
    return _scale(tuning if is_pinned or not tuning.follows else replace(tuning, a4_hz=A4_HZ), key)


@lru_cache(maxsize=8)
def _scale(tuning: Tuning, key: str | None) -> tuple[float, ...]:
    def nearest(pitch: float) -> float:
        return round(key_of_hz(tuning.snap(hz_of_key(pitch, tuning.a4_hz), key), tuning.a4_hz), 9)

    def between(low: float, high: float) -> list[float]:
        if high - low < _FINEST_SEMITONES or not low < (middle := nearest((low + high) / 2)) < high:
            return []
        return [*between(low, middle), middle, *between(middle, high)]

    low, high = (nearest(key_of_hz(hz, tuning.a4_hz)) for hz in _REACH_HZ)
    return low, *between(low, high), high
