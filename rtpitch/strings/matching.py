"""Decide which spectral peaks belong to which string.

Each string takes the pitch and stiffness that explain the most of what the other strings leave
unexplained. A guitar's top strings lie on partials of its lowest, so this goes round a few times.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from rtpitch.common.units import cents_of_ratio, ratio_of_cents
from rtpitch.strings.partials import (
    CENTS_PER_UNIT,
    PARTIALS,
    Match,
    pull_cents,
    stretch_cents,
    unexplained,
)
from rtpitch.strings.peaks import Floats, Peaks

_OFFSETS_CENTS = np.arange(-100.0, 101.0)
_STIFFNESSES = 4e-4 * np.linspace(0, 1, 16) ** 2
# A stiff string's series can bend to reach other strings' peaks, so it has to earn more.
_STIFFNESS_COST = np.linspace(0, 0.6, len(_STIFFNESSES))[:, None]
_PARTIAL_WORTH = 1 / np.sqrt(PARTIALS)
_PULLED_WORTH = 0.9
# One row a partial, in steps of a cent; a stiffness shifts each row by whole steps.
_ROWS = PARTIALS - 1
_SHIFTS = np.rint(stretch_cents(_STIFFNESSES[:, None])).astype(int)
_STEPS = np.arange(len(_OFFSETS_CENTS) + _SHIFTS.max())
_GRID_CENTS = cents_of_ratio(PARTIALS[:, None]) + _OFFSETS_CENTS[0] + _STEPS

_REACH_CENTS = 3.5
_REACH_IN_PULLS = 4.0
_REACH_IN_RESOLUTIONS = 0.6
_FULL_HEIGHT_DB = 20.0
_ROUNDS = 3
_RIVAL_CENTS = 5.0
_MIN_SCORE = 0.4
_BELOW_LOUDEST_DB = 35.0


def match_strings(peaks: Peaks, targets_hz: Sequence[float]) -> list[Match | None]:
    """Return each string's match, or None for one that is not heard."""
    matches: list[Match | None] = [None] * len(targets_hz)
    if len(peaks.hz) == 0:
        return matches
    searches = [_Search(peaks, target_hz) for target_hz in targets_hz]
    for _ in range(_ROUNDS):
        for string in np.argsort(targets_hz):
            matches[string] = None
            others = [match for match in matches if match is not None]
            matches[string] = searches[string].best(unexplained(peaks, others))
    return matches


class _Search:
    """Every pitch and stiffness that one string may have, laid against the peaks."""

    def __init__(self, peaks: Peaks, target_hz: float) -> None:
        self._peaks, self._target_hz = peaks, target_hz
        self._strength = np.minimum(peaks.height_db / _FULL_HEIGHT_DB, 1)
        peak_cents = cents_of_ratio(peaks.hz / target_hz)
        self._peak = np.searchsorted((peak_cents[1:] + peak_cents[:-1]) / 2, _GRID_CENTS)
        miss = (_GRID_CENTS - peak_cents[self._peak]) ** 2

        hz = target_hz * PARTIALS[:, None].astype(float)
        blur = _REACH_IN_RESOLUTIONS * CENTS_PER_UNIT * peaks.resolution_hz / hz
        reach = _REACH_CENTS**2 + blur**2
        pulled_reach = reach + (_REACH_IN_PULLS * pull_cents(hz)) ** 2
        self._closeness = np.maximum(1 - miss / pulled_reach, 0)
        self._fit = np.maximum(1 - miss / reach, _PULLED_WORTH * self._closeness)

    def best(self, share: Floats) -> Match | None:
        claims = self._fit * (self._strength * share)[self._peak]
        shifted = sliding_window_view(claims, len(_OFFSETS_CENTS), axis=1)[_ROWS, _SHIFTS]
        scores = _PARTIAL_WORTH @ shifted - _STIFFNESS_COST
        stiffness, offset = np.unravel_index(scores.argmax(), scores.shape)
        chosen = _ROWS, _SHIFTS[stiffness] + offset
        peak, closeness = self._peak[chosen], self._closeness[chosen]
        level = np.where(closeness > 0, self._peaks.level_db[peak], -np.inf)
        if scores.max() < _MIN_SCORE or not self._sounds(level):
            return None
        partials_hz = self._target_hz * ratio_of_cents(_GRID_CENTS[chosen])
        expected_db = self._envelope(level, share[peak])
        return Match(partials_hz, peak, closeness, expected_db, _rivalry(scores.max(axis=0)))

    def _sounds(self, level: Floats) -> bool:
        """Whether the low partials are there. Without them this is a higher string's series."""
        loudest = self._peaks.level_db.max()
        loud = level[:2].max() > loudest - _BELOW_LOUDEST_DB
        return bool(level[0] == loudest or (loud and np.isfinite(level[:4]).sum() >= 2))

    def _envelope(self, level: Floats, share: Floats) -> Floats:
        peaks = self._peaks
        floor = np.interp(self._target_hz * PARTIALS, peaks.hz, peaks.level_db - peaks.height_db)
        own = np.maximum(np.where(share > 0.5, level, -np.inf), floor)
        padded = np.pad(own, 1, mode="reflect")
        expected = np.maximum(padded[:-2], padded[2:])
        expected[:2] = np.maximum(expected[:2], own[:2])
        return np.asarray(expected)


def _rivalry(scores: Floats) -> float:
    rivals = scores == ndimage.maximum_filter1d(scores, 5)
    rivals &= np.abs(_OFFSETS_CENTS - _OFFSETS_CENTS[scores.argmax()]) > _RIVAL_CENTS
    return float(scores.max(where=rivals, initial=0) / scores.max())
