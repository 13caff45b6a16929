"""A causal polyphase resampler with a short filter, worked one hop at a time."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.jit import Floats, Records, kernel, plain_kernel

HALF_LENGTH = 12  # in samples at the lower rate; this is also the delay
_CUTOFF = 0.95  # of the lower Nyquist frequency
_KAISER_BETA = 6.0
MAX_TABLE = 2**19  # odd rates would need thousands of phases; they take the nearest
_FORM = np.dtype([(name, np.int64) for name in ("rate_in", "rate_out", "phases", "taps")])


class Resampler(NamedTuple):
    form: Records
    table: Floats  # phase after phase, the oldest sample's tap first


def make_resampler(rate_in: int, rate_out: int) -> Resampler:
    phases, taps = table_shape(rate_in, rate_out)
    resampler = Resampler(np.zeros(1, _FORM), np.zeros(phases * taps, np.float32))
    design_filter(resampler, rate_in, rate_out)
    return resampler


@plain_kernel
def table_shape(rate_in: int, rate_out: int) -> tuple[int, int]:
    taps = 8 * math.ceil((2 * HALF_LENGTH * max(1.0, rate_in / rate_out) + 1) / 8)  # whole vectors
    return min(rate_out // math.gcd(rate_in, rate_out), MAX_TABLE // taps), taps


@kernel
def design_filter(resampler: Resampler, rate_in: int, rate_out: int) -> None:
    """A sinc under Kaiser's window. It is a kernel since a plugin learns its rate as it runs."""
    form, stretch = resampler.form[0], max(1.0, rate_in / rate_out)
    form.rate_in, form.rate_out = rate_in, rate_out
    form.phases, form.taps = table_shape(rate_in, rate_out)
    half = HALF_LENGTH * stretch
    for phase in range(form.phases):
        weights, total = resampler.table[phase * form.taps : (phase + 1) * form.taps], 0.0
        for tap in range(form.taps):
            lag = form.taps - 1 - tap + phase / form.phases - half
            angle, inside = math.pi * _CUTOFF * lag / stretch, 1 - (lag / half) ** 2
            sinc = math.sin(angle) / angle if angle else 1.0
            weights[tap] = sinc * _bessel(_KAISER_BETA * math.sqrt(inside)) if inside > 1e-12 else 0
            total += weights[tap]
        for tap in range(form.taps):
            weights[tap] /= total


@kernel
def _bessel(x: float) -> float:
    """The modified Bessel function of order zero."""
    total = term = 1.0
    for k in range(1, 20):
        term *= (x / (2 * k)) ** 2
        total += term
    return total


def delay_seconds(rate_in: int, rate_out: int) -> float:
    return HALF_LENGTH / min(rate_in, rate_out)


@kernel
def resample(resampler: Resampler, samples: Floats, offset: int, out: Floats) -> None:
    """Fill `out`. Its first sample lies `offset / rate_out` inputs after `samples[taps - 1]`."""
    form = resampler.form[0]
    phases, taps, rate_out = form.phases, form.taps, form.rate_out
    start, rest = divmod(offset, rate_out)
    whole, part = divmod(form.rate_in, rate_out)
    for i in range(len(out)):
        weights = resampler.table[taps * (rest * phases // rate_out) if phases > 1 else 0 :]
        recent = samples[start : start + taps]
        total = np.float32(0)
        for tap in range(taps):
            total += weights[tap] * recent[tap]
        out[i] = total
        start, rest = start + whole, rest + part
        if rest >= rate_out:
            start, rest = start + 1, rest - rate_out
