"""Iterative estimation and subtraction by harmonicity and spectral smoothness.

A. P. Klapuri, "Multiple fundamental frequency estimation based on harmonicity and spectral
smoothness", IEEE Transactions on Speech and Audio Processing 11(6), 2003.
"""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.limits import PAPERS_RANGE_HZ
from rtpitch.common.units import ratio_of_semitones
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.dsp.spectrum import Spectrum, make_spectrum, measure_spectrum
from rtpitch.dsp.stream import Stream, advance
from rtpitch.methods import partials
from rtpitch.methods.klapuri.bands import Bands, make_bands, weigh_pitches
from rtpitch.methods.klapuri.sounds import (
    Sound,
    collect,
    fit_series,
    make_sound,
    measure_partials,
    smoothed_weight,
    subtract,
)
from rtpitch.methods.klapuri.whitening import HIGHEST_HZ, Whitener, make_whitener, whiten
from rtpitch.methods.partials import Describer, describe_partials, mark_attacks
from rtpitch.methods.protocol import Setup
from rtpitch.notes.stage import NoteStage, decide_notes
from rtpitch.positions import pitch_range

_LOWEST_F0_HZ = 60.0  # the paper's notes start at C2, 65 Hz
_SAME_NOTE_RATIO = ratio_of_semitones(0.6)
_SENSITIVITY_SPAN = 3.0  # how far the thresholds move from sensitivity 0 to 1


class Fitted(NamedTuple):
    """What the paper leaves open or ties to its scaling; see demos/papers/compare_settings.py."""

    voicing: float = 14.0  # the threshold for equation 13
    stopping: float = 1.1  # the threshold for equation 14
    smoothing_octaves: float = 1.0  # from the centre of the triangle to its foot
    inharmonicity: float = 8e-4  # the largest that is searched
    candidates: int = 8  # the most that are smoothed and weighed again


class State(NamedTuple):
    spectrum: Spectrum
    whitener: Whitener
    whitened: Floats  # what is left of it, as sounds are subtracted
    bands: Bands
    sound: Sound
    describer: Describer
    fitted: Fitted
    range_hz: tuple[float, float]
    polyphony: int  # 0: estimate it


@kernel
def hop(stream: Stream, count: int, state: State, stage: NoteStage) -> int:
    found = estimate(stream, state, stage.observations) if advance(stream, count) else 0
    mark_attacks(stage.observations[:found], state.describer.envelopes)
    return decide_notes(stage, found)


@kernel
def estimate(stream: Stream, state: State, notes: Records) -> int:
    measure_spectrum(stream, state.spectrum)
    log_snr = whiten(state.whitener, state.spectrum.power, state.whitened)
    allowance = _SENSITIVITY_SPAN * (stream.status[0].sensitivity - limits.DEFAULT_SENSITIVITY)
    most = state.polyphony or len(notes)
    for found in range(most):
        weigh_pitches(state.bands, state.whitened)
        weight, pitch, row = _predominant(state, notes[:found])
        if weight < 0:
            return found
        margin = _margin(state.fitted, found, weight, log_snr)
        if not state.polyphony and margin + allowance < 0:
            return found
        count, note = collect(state.sound, state.whitened, pitch, row), notes[found]
        f0_hz = measure_partials(state.sound, count, state.spectrum, pitch * state.spectrum.bin_hz)
        note.f0 = _within(state.range_hz, f0_hz)
        note.confidence = 1 / (1 + math.exp(-2 * margin))
        describe_partials(note, state.sound.partials, state.describer.places)
        subtract(state.sound, count, state.whitened)
    return most


@kernel
def _predominant(state: State, found: Records) -> tuple[float, float, int]:
    """Search the candidates in order, until none can beat the best weight after smoothing."""
    weights = state.bands.weights
    best, best_pitch, best_row, tried = -1.0, 0.0, 0, 0
    while tried < state.fitted.candidates:
        near = state.bands.lowest
        for other in range(near, len(weights)):
            if weights[other] > weights[near]:
                near = other
        if weights[near] <= best:
            break
        weights[near - 1 : near + 2] = -1
        pitch, row = fit_series(state.sound.series, state.whitened, near)
        if _is_new(_within(state.range_hz, pitch * state.spectrum.bin_hz), found):
            count = collect(state.sound, state.whitened, pitch, row)
            weight = smoothed_weight(state.sound, count, state.bands)
            tried += 1
            if weight > best:
                best, best_pitch, best_row = weight, pitch, row
    return best, best_pitch, best_row


@kernel
def _within(range_hz: tuple[float, float], f0_hz: float) -> float:
    return min(max(f0_hz, range_hz[0]), range_hz[1])


@kernel
def _is_new(f0_hz: float, found: Records) -> bool:
    for note in found:  # noqa: SIM110 (Numba has no generator expressions)
        if 1 / _SAME_NOTE_RATIO < f0_hz / note.f0 < _SAME_NOTE_RATIO:
            return False
    return True


@kernel
def _margin(fitted: Fitted, found: int, weight: float, log_snr: float) -> float:
    """How far a sound passes its test: equation 13 for the first, and 14 for the others."""
    log_weight = math.log(max(weight, 1e-6))
    if found == 0:
        return (4 * log_weight + log_snr - fitted.voicing) / 2
    return 1.8 * log_weight - log_snr - fitted.stopping


class Klapuri:
    """`frame_ms` is the length of the analysis frame; the paper uses 93 and 190."""

    rate = partials.RATE
    hop = staticmethod(hop)
    fitted = Fitted()

    def __init__(self, setup: Setup, *, frame_ms: float = 93) -> None:
        self.history = partials.frame_length(frame_ms)
        self.delay = partials.frame_delay(self.history)
        lowest = _LOWEST_F0_HZ if (setup.fmax or math.inf) > _LOWEST_F0_HZ else None
        fmin, fmax = pitch_range(setup.fmin or lowest, setup.fmax, bounds=PAPERS_RANGE_HZ)
        window = np.hamming(self.history)
        spectrum = make_spectrum(window, partials.FFT_SIZE, self.rate, setup.channels)
        whitener = make_whitener(spectrum.bin_hz)
        inharmonicities = [
            self.fitted.inharmonicity * share for share in (0, 1 / 8, 1 / 4, 1 / 2, 1)
        ]
        harmonics = int(HIGHEST_HZ / fmin)
        self.state = State(
            spectrum=spectrum,
            whitener=whitener,
            whitened=np.zeros(len(whitener.spans), np.float32),
            bands=make_bands(spectrum.bin_hz, fmin, fmax, inharmonicities),
            sound=make_sound(spectrum, harmonics, inharmonicities, self.fitted.smoothing_octaves),
            describer=partials.make_describer(setup.positions),
            fitted=self.fitted,
            range_hz=(fmin, fmax),
            polyphony=setup.polyphony or 0,
        )

    def reset(self) -> None:
        partials.reset_describer(self.state.describer)
