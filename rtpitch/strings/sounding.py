"""Find the pitches that plainly sound, wherever they lie, before asking which strings they are.

A search near each target alone would take the partials of one string for other strings.
"""

import numpy as np

from rtpitch.common.units import amplitude_of_db, cents_of_ratio, ratio_of_cents
from rtpitch.strings.partials import CENTS_PER_UNIT, PARTIALS, pull_cents, stretch_cents
from rtpitch.strings.peaks import Floats, Peaks

_PEAKS, _SEEDS, _DIVISORS = 100, 10, np.arange(1, 5)
_STIFFNESSES = 4e-4 * np.linspace(0, 1, 6) ** 2
_REACH_CENTS, _REACH_IN_PULLS = 4.0, 3.0
_LEAST_SHARE = 0.02  # of all the weight; less is a string that rings in sympathy, or the body
_LEAST_PARTIALS, _CROWD = 3, 3  # of its own; one fewer once this many strings have taken theirs
_NEARLY_ALL = 0.85  # a pitch that explains this much of what its subharmonic does is the true one
_SAME_CENTS = 40.0  # vibrato, or a peg that is being turned, spreads one string this far
_AUDIBLE_DB = 35.0  # under the loudest peak


def sounding_pitches(peaks: Peaks, low_hz: float, high_hz: float, most: int) -> list[float]:
    """Return up to `most` pitches, from the one that explains most of the peaks."""
    if not len(peaks.hz):
        return []
    loudest = np.argsort(-peaks.level_db)[:_PEAKS]
    hz, level_db = peaks.hz[loudest], peaks.level_db[loudest] - peaks.level_db.max()
    # By power, a weak fundamental and its odd partials would not count.
    left = amplitude_of_db(level_db)
    left /= left.sum()
    found: list[float] = []
    while len(found) < most and left.sum() > _LEAST_SHARE:
        f0s, partial = _series(hz, hz[np.argsort(-left)[:_SEEDS]], peaks.resolution_hz)
        has = (partial[..., None] == PARTIALS[:8]) & (level_db > -_AUDIBLE_DB)[:, None]
        own = (has & (left > 0)[:, None]).any(axis=1).sum(axis=1)
        first, second, third, _, fifth, *_ = has.any(axis=1).T
        # Two strings a fifth or a fourth apart look like the upper partials of a lower one.
        is_whole = (first | (second & third & fifth)) & (low_hz <= f0s) & (f0s <= high_hz)
        shares = (partial > 0) @ left * is_whole
        shares *= (own >= _LEAST_PARTIALS - (len(found) >= _CROWD)) | (
            first & (shares > _NEARLY_ALL)
        )
        if shares.max() < _LEAST_SHARE:
            break
        multiple = np.rint(f0s / f0s[shares.argmax()])
        is_above = np.abs(cents_of_ratio(f0s / f0s[shares.argmax()] / multiple.clip(1))) < 30
        is_as_good = shares >= _NEARLY_ALL * shares.max()
        best = np.lexsort((shares, multiple * (is_above & is_as_good)))[-1]
        left = left * (partial[best] == 0)
        if all(abs(cents_of_ratio(f0s[best] / other)) > _SAME_CENTS for other in found):
            found.append(float(f0s[best]))
    return found


def _series(hz: Floats, seeds_hz: Floats, resolution_hz: float) -> tuple[Floats, Floats]:
    """Take each seed for a low partial, at each stiffness.

    Return those series' pitches, and by (series, peak) which partial the peak is, or 0.
    """
    ratios = PARTIALS * ratio_of_cents(stretch_cents(_STIFFNESSES[:, None]))
    f0s = (seeds_hz[:, None, None] / ratios[:, _DIVISORS - 1]).ravel()
    stiffness = np.resize(np.repeat(np.arange(len(ratios)), len(_DIVISORS)), len(f0s))
    partials_cents = cents_of_ratio(f0s[:, None] * ratios[stiffness]).astype(np.float32)
    misses = np.abs(cents_of_ratio(hz).astype(np.float32)[:, None] - partials_cents[:, None])
    reach = _REACH_CENTS + _REACH_IN_PULLS * pull_cents(hz) + CENTS_PER_UNIT * resolution_hz / hz
    return f0s, np.where(misses.min(axis=2) < reach, misses.argmin(axis=2) + 1, 0)
