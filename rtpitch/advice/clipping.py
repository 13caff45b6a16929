"""Was a recording clipped badly enough to cost notes? It may have been turned down since."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_LOWEST_CEILING = 0.25  # below it, a low sine of 16 bits has flat tops too
_STEP = 2**-15
_COSTLY_SHARE = 0.02  # of the samples in one second


class ClippingWatch:
    def __init__(self, sample_rate: int) -> None:
        self._second = sample_rate
        self._ceiling = self._worst = 0.0
        self._samples = self._clipped = 0

    def add(self, block: NDArray[Any]) -> None:
        block = np.nan_to_num(block, posinf=0, neginf=0)
        for channel in block.T if len(block) else ():
            size = np.abs(channel)
            if (peak := float(size.max())) > self._ceiling * 1.01:  # the tops so far were not it
                self._clipped, self._worst = 0, 0.0
            self._ceiling = max(self._ceiling, peak)
            if peak >= _LOWEST_CEILING and channel.min() < 0 < channel.max():
                self._clipped += int(np.count_nonzero(size >= self._ceiling * (1 - _STEP)))
        self._samples += len(block)
        if self._samples >= self._second:
            self._worst = self._share(block.shape[1])
            self._samples = self._clipped = 0

    def advice(self, channels: int) -> str:
        if (share := self._share(channels)) < _COSTLY_SHARE:
            return ""
        return (
            f"it is clipped, in up to {share:.0%} of its samples, which adds false notes; "
            "record it with less gain, or name the instrument with --profile"
        )

    def _share(self, channels: int) -> float:
        return max(self._worst, self._clipped / (channels * max(self._samples, self._second)))
