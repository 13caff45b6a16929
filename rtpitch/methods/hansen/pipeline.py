"""One hop of every Hansen method: load the frame, find its sources, and test them."""

from typing import NamedTuple

from rtpitch.common.limits import PAPERS_RANGE_HZ
from rtpitch.dsp.harmonics import RATE
from rtpitch.dsp.jit import Records, kernel
from rtpitch.dsp.spectrum import Spectrum, measure_spectrum
from rtpitch.dsp.stream import Stream, advance, frame_power
from rtpitch.methods.hansen.detection import NoteCounter, detect, make_detector, measure_notes
from rtpitch.methods.hansen.fit import Fit, make_fit
from rtpitch.methods.hansen.prominence import HISTORY, make_long_spectrum
from rtpitch.methods.hansen.pursuit import Mixture, make_mixture, pursue
from rtpitch.methods.hansen.residual import (
    Residual,
    Steering,
    load_frame,
    make_panning,
    make_residual,
)
from rtpitch.methods.hansen.search import Search
from rtpitch.methods.partials import make_describer, mark_attacks, reset_describer
from rtpitch.methods.protocol import Setup
from rtpitch.notes.stage import NoteStage, decide_notes
from rtpitch.positions import pitch_range

_MAX_SOURCES = 6


class State(NamedTuple):
    residual: Residual
    panning: Steering
    search: Search
    fit: Fit
    mixture: Mixture
    detector: NoteCounter
    spectrum: Spectrum
    envelopes: Records


@kernel
def hop(stream: Stream, count: int, state: State, stage: NoteStage) -> int:
    found = 0
    if advance(stream, count):
        mixture, residual, panning, fit = state.mixture, state.residual, state.panning, state.fit
        power, sensitivity = frame_power(stream), stream.status[0].sensitivity
        load_frame(residual, stream, power)
        pursue(mixture, residual, panning, state.search, fit)
        detector, notes = state.detector, stage.observations
        if not detector.polyphony:
            measure_spectrum(stream, state.spectrum)
        found = detect(
            detector, mixture, residual, panning, fit, state.spectrum, sensitivity, notes
        )
        measure_notes(detector, mixture, residual, panning, fit, power, notes[:found])
    mark_attacks(stage.observations[:found], state.envelopes)
    return decide_notes(stage, found)


class Pursuit:
    """The methods differ only in these settings, so they share one compiled hop."""

    rate = RATE
    history = HISTORY
    delay = 0.0
    hop = staticmethod(hop)

    def __init__(
        self,
        setup: Setup,
        search: Search,
        *,
        pitches: tuple[float, float],
        em_steps: int = 0,
        by_variance: bool = True,
        one_a_place: bool = False,
    ) -> None:
        fmin, fmax = pitch_range(setup.fmin, setup.fmax, pitches, bounds=PAPERS_RANGE_HZ)
        panning = make_panning(setup, fmin, fmax)
        sources = len(panning.places) if one_a_place else setup.polyphony or _MAX_SOURCES
        self._describer = make_describer(())
        self.state = State(
            residual=make_residual(setup.channels),
            panning=panning,
            search=search,
            fit=make_fit(setup.channels, by_variance and panning.steered),
            mixture=make_mixture(setup.channels, sources, em_steps, one_a_place),
            detector=make_detector(sources, setup.polyphony, fmin, fmax),
            spectrum=make_long_spectrum(setup.channels),
            envelopes=self._describer.envelopes,
        )

    def reset(self) -> None:
        reset_describer(self._describer)
