"""Find the places where partials gather.

As in Hansen, Jensen and Christensen's stereo multi-pitch estimator, a Gaussian mixture models the
angles. Here each component only proposes a place. It becomes a position if one delay explains the
phase of its partials at many frequencies, which reverberation and shared partials do not manage.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from rtpitch.calibration.observations import Floats, Observations
from rtpitch.common import limits

_COMPONENTS = 12
_RADII = (0.4, 0.8, 1.6, 3.2, 6.4)  # degrees: from a dry mix to microphones in a room
_SURROUND = 2.5  # radii
_MIN_APART = 2.0  # degrees
_MIN_PARTIALS = 5
_MIN_CONTRAST = 2.0
_MIN_EVIDENCE = 12.0
_SAME_PARTIAL_HZ = 20.0
_DELAY_STEP_MS = 0.02
_DELAY_STEPS = 2**15


class Cluster(NamedTuple):
    angle: float
    delay_ms: float
    radius: float
    evidence: float


def find_clusters(seen: Observations) -> list[Cluster]:
    """Return the clusters that stand out from their surroundings, the tightest first."""
    clusters: list[Cluster] = []
    proposals = list(_proposals(seen))
    for radius in _RADII:
        while len(clusters) < limits.MAX_POSITIONS:
            free = _unclaimed(seen, clusters, radius)
            tried = [_settle(seen, free, *place, radius) for place in proposals]
            good = sorted(
                (c for c in tried if c.evidence >= _MIN_EVIDENCE), key=lambda c: -c.evidence
            )
            if not good:
                break
            for cluster in good[: limits.MAX_POSITIONS - len(clusters)]:
                free = _unclaimed(seen, clusters, radius)
                if _evidence(seen, free, *cluster[:3]) >= _MIN_EVIDENCE:
                    clusters.append(cluster)
            proposals = list(_proposals(seen.only(_unclaimed(seen, clusters, radius))))
    return clusters


def _proposals(seen: Observations) -> Iterator[tuple[float, float]]:
    """Yield an angle and a delay for each component of a mixture, and the two sides."""
    yield from ((0.0, 0.0), (90.0, 0.0))
    components = min(_COMPONENTS, len(seen.hz) // _MIN_PARTIALS)
    if components == 0:
        return
    mixture = GaussianMixture(
        components,
        covariance_type="spherical",
        reg_covar=0.01,
        tol=3e-3,
        max_iter=40,
        init_params="k-means++",
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit proposes as well
        membership = mixture.fit(seen.angle[:, None]).predict_proba(seen.angle[:, None])
    for weight in membership.T:
        delay_ms = _best_delay_ms(seen, weight)
        agreeing = weight * np.exp(4 * np.cos(seen.phase_error(delay_ms)))
        yield _densest(seen.angle, agreeing), delay_ms


def _best_delay_ms(seen: Observations, weight: Floats) -> float:
    """Cross-correlate the channels on the weighted partials' phases alone."""
    bins = np.rint(seen.hz * _DELAY_STEPS * _DELAY_STEP_MS / 1000).astype(int)
    spectrum = np.zeros(_DELAY_STEPS // 2 + 1, complex)
    np.add.at(spectrum, bins, weight * np.exp(-1j * seen.phase))
    reach = round(limits.MAX_DELAY_MS / _DELAY_STEP_MS)
    steps = np.arange(-reach, reach + 1)
    # A held note repeats every period, so of delays that fit alike, take the shortest.
    fit = np.fft.irfft(spectrum)[steps] * (1 - 0.3 * np.sqrt(np.abs(steps) / reach))
    return float(steps[fit.argmax()] * _DELAY_STEP_MS)


def _densest(angles: Floats, weight: Floats) -> float:
    counts, edges = np.histogram(angles, 180, (0, 90), weights=weight)
    return float(edges[np.convolve(counts, (1, 2, 1), "same").argmax()] + 0.25)


def _settle(
    seen: Observations, free: NDArray[np.bool_], angle: float, delay_ms: float, radius: float
) -> Cluster:
    """Move a place to the middle of the free partials around it, and weigh the evidence there."""
    near = seen.only(free & (np.abs(seen.angle - angle) < 3 * radius + 3))
    for reach in (4 * radius, 2 * radius, radius, radius, radius) if 0 < angle < 90 else ():
        weight = np.maximum(1 - (near.distance(angle, delay_ms) / (1.5 * reach)) ** 2, 0) ** 2
        if not weight.any():
            break
        slope = 2e-3 * np.pi * near.hz
        delay_ms += (weight * slope) @ near.phase_error(delay_ms) / (weight @ slope**2)
        angle = np.average(near.angle, weights=weight)
    return Cluster(angle, delay_ms, radius, _evidence(seen, free, angle, delay_ms, radius))


def _evidence(
    seen: Observations, free: NDArray[np.bool_], angle: float, delay_ms: float, radius: float
) -> float:
    """The log-likelihood ratio of a cluster against an even spread, counting a partial once."""
    distance = seen.distance(angle, delay_ms)
    inside = free & (distance < radius)
    around = np.count_nonzero((distance >= radius) & (distance < _SURROUND * radius))
    contrast = inside.sum() * (_SURROUND**2 - 1) / (around + 2)
    partials = len(np.unique(seen.hz[inside] // _SAME_PARTIAL_HZ))
    if partials < _MIN_PARTIALS or contrast < _MIN_CONTRAST:
        return 0.0
    return float(partials * (np.log(contrast) - 1 + 1 / contrast))


def _unclaimed(seen: Observations, clusters: list[Cluster], radius: float) -> NDArray[np.bool_]:
    free = np.ones(len(seen.hz), bool)
    for cluster in clusters:
        free &= seen.distance(cluster.angle, cluster.delay_ms) > max(_MIN_APART, 2 * radius)
    return free
