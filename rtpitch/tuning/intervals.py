"""The intervals between sounding notes, and how far each is from pure."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from rtpitch.common.units import cents_of_ratio

# By semitones: a name, and the ratios that players tune it to. The nearest one counts.
_SIMPLE = (
    ("unison", ((1, 1),)),
    ("minor second", ((16, 15),)),
    ("major second", ((9, 8), (10, 9))),
    ("minor third", ((6, 5),)),
    ("major third", ((5, 4),)),
    ("fourth", ((4, 3),)),
    ("tritone", ((7, 5), (10, 7))),
    ("fifth", ((3, 2),)),
    ("minor sixth", ((8, 5),)),
    ("major sixth", ((5, 3),)),
    ("minor seventh", ((7, 4), (16, 9), (9, 5))),
    ("major seventh", ((15, 8),)),
)


class Interval(NamedTuple):
    name: str
    """Such as "major third", "octave" or "fifth + 2 octaves"."""
    ratio: tuple[int, int]
    """The pure interval, upper note first: (5, 4)."""
    cents: float
    """Positive when wider than pure."""
    beats_hz: float
    """How fast the lowest partial that the two notes share beats."""


def interval(one_hz: float, other_hz: float) -> Interval:
    """Describe the interval between two pitches, given in either order."""
    low_hz, high_hz = sorted((one_hz, other_hz))
    size = cents_of_ratio(high_hz / low_hz)
    octaves, semitones = divmod(round(size / 100), 12)
    name, ratios = _SIMPLE[semitones]
    upper, lower = min(
        ratios, key=lambda r: abs(size - 1200 * octaves - cents_of_ratio(r[0] / r[1]))
    )
    upper <<= octaves
    common = math.gcd(upper, lower)
    upper, lower = upper // common, lower // common
    if octaves:
        span = "octave" if octaves == 1 else f"{octaves} octaves"
        name = f"{name} + {span}" if semitones else span
    beats_hz = abs(high_hz * lower - low_hz * upper)
    return Interval(name, (upper, lower), size - cents_of_ratio(upper / lower), beats_hz)


def intervals(pitches_hz: Sequence[float]) -> list[tuple[int, int, Interval]]:
    """Return the index of the lower note, of the upper, and the interval, for every pair."""
    rising = sorted(range(len(pitches_hz)), key=pitches_hz.__getitem__)
    return [(a, b, interval(pitches_hz[a], pitches_hz[b])) for a, b in combinations(rising, 2)]
