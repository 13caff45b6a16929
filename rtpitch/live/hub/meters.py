"""Running totals of the input's health."""

import math

from rtpitch.common import limits
from rtpitch.common.units import db_of_amplitude
from rtpitch.live.ipc.messages import Hop

_LOAD_SECONDS = 1.0
_WINDOW_SECONDS = 1.0
_SLIP_SECONDS = limits.HOP_SECONDS / 2
_ZEROS_SECONDS = 1.5
_FLOOR = 1e-6


class Meters:
    def __init__(self) -> None:
        self.peaks_db: tuple[float, ...] = ()
        self.clipped_samples = self.bad_samples = self.dropouts = 0
        self.dsp_load = 0.0
        self._end = self._last_sound = self._window_start = 0.0
        self._least_lag = self._earlier_lag = math.inf
        self._excused = 0

    @property
    def only_zeros(self) -> bool:
        return self._end - self._last_sound >= _ZEROS_SECONDS

    def excuse(self) -> None:
        """The input is being changed, so a slip of the clock is no dropout."""
        self._excused = 3

    def add(self, hop: Hop) -> None:
        self.peaks_db = tuple(db_of_amplitude(max(peak, _FLOOR)) for peak in hop.peaks)
        self.clipped_samples += hop.clipped_samples
        self.bad_samples += hop.bad_samples
        # A gap is what we lost ourselves, by falling behind the audio process.
        dropouts = hop.dropouts + (hop.start - self._end > limits.HOP_SECONDS / 2)
        self.dropouts += dropouts
        self._excused = 2 if dropouts else self._excused
        self.dsp_load += (hop.busy_seconds - self.dsp_load * hop.seconds) / _LOAD_SECONDS
        self._end = hop.end
        if any(hop.peaks) or hop.bad_samples:
            self._last_sound = hop.end
        self._follow_clock(hop)

    def _follow_clock(self, hop: Hop) -> None:
        """Drivers can drop audio and not say so. Then the samples fall behind the clock for good.

        A late callback catches up again, so only the least lag in each window counts.
        """
        self._least_lag = min(self._least_lag, hop.arrived - hop.end)
        if hop.end - self._window_start >= _WINDOW_SECONDS:
            slipped = self._least_lag - self._earlier_lag > _SLIP_SECONDS
            self.dropouts += slipped and not self._excused
            self._earlier_lag, self._least_lag = self._least_lag, math.inf
            self._window_start, self._excused = hop.end, max(self._excused - 1, 0)
