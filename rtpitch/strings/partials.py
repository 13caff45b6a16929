"""Where a real string's partials lie, and which peaks a string accounts for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtpitch.common.units import cents_of_ratio
from rtpitch.strings.peaks import Floats, Peaks

PARTIALS = np.arange(1, 25)
CENTS_PER_UNIT = 1200 / np.log(2)  # turns a small relative change into cents

_PULL_CENTS = 4.0
_BODY_HZ = 160.0
_EXCESS_DB = 6.0, 18.0
_COMPANION_CENTS = 8.0
_COMPANION_SHARE = 0.3


class Match(NamedTuple):
    """A string's partials, one entry for each of `PARTIALS`."""

    partials_hz: Floats
    """Where the string's model puts them."""
    peak: NDArray[np.intp]
    """The nearest peak."""
    closeness: Floats
    """1 on that peak, 0 far from it."""
    expected_db: Floats
    """How loud the partial may be, judging by its neighbours."""
    rivalry: float
    """The score of the best pitch that is clearly another, as a share of this one's."""


def stretch_cents(stiffness: Floats | float) -> Floats:
    """How far above its harmonic each partial of a stiff string lies, the first being true."""
    return np.asarray(600 * np.log2((1 + stiffness * PARTIALS**2) / (1 + stiffness)))


def pull_cents(hz: Floats) -> Floats:
    """How far the low resonances of an instrument's body typically pull a partial."""
    return _PULL_CENTS / np.hypot(1, (hz / _BODY_HZ) ** 2)


def unexplained(peaks: Peaks, matches: Sequence[Match]) -> Floats:
    """Return the share of each peak that these strings do not account for."""
    share = np.ones(len(peaks.hz))
    for match in matches:
        excess = np.interp(peaks.level_db[match.peak] - match.expected_db, _EXCESS_DB, (0, 1))
        np.minimum.at(share, match.peak, 1 - match.closeness * (1 - excess))
        share = np.minimum(share, np.where(_companions(peaks, match), _COMPANION_SHARE, 1))
    return share


def _companions(peaks: Peaks, match: Match) -> NDArray[np.bool_]:
    """Find the weaker peaks beside partials: a string swings in two planes, and stirs others."""
    partial = np.searchsorted((match.partials_hz[1:] + match.partials_hz[:-1]) / 2, peaks.hz)
    beside = np.abs(cents_of_ratio(peaks.hz / match.partials_hz[partial])) < _COMPANION_CENTS
    weaker = peaks.level_db < peaks.level_db[match.peak[partial]]
    return np.asarray(beside & weaker & (match.closeness[partial] > 0))
