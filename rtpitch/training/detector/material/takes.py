"""Real performances with their notes. Each note's pitch is followed, since labels give only one."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import key_of_hz, ratio_of_semitones
from rtpitch.dsp.jit import Doubles, Floats
from rtpitch.files.read.labels import Label, find_labels, read_labels
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.names import profile_named
from rtpitch.training.notes import read_mono, resampled

CONTOUR_SECONDS = 0.01
_MAX_TAKE_SECONDS = 1800.0
_STRIDE, _WINDOW, _FFT_SIZE = round(CONTOUR_SECONDS * RATE), 640, 2048
_OFFSETS = np.arange(-35, 36) / 10  # semitones from the label
_HARMONICS = np.arange(1, 9)
# How far a lone note's pitch is sought, in semitones, and how loose its onset is, in seconds.
_REACH, _REACH_BY_PROFILE = 0.5, {"voice": 6.0, "guitar": 2.5, "bass": 2.5}
_SLACK, _SLACK_BY_PROFILE = 0.022, {"guitar": 0.005, "piano": 0.005, "voice": 0.015}
_RISE_POINTS, _STRAY_POINTS = 5, 6  # over which an onset's rise is taken, and its usual error
_SETTLED_POINTS, _VIBRATO_POINTS = 10, 17


class Contour(NamedTuple):
    """One labelled note. The curves have a point every 10 ms from its onset."""

    onset: float
    offset: float
    pitch: Doubles  # as MIDI counts keys
    nominal: Doubles
    is_plain: bool  # it holds one pitch, so it cannot hide a second note
    is_distinct: bool  # a listener would hear it begin


@dataclass(frozen=True)
class LabelledTake:
    name: str
    audio: Floats
    labels: list[Label]
    contours: list[Contour]
    loudness: Floats  # the RMS every 10 ms
    profile: str | None

    @property
    def slack(self) -> float:
        return _SLACK_BY_PROFILE.get(self.profile or "", _SLACK)


def load_take(path: Path) -> LabelledTake:
    if not (found := find_labels(path)):
        raise RtpitchError(
            f"{path} has no labels; put {path.stem}.notes.csv or {path.stem}.mid beside it"
        )
    audio = resampled(*read_mono(path, _MAX_TAKE_SECONDS), RATE)
    labels = [label for label in read_labels(found) if 0 <= label.onset < len(audio) / RATE]
    if not labels or not audio.any():
        raise RtpitchError(f"{path} is silent, or none of the notes of {found.name} lie within it")
    audio /= audio.std()
    frames = sliding_window_view(np.pad(audio, _WINDOW // 2), _WINDOW)[::_STRIDE]
    profile = profile_named(path.parent.name)
    contours: list[Contour] = []
    if profile not in _SLACK_BY_PROFILE:
        labels = _aligned(frames, labels)
    onsets, offsets, _ = np.array(labels).T
    for label in labels:
        overlap = np.minimum(offsets, label.offset) - np.maximum(onsets, label.onset)
        alone = overlap.clip(0).sum() < 1.3 * (label.offset - label.onset)
        pitch = _follow(
            frames, label, _REACH_BY_PROFILE.get(profile or "", _REACH) * alone or _REACH
        )
        if profile == "voice":
            contours.append(_sung(label, pitch, contours[-1] if contours else None))
        else:
            bent = profile in _REACH_BY_PROFILE
            nominal = ndimage.uniform_filter1d(pitch, 9 if bent else 41, mode="nearest")
            contours.append(Contour(label.onset, label.offset, pitch, nominal, True, True))
    loudness = ndimage.uniform_filter1d(audio**2, _WINDOW)[::_STRIDE].clip(0) ** 0.5
    return LabelledTake(
        f"{path.parent.name}/{path.stem}", audio, labels, contours, loudness, profile
    )


def _aligned(frames: Floats, labels: list[Label]) -> list[Label]:
    """Move each onset to where its harmonics rise, and with it the end of the note before."""
    ways = np.arange(-3 * _STRAY_POINTS, 3 * _STRAY_POINTS + 1)
    around = np.arange(ways[0] - _RISE_POINTS, ways[-1] + _RISE_POINTS + 1)
    step = np.repeat([1, 0, -1], [_RISE_POINTS, 1, _RISE_POINTS])
    moves = {}
    for label in labels:
        points = (round(label.onset / CONTOUR_SECONDS) + around).clip(0, len(frames) - 1)
        salience = _salience(frames[points], label.hz)[:, np.abs(_OFFSETS) < 0.35].max(axis=1)
        rise = np.convolve(salience**0.5, step, "valid")
        best = (rise * np.exp(-0.5 * (ways / _STRAY_POINTS) ** 2)).argmax()
        moves[label] = (ways[best] - 1) * CONTOUR_SECONDS  # it begins before it is steepest
    onsets, aligned = np.array([label.onset for label in labels]), []
    for label in labels:
        after = labels[np.abs(onsets - label.offset).argmin()]
        follows = after.onset > label.onset and abs(after.onset - label.offset) < 0.05
        onset, offset = max(label.onset + moves[label], 0), label.offset + follows * moves[after]
        aligned.append(Label(onset, max(offset, onset + 0.05), label.hz))
    return sorted(aligned)


def _salience(frames: Floats, hz: float) -> Doubles:
    """Sum the harmonics of the pitches around `hz`, by (frame, offset)."""
    size = np.abs(fft.rfft(frames * np.hanning(_WINDOW).astype(np.float32), _FFT_SIZE)) ** 0.7
    places = np.outer(hz * ratio_of_semitones(_OFFSETS), _HARMONICS) * _FFT_SIZE / RATE
    below = places.astype(int).clip(0, _FFT_SIZE // 2 - 1)
    part = (places - below).clip(0, 1)
    return np.asarray((size[:, below] * (1 - part) + size[:, below + 1] * part).sum(axis=2))


def _follow(frames: Floats, label: Label, reach: float) -> Doubles:
    """Take the most salient pitch at each point, favouring those near the label."""
    first = min(round(label.onset / CONTOUR_SECONDS), len(frames) - 1)
    heard = frames[first : max(round(label.offset / CONTOUR_SECONDS), first) + 1]
    salience = _salience(heard, label.hz)
    best = (salience * np.exp(-0.5 * (_OFFSETS / reach) ** 2)).argmax(axis=1)
    offsets = ndimage.median_filter(_OFFSETS[best], 5, mode="nearest")
    return np.asarray(key_of_hz(label.hz) + offsets)


def _sung(label: Label, pitch: Doubles, before: Contour | None) -> Contour:
    """Labels of singing go by syllables: one may hold two notes, and two may sound as one."""
    settled = pitch[min(_SETTLED_POINTS, len(pitch) // 3) : len(pitch) - len(pitch) // 8]
    centre = ndimage.uniform_filter1d(settled, _VIBRATO_POINTS, mode="reflect")
    plain = bool(np.ptp(centre) < 0.9)
    nominal = np.full(len(pitch), np.median(settled if plain else settled[:_VIBRATO_POINTS]))
    tied = (
        before and label.onset - before.offset < 0.01 and abs(before.nominal[-1] - nominal[0]) < 0.7
    )
    return Contour(label.onset, label.offset, pitch, nominal, plain, not tied)
