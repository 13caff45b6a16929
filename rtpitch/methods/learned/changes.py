"""How the spectra differ from those of the last few hops."""

from typing import NamedTuple

import numpy as np

from rtpitch.dsp.approximate import F32
from rtpitch.dsp.jit import Complexes, Floats, kernel

TWO_AGO, CEILING, FLOOR = range(3)
_DRIFT = 0.25  # levels a hop by which the ceiling falls; the floor rises four times as fast


class Changes(NamedTuple):
    window: Floats
    quick: Floats  # (now or a hop ago, bin): the mix's level in that window
    # (kind, view, bin): the short window's level two hops ago, and the most and the least that
    # the middle one has shown of late
    before: Floats
    past: Floats  # (window, parity of the hop, channel, real or imaginary, bin)
    surprise: Floats  # (window, bin): the power that steady partials do not explain


def make_changes(window: Floats, views: int, channels: int, bins: int) -> Changes:
    return Changes(
        window=window,
        quick=np.zeros((2, bins), np.float32),
        before=np.zeros((3, views, bins), np.float32),
        past=np.zeros((2, 2, channels, 2, bins), np.float32),
        surprise=np.zeros((2, bins), np.float32),
    )


@kernel
def remember(before: Floats, view: int, two_ago: Floats, middle: Floats) -> None:
    """Take in the levels that are about to be overwritten."""
    kept, ceiling, floor = before[TWO_AGO, view], before[CEILING, view], before[FLOOR, view]
    for i in range(len(kept)):
        kept[i] = two_ago[i]
        ceiling[i] = np.fmax(middle[i], ceiling[i] - F32(_DRIFT))
        floor[i] = np.fmin(middle[i], floor[i] + F32(4 * _DRIFT))


@kernel
def measure_surprise(
    changes: Changes, window: int, bins: Complexes, hops: int, after_silence: bool
) -> None:
    """Foretell each bin from the last two hops, as in Bello, Duxbury, Davies and Sandler, "On the
    Use of Phase and Energy for Musical Onset Detection in the Complex Domain".

    A string that is struck again need not get louder, but its phases jump.
    """
    surprise = changes.surprise[window]
    surprise[:] = 0
    if after_silence:
        changes.past[window] = 0
    for channel in range(len(bins)):
        last, older = (
            changes.past[window, 1 - hops % 2, channel],
            changes.past[window, hops % 2, channel],
        )
        _add_misses(bins[channel], last, older, surprise)
        real, imaginary, now = older[0], older[1], bins[channel]
        for i in range(len(now)):
            real[i], imaginary[i] = now[i].real, now[i].imag


@kernel
def _add_misses(now: Complexes, last: Floats, older: Floats, out: Floats) -> None:
    last_real, last_imaginary, older_real, older_imaginary = last[0], last[1], older[0], older[1]
    for i in range(len(out)):
        a, b, c, d = last_real[i], last_imaginary[i], older_real[i], older_imaginary[i]
        scale = F32(1) / (np.sqrt(a * a + b * b) * np.sqrt(c * c + d * d) + F32(1e-24))
        cosine, sine = (a * c + b * d) * scale, (b * c - a * d) * scale
        real = now[i].real - (a * cosine - b * sine)
        imaginary = now[i].imag - (a * sine + b * cosine)
        out[i] += real * real + imaginary * imaginary
