"""Every place on a contour where a note may have begun."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.jit import Doubles, Records
from rtpitch.notes.observation import AGES

_LEAST_EVIDENCE = 0.2  # summed over the ten hops that can speak of an onset
_APART_HOPS = 3
_STEP_HOPS, _STEP_SEMITONES = 6, 0.55


class Candidate(NamedTuple):
    onset: float  # in hops; it may lie before the contour's first row
    rows: Records  # of the whole contour
    first: int  # its own rows are from here
    end: int  # up to those of the next candidate
    before: float  # the onsets of its neighbours on the contour, or NaN
    after: float


def find_candidates(rows: Records) -> Iterator[Candidate]:
    """Yield each contour's candidates in order. Every row belongs to exactly one."""
    if not len(rows):
        return
    by_contour = rows[np.argsort(rows["contour"], kind="stable")]
    for contour in np.split(by_contour, np.flatnonzero(np.diff(by_contour["contour"])) + 1):
        onsets = _onsets(contour)
        firsts = [0, *np.searchsorted(contour["hop"], np.array(onsets[1:]) - 0.5).tolist()]
        around = [np.nan, *onsets, np.nan]
        for n, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(contour)], strict=True)):
            if first < end:
                yield Candidate(onsets[n], contour, first, end, around[n], around[n + 2])


def _onsets(contour: Records) -> list[float]:
    start = int(contour["hop"][0])
    # What began `age` hops ago began half a hop after the centre of that frame.
    places = (contour["hop"][:, None] - np.arange(AGES)).ravel() - start + AGES + 1
    evidence = np.bincount(places, contour["began"].ravel(), places.max() + 3)
    origin = start - AGES - 0.5
    onsets = []
    for peak in _peaks(np.convolve(evidence, [0.7, 1, 0.7], "same"), _LEAST_EVIDENCE):
        near = evidence[peak - 1 : peak + 2]
        onsets.append(origin + peak + float(near[2] - near[0]) / float(near.sum()))
    if not onsets or onsets[0] > start + _APART_HOPS:
        onsets.append(start - 1.0)
    # A slur may have no attack at all.
    for step in _peaks(_steps(contour["nominal"]), _STEP_SEMITONES):
        hop = contour["hop"][step] - 0.5
        if min(abs(hop - onset) for onset in onsets) > _STEP_HOPS:
            onsets.append(float(hop))
    return sorted(onsets)


def _steps(pitch: Doubles) -> Doubles:
    """How far the hops from each one on lie from those before it."""
    steps, sums = np.zeros(len(pitch)), np.append(0, np.cumsum(pitch, dtype=float))
    at = np.arange(_STEP_HOPS, len(pitch) - _STEP_HOPS)
    steps[at] = np.abs(sums[at + _STEP_HOPS] - 2 * sums[at] + sums[at - _STEP_HOPS]) / _STEP_HOPS
    return steps


def _peaks(values: Doubles, least: float) -> list[int]:
    inner = values[1:-1]
    found = np.flatnonzero((inner >= least) & (inner > values[:-2]) & (inner >= values[2:])) + 1
    peaks: list[int] = []
    for peak in found.tolist():
        if not peaks or peak - peaks[-1] > _APART_HOPS:
            peaks.append(peak)
        elif values[peak] > values[peaks[-1]]:
            peaks[-1] = peak
    return peaks
