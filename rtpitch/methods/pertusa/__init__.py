"""Joint estimation: the combination of pitches with the most intense, smoothest spectra.

A. Pertusa and J. M. Iñesta, "Efficient methods for joint estimation of multiple fundamental
frequencies in music signals", EURASIP Journal on Advances in Signal Processing 2012:27.
"""

from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.errors import require_number
from rtpitch.common.limits import PAPERS_RANGE_HZ
from rtpitch.dsp.spectrum import PARTIAL, make_spectrum
from rtpitch.methods import partials
from rtpitch.methods.pertusa import pipeline
from rtpitch.methods.pertusa.candidates import make_candidates, make_finder
from rtpitch.methods.pertusa.combinations import make_judge
from rtpitch.methods.pertusa.durations import lookahead, make_durations
from rtpitch.methods.pertusa.graph import make_graph, reset_graph
from rtpitch.methods.pertusa.smoothing import make_smoother
from rtpitch.methods.protocol import Setup
from rtpitch.positions import pitch_range

_GRAPH_WIDTH = 5  # the paper's M
_MAX_SMOOTHING_MS = 120
_MAX_WAIT_MS = 1000


class Fitted(NamedTuple):
    """The values that the paper's text does not give; see demos/papers/compare_settings.py."""

    peak_floor: float = 0.002  # μ, as a share of the highest peak
    f0_floor: float = 0.03  # ε, likewise
    margin_hz: float = 8.0  # f_r
    candidates: int = 10  # F
    harmonics: int = 8  # H
    min_share: float = 0.3  # γ
    smoothness_power: int = 1  # κ


class Pertusa:
    """Frame by frame, unless one of the options that wait for later frames is given.

    `smoothing_ms` sums saliences over that long on each side. `tracking_ms` follows the
    shortest path, deciding that long after. Rests of up to `max_rest_ms` are bridged, and
    notes shorter than `min_note_ms` removed. Each adds to `delay`.
    """

    rate = partials.RATE
    hop = staticmethod(pipeline.hop)
    fitted = Fitted()
    # The paper, too, has other values for use with neighbouring frames.
    fitted_for_smoothing = Fitted(harmonics=15, min_share=0.15, smoothness_power=2)

    def __init__(
        self,
        setup: Setup,
        *,
        frame_ms: float = 93,
        smoothing_ms: float = 0,
        tracking_ms: float = 0,
        min_note_ms: float = 0,
        max_rest_ms: float = 0,
    ) -> None:
        self.history = partials.frame_length(frame_ms)
        reach = _hops("smoothing_ms", smoothing_ms, _MAX_SMOOTHING_MS)
        lag = _hops("tracking_ms", tracking_ms, _MAX_WAIT_MS)
        durations = make_durations(
            max(1, _hops("min_note_ms", min_note_ms, _MAX_WAIT_MS)),
            _hops("max_rest_ms", max_rest_ms, _MAX_WAIT_MS),
        )
        waiting = reach + lag + lookahead(durations)
        self.delay = partials.frame_delay(self.history) + waiting * limits.HOP_SECONDS
        fitted = self.fitted_for_smoothing if reach else self.fitted
        frames, width = 2 * reach + 1, _GRAPH_WIDTH if lag else 1
        window = np.hanning(self.history)
        range_hz = pitch_range(setup.fmin, setup.fmax, bounds=PAPERS_RANGE_HZ)
        spectrum = make_spectrum(window, partials.FFT_SIZE, self.rate, setup.channels)
        count, harmonics = fitted.candidates, fitted.harmonics
        finder = make_finder(spectrum, range_hz, harmonics, fitted.margin_hz, fitted.peak_floor)
        self.state = pipeline.State(
            spectrum=spectrum,
            finder=finder,
            candidates=make_candidates(frames, count, harmonics),
            judge=make_judge(count, harmonics, len(finder.peaks), fitted.smoothness_power),
            smoother=make_smoother(frames, count, width),
            graph=make_graph(lag, width),
            durations=durations,
            describer=partials.make_describer(setup.positions),
            own_partials=np.zeros(harmonics, PARTIAL),
            polyphony=setup.polyphony or 0,
            f0_floor=fitted.f0_floor,
            min_share=fitted.min_share,
        )

    def reset(self) -> None:
        state = self.state
        for array in (state.candidates.counts, state.smoother.saliences, state.durations.counts):
            array.fill(0)
        reset_graph(state.graph)
        partials.reset_describer(state.describer)


def _hops(name: str, milliseconds: float, most: float) -> int:
    return round(require_number(name, milliseconds, 0, most, "ms") / limits.HOP_MS)
