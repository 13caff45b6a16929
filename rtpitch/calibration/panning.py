"""Find how many players there are in a stereo recording, and each one's angle and delay."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtpitch.calibration.observations import observe
from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number
from rtpitch.positions import Position

LISTEN_SECONDS = 10

_SHORTEST_SECONDS = 0.5
_SILENT_POWER = 1e-8  # -80 dBFS
_MONO_RESIDUE = 1e-4  # the share of the power that may lie outside one signal
_SIDE_DEGREES = 0.5  # nearer a side than this, the far channel is too faint to time
_SILENCE = "there is only silence"


@dataclass(frozen=True)
class Panning:
    """What was found. There are no positions in mono, silence or diffuse sound."""

    positions: tuple[Position, ...]
    verdict: str
    """One line for the user."""


def find_panning(audio: ArrayLike, sample_rate: float) -> Panning:
    """Find the positions in (samples, 2) audio. `LISTEN_SECONDS` of playing is enough."""
    require_number("the sample rate", sample_rate, limits.MIN_SAMPLE_RATE, limits.MAX_SAMPLE_RATE)
    stereo = _finite_channels(audio)
    if obstacle := _obstacle(stereo, sample_rate):
        return Panning((), obstacle)
    from rtpitch.calibration.clusters import find_clusters  # scikit-learn is slow to import

    clusters = find_clusters(observe(stereo, sample_rate))
    places = sorted({_tidy(c.angle, c.delay_ms) for c in clusters})
    if not places:
        return Panning((), "the sound is diffuse: no notes come from one clear position")
    if len(places) == 1 and abs(places[0][0] - 45) < 1 and abs(places[0][1]) < 0.02:
        return Panning((), "the sound is mono: every note comes from the centre")
    if len(places) == 1 and places[0][0] in (0, 90):
        side = "right" if places[0][0] else "left"
        return Panning((), f"the sound is mono: only the {side} channel has notes")
    positions = tuple(
        Position(angle, delay_ms, f"player {number}")
        for number, (angle, delay_ms) in enumerate(places, start=1)
    )
    listed = ", ".join(map(_describe, positions))
    return Panning(positions, f"found {len(places)} position{'s' * (len(places) > 1)}: {listed}")


def _finite_channels(audio: ArrayLike) -> NDArray[np.float32]:
    samples = np.asarray(audio, np.float32)
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.ndim != 2 or samples.shape[1] not in (1, 2):
        raise RtpitchError(f"the audio has shape {samples.shape}; use (samples, 2)")
    return np.where(np.abs(samples) < 1e12, samples, np.float32(0))


def _obstacle(stereo: NDArray[np.float32], sample_rate: float) -> str | None:
    """Say why this audio can hold no positions, if that is plain from its levels."""
    if not stereo.any():
        return _SILENCE
    if len(stereo) < _SHORTEST_SECONDS * sample_rate:
        return f"the sound is too short to find positions in; give it {LISTEN_SECONDS} seconds"
    covariance = np.atleast_2d(np.cov(stereo.T))
    power = np.trace(covariance)
    if power < _SILENT_POWER:
        return _SILENCE
    if len(covariance) == 1:
        return "the sound is mono: it has one channel"
    for side, other_power in ("left", covariance[1, 1]), ("right", covariance[0, 0]):
        if other_power < _MONO_RESIDUE * power:
            return f"the sound is mono: only the {side} channel has any"
    if power - 2 * abs(covariance[0, 1]) < 1e-6 * power:
        return "the sound is mono: both channels carry the same signal"
    return None


def _tidy(angle: float, delay_ms: float) -> tuple[float, float]:
    if min(angle, 90 - angle) < _SIDE_DEGREES:
        return (0.0 if angle < 45 else 90.0), 0.0
    delay_ms = min(max(delay_ms, -limits.MAX_DELAY_MS), limits.MAX_DELAY_MS)
    return round(float(angle), 1), round(float(delay_ms), 3) + 0.0  # never -0.0


def _describe(position: Position) -> str:
    delay = f" ({position.delay_ms:+g} ms)" if position.delay_ms else ""
    return f"{position.angle:g}°{delay}"
