"""Find how many players there are in a stereo recording, and each one's angle and delay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtpitch.calibration.observations import observe
from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number
from rtpitch.positions import Position

LISTEN_SECONDS = 10
ROOM_SECONDS = 20  # more, if there is reverberation
SOUND_CHECK_SECONDS = 6  # for each player

_SHORTEST_SECONDS = 0.5
_SILENT_POWER = 1e-8  # -80 dBFS
_MONO_RESIDUE = 1e-4  # the share of the power that may lie outside one signal
_SIDE_DEGREES = 0.5  # nearer a side than this, the far channel is too faint to time
_SILENCE = "there is only silence"
_DIFFUSE = "the sound is diffuse: no notes come from one clear position; try a sound check"
_WEAK = "the room is too loud to be sure where the players are; try a sound check"
# Shares of the steady partials that lie at a position: with no room to speak of, and with little.
_DRY, _NEARLY_DRY, _AT_DEGREES = 0.3, 0.1, 2.0
_LEAST_EXPLAINED = 0.7  # of the notes, by the places found in a room
_APART_DEGREES, _APART_MS = 5.0, 0.1

Stereo = NDArray[np.float32]
Places = list[tuple[float, float]]  # angle, delay in ms


@dataclass(frozen=True)
class Panning:
    """What was found. There are no positions in mono, silence or diffuse sound."""

    positions: tuple[Position, ...]
    verdict: str
    """One line for the user."""


def find_panning(
    audio: ArrayLike, sample_rate: float, more: Callable[[float], Stereo] | None = None
) -> Panning:
    """Find the positions in (samples, 2) audio. In a room it asks for `more` seconds of it."""
    require_number("the sample rate", sample_rate, limits.MIN_SAMPLE_RATE, limits.MAX_SAMPLE_RATE)
    stereo = _finite_channels(audio)
    if obstacle := _obstacle(stereo, sample_rate):
        return Panning((), obstacle)
    places, dryness = _without_a_room(stereo, sample_rate)
    if dryness < _DRY:
        if more:
            stereo = np.concatenate([stereo, _finite_channels(more(ROOM_SECONDS))])
        pooled, explained = _in_a_room(stereo, sample_rate, alone=False)
        if dryness < _NEARLY_DRY or (len(pooled) > len(places) and explained >= _LEAST_EXPLAINED):
            if explained < _LEAST_EXPLAINED:
                return Panning((), _WEAK if len(pooled) > 1 else _DIFFUSE)
            places = pooled
    places = sorted(set(places))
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


def place_player(
    audio: ArrayLike, sample_rate: float, name: str, profile: str | None, others: Sequence[Position]
) -> Position:
    """A sound check: find the one player who is playing, or say what to do."""
    stereo = _finite_channels(audio)
    if stereo.shape[1] == 1:
        raise RtpitchError("players are told apart by two channels, and this input has one")
    if len(stereo) < _SHORTEST_SECONDS * sample_rate or stereo.var(axis=0).sum() < _SILENT_POWER:
        raise RtpitchError(f"{name} was not heard; play a few separate notes")
    places, dryness = _without_a_room(stereo, sample_rate)
    if dryness < _DRY or len(places) > 1:
        places, explained = _in_a_room(stereo, sample_rate, alone=True)
        if explained < _LEAST_EXPLAINED:
            raise RtpitchError(
                f"{name} came from no one clear place; play separate notes, alone, nearer the "
                "microphone"
            )
    angle, delay_ms = places[0]
    for other in others:
        if abs(other.angle - angle) < _APART_DEGREES and abs(other.delay_ms - delay_ms) < _APART_MS:
            raise RtpitchError(f"{name} and {other.name} are both near {angle:.0f}°; move apart")
    return Position(angle, delay_ms, name, profile=profile)


def _without_a_room(stereo: Stereo, sample_rate: float) -> tuple[Places, float]:
    """Return the places, and the share of the steady partials that lie at one."""
    from rtpitch.calibration.clusters import find_clusters  # scikit-learn is slow to import

    clusters = find_clusters(seen := observe(stereo, sample_rate))
    if not clusters:
        return [], 0.0
    nearest = np.min([seen.distance(each.angle, each.delay_ms) for each in clusters], axis=0)
    return [_tidy(c.angle, c.delay_ms) for c in clusters], float(np.mean(nearest < _AT_DEGREES))


def _in_a_room(stereo: Stereo, sample_rate: float, *, alone: bool) -> tuple[Places, float]:
    """Return the places, and the share of the notes that they explain."""
    from rtpitch.calibration.attacks import measure_partials  # it loads the engine
    from rtpitch.calibration.rooms import find_in_a_room

    found = find_in_a_room(measure_partials(stereo, round(sample_rate)), alone=alone)
    return [_tidy(each.angle, each.delay_ms) for each in found], sum(each.share for each in found)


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
