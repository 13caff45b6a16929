"""Measure a string's pitch on the partials that it does not share, or decline to."""

from collections.abc import Sequence

import numpy as np

from rtpitch.common.units import amplitude_of_db, cents_of_ratio, ratio_of_cents
from rtpitch.strings.partials import (
    CENTS_PER_UNIT,
    PARTIALS,
    Match,
    pull_cents,
    stretch_cents,
    unexplained,
)
from rtpitch.strings.peaks import Floats, Peaks

_SCATTER_CENTS = 1.5
_SHARED_CENTS = 4.0  # a peak that another string accounts for may not be this one's at all
_STRETCH_SPREAD = 0.7
_TYPICAL_STIFFNESS = 1e-4
_MAX_ERROR_CENTS = 1.2
_MAX_RIVALRY = 0.95


def measure(peaks: Peaks, match: Match, others: Sequence[Match]) -> float | None:
    """Return the pitch of the series that fits the partials, or None if it cannot be trusted."""
    found = match.closeness > 0
    scatter = _scatter_cents(match)[found]
    error = np.hypot(scatter, _disturbance_cents(peaks, match, others)[found])
    cents = cents_of_ratio(peaks.hz[match.peak] / (PARTIALS * match.partials_hz[0]))[found]
    stretch = stretch_cents(_TYPICAL_STIFFNESS)[found]
    offset, doubt = _fit_stretched(cents, stretch, error, scatter)
    if doubt > _MAX_ERROR_CENTS or match.rivalry > _MAX_RIVALRY:
        return None
    return float(match.partials_hz[0] * ratio_of_cents(offset))


def _scatter_cents(match: Match) -> Floats:
    """How far a real string's partials lie from an ideal stiff string's."""
    own = _SCATTER_CENTS * np.hypot(1, PARTIALS / 6)
    return np.asarray(np.hypot(own, pull_cents(match.partials_hz)))


def _disturbance_cents(peaks: Peaks, match: Match, others: Sequence[Match]) -> Floats:
    """How far each partial's peak may lie from the truth, through noise and other strings."""
    hz, level = peaks.hz[match.peak], peaks.level_db[match.peak]
    disturbance = amplitude_of_db(-(peaks.height_db[match.peak] + 12))
    for other in others:
        apart = np.abs(other.partials_hz[:, None] - hz) / peaks.resolution_hz
        ratio = np.minimum(amplitude_of_db(other.expected_db[:, None] - level), 1)
        disturbance += (ratio * np.interp(apart, (0, 0.7, 2, 3), (0.3, 1, 1, 0))).sum(axis=0)
    shared = 1 - unexplained(peaks, others)[match.peak]
    shift = CENTS_PER_UNIT * disturbance * peaks.resolution_hz / hz
    return np.asarray(np.hypot(shift, _SHARED_CENTS * shared))


def _fit_stretched(
    cents: Floats, stretch: Floats, error: Floats, scatter: Floats
) -> tuple[float, float]:
    """Fit an offset plus a multiple of `stretch`, discounting outliers.

    Return the offset, and how far it is likely to be from that of the undisturbed string.
    """
    design = np.column_stack([np.ones(len(cents)), stretch])

    def covariance(weight: Floats) -> Floats:
        return np.linalg.inv(design.T * weight @ design + np.diag([0, _STRETCH_SPREAD**-2]))

    trust = np.ones(len(cents))
    for _ in range(4):
        weight = trust / error**2
        fit = covariance(weight) @ (design.T * weight) @ cents
        trust = 1 / (1 + ((cents - design @ fit) / (1.5 * error)) ** 2)
    added = covariance(trust / error**2)[0, 0] - covariance(trust / scatter**2)[0, 0]
    return float(fit[0]), float(np.sqrt(max(added, 0)))
