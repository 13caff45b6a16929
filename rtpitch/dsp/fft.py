"""Fourier transforms inside kernels, into buffers that the caller owns."""

from typing import Any

import numpy as np
import rocket_fft
from numpy.typing import NDArray

from rtpitch.dsp.jit import Complexes, Floats, kernel

_AXES = np.zeros(1, np.int64)


@kernel
def real_fft(samples: NDArray[Any], spectrum: NDArray[Any]) -> None:
    """Transform n real samples into n/2 + 1 bins of the same precision."""
    rocket_fft.r2c(samples, spectrum, _AXES, True, 1.0, 1)


@kernel
def windowed_fft(samples: Floats, window: Floats, padded: Floats, spectrum: Complexes) -> None:
    """Transform `samples` times `window`, zero-padded to the length of the scratch `padded`."""
    for i in range(len(window)):
        padded[i] = samples[i] * window[i]
    padded[len(window) :] = 0
    real_fft(padded, spectrum)
