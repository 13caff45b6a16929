"""Which string is each sounding pitch? A new string may be semitones from its note."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.common.units import cents_of_ratio

FURTHEST_CENTS = 550.0
LOCKED_CENTS = 750.0
_NEAR_CENTS, _NEAR_ALONE_CENTS = 100.0, 60.0  # any nearer, and no other string is considered


class Claim(NamedTuple):
    """A pitch to look near, and the strings that it may be, the nearest first."""

    centre_hz: float
    strings: tuple[int, ...]


def is_strum(pitches: int, strings: int) -> bool:
    return 2 * pitches > strings and pitches > 1


def assign(
    pitches: Sequence[float], targets_hz: Sequence[float], locked: int | None
) -> list[Claim]:
    """Say where to look. A claim with no strings is a sound that only disturbs the others."""
    if not pitches:
        return []
    away = np.abs(cents_of_ratio(np.divide.outer(pitches, targets_hz)))  # by (pitch, string)
    if locked is not None:
        own = away[:, locked].argmin() if away[:, locked].min() <= LOCKED_CENTS else None
        return [Claim(hz, (locked,) * bool(n == own)) for n, hz in enumerate(pitches)]
    near = away <= (_NEAR_ALONE_CENTS if len(pitches) == 1 else _NEAR_CENTS)
    heard = near.any(axis=0)
    claims = [Claim(targets_hz[string], (string,)) for string in np.flatnonzero(heard).tolist()]
    for n in np.flatnonzero(~near.any(axis=1)).tolist():
        free = [
            int(s) for s in np.argsort(away[n]) if not heard[s] and away[n, s] <= FURTHEST_CENTS
        ]
        claims.append(Claim(pitches[n], tuple(free[:2])))
        heard[free[:2]] = True
    if is_strum(len(pitches), len(targets_hz)):  # the rest may lie under these strings' partials
        claims += [
            Claim(targets_hz[string], (string,)) for string in np.flatnonzero(~heard).tolist()
        ]
    return claims
