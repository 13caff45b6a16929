"""Test which sources are really there (section III-F), and describe those as notes."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from rtpitch.common.units import db_of_power
from rtpitch.dsp.harmonics import FRAME, MAX_HARMONICS, synthesise
from rtpitch.dsp.jit import Doubles, Integers, Records, inline_kernel, kernel
from rtpitch.dsp.spectrum import Spectrum
from rtpitch.methods.hansen.fit import Fit, fit_order, pose_candidate
from rtpitch.methods.hansen.prominence import stands_out
from rtpitch.methods.hansen.pursuit import Mixture
from rtpitch.methods.hansen.residual import NOISE_FLOOR, Residual, Steering, shift

_FALSE_ALARM_RATE = 0.05
# The test takes the noise to be white and the model exact, so by itself it passes every scrap
# that an imperfect fit leaves. A source must also explain this share of the frame.
_LEAST_SHARE = 0.025
_BEYOND_DOUBT = 0.9  # of the frame; a low or a bare note's harmonics need not stand out
_SENSITIVITY_SPAN = 100.0  # by this factor both thresholds fall from sensitivity 0 to 1
_ORDERS = np.arange(1, MAX_HARMONICS + 1)
_THRESHOLDS = fdtri(_ORDERS, FRAME - _ORDERS, 1 - _FALSE_ALARM_RATE)


class NoteCounter(NamedTuple):
    misfits: Doubles  # by source: what it alone would leave of the frame
    slots: Integers  # by note: its source
    polyphony: int  # 0: those that pass the test
    fmin: float
    fmax: float


def make_detector(sources: int, polyphony: int | None, fmin: float, fmax: float) -> NoteCounter:
    slots = np.zeros(sources, np.int64)
    return NoteCounter(np.zeros(sources), slots, polyphony or 0, float(fmin), float(fmax))


@inline_kernel
def detect(
    detector: NoteCounter,
    mixture: Mixture,
    residual: Residual,
    panning: Steering,
    fit: Fit,
    spectrum: Spectrum,
    sensitivity: float,
    notes: Records,
) -> int:
    """Test each source, the best fit first, on what those before it leave; count those kept."""
    misfits, count = detector.misfits, 0
    for slot in range(len(misfits)):
        source, misfits[slot] = mixture.sources[slot], np.inf
        if source.order:
            misfits[slot] = _left_by(source, source.f0, residual, panning, fit)
    for _ in range(len(misfits)):
        slot = _pop_least(misfits)
        if slot < 0 or 0 < detector.polyphony <= count:
            break
        source = mixture.sources[slot]
        left = _left_by(source, source.f0, residual, panning, fit)
        before = _total(residual.energies)
        ratio = margin(before, left, source.order, sensitivity)
        is_beyond_doubt = before - left > _BEYOND_DOUBT
        if detector.polyphony > 0 or (
            ratio > 1 and (is_beyond_doubt or stands_out(spectrum, source.f0, sensitivity))
        ):
            notes[count].confidence, detector.slots[count] = ratio / (1 + ratio), slot
            count += 1
            synthesise(source.f0, source.order, fit.amplitudes, mixture.spectra[slot])
            shift(residual, mixture.spectra[slot], -1.0)
    return count


@kernel
def margin(before: float, left: float, order: int, sensitivity: float) -> float:
    """Say how many times over a source passes the likelihood ratio test (eq. 43)."""
    gained = max(before - left, 0.0)
    statistic = (FRAME - order) / order * gained / (left + NOISE_FLOOR)
    least = min(statistic / _THRESHOLDS[order - 1], gained / _LEAST_SHARE)
    return float(least * _SENSITIVITY_SPAN ** (sensitivity - 0.5))


@inline_kernel
def measure_notes(
    detector: NoteCounter,
    mixture: Mixture,
    residual: Residual,
    panning: Steering,
    fit: Fit,
    power: float,
    notes: Records,
) -> None:
    """Fit each note once more with the others taken out, and place it between grid points."""
    for n in range(len(notes)):
        note, source = notes[n], mixture.sources[detector.slots[n]]
        shift(residual, mixture.spectra[detector.slots[n]], 1.0)
        below = _left_by(source, source.f0 - 1, residual, panning, fit)
        above = _left_by(source, source.f0 + 1, residual, panning, fit)
        at = _left_by(source, source.f0, residual, panning, fit)
        shift(residual, mixture.spectra[detector.slots[n]], -1.0)
        note.f0 = min(max(source.f0 + _vertex(below, at, above), detector.fmin), detector.fmax)
        note.position = panning.places[source.place].position
        _describe(note, fit.magnitudes[: source.order], power)


@kernel
def _left_by(source: Records, f0_hz: int, residual: Residual, panning: Steering, fit: Fit) -> float:
    """Fit a source with free amplitudes at this pitch, and give the energy left."""
    most = pose_candidate(fit, residual, panning, f0_hz, source.place)
    fit_order(fit, residual.energies, panning.steered, min(source.order, most))
    return _total(fit.left)


@kernel
def _pop_least(values: Doubles) -> int:
    """Give the index of the least finite value, or -1, and make that value infinite."""
    best, least = -1, np.inf
    for i in range(len(values)):
        if values[i] < least:
            best, least = i, values[i]
    values[best] = np.inf
    return best


@kernel
def _vertex(below: float, at: float, above: float) -> float:
    """Place the minimum between grid points, by a parabola."""
    bend = below - 2 * at + above
    return min(max((below - above) / (2 * bend), -1.0), 1.0) if bend > 0 else 0.0


@kernel
def _describe(note: Records, magnitudes: Doubles, frame_power: float) -> None:
    power = moment = 1e-12
    for h in range(len(magnitudes)):
        power += magnitudes[h] ** 2
        moment += (h + 1) * magnitudes[h] ** 2
    note.level_db = db_of_power(power * frame_power * FRAME / 2)
    note.brightness = 1 - power / moment


@kernel
def _total(values: Doubles) -> float:
    total = 0.0
    for value in values:
        total += value
    return total
