"""A reading that follows a change at once, and then settles."""

import statistics
from collections import deque

_MAX_MEMORY_FRAMES = 16.0  # for each of two averages in a row: half a second in all
_MEMORY_GROWTH = 0.3  # less than a frame per frame, so that the attack is forgotten
_MEMORY_LOSS = 0.7  # per frame, while the pitch is on the move
_TREND_SHARE = 0.15  # drift and scatter are judged over about 0.1 s
_DRIFT_PER_SCATTER = 3.5  # any less, and a slow vibrato counts as a move
_MIN_DRIFT_CENTS = 0.2
_DEAD_BAND_CENTS = 0.04  # keeps the last digit from flickering


class PitchSmoother:
    """Averages one note's pitch, in cents, over as long as it has been steady.

    A pitch that drifts from the average by much more than it scatters from frame to frame has
    moved, and the average forgets. Noise and vibrato do not, so they read as their centre.
    """

    def __init__(self, cents: float) -> None:
        self.cents = self._average = self._average_of_averages = cents
        self._newest = deque([cents], maxlen=3)
        self._memory = 1.0
        self._drift = self._scatter = 0.0

    def add(self, cents: float) -> None:
        previous = statistics.median(self._newest)
        self._newest.append(cents)
        cents = statistics.median(self._newest)  # one wild frame changes nothing
        self._scatter += _TREND_SHARE * (abs(cents - previous) - self._scatter)
        self._drift += _TREND_SHARE * (cents - self._average - self._drift)
        if abs(self._drift) > _DRIFT_PER_SCATTER * self._scatter + _MIN_DRIFT_CENTS:
            self._memory = max(1.5, self._memory * _MEMORY_LOSS)
        else:
            self._memory = min(self._memory + _MEMORY_GROWTH, _MAX_MEMORY_FRAMES)
        self._average += (cents - self._average) / self._memory
        self._average_of_averages += (self._average - self._average_of_averages) / self._memory
        if abs(self._average_of_averages - self.cents) > _DEAD_BAND_CENTS:
            self.cents = self._average_of_averages
