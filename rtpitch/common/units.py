"""Hz, MIDI keys, semitones and cents. Each takes a number or an array; kernels take numbers."""

import math
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

A4_KEY, A4_HZ = 69, 440.0
Values = TypeVar("Values", float, "NDArray[Any]")


def hz_of_key(key: Values, a4_hz: float = A4_HZ) -> Values:
    return a4_hz * 2 ** ((key - A4_KEY) / 12)


def key_of_hz(hz: Values, a4_hz: float = A4_HZ) -> Values:
    """A MIDI key with a fraction."""
    return A4_KEY + semitones_of_ratio(hz / a4_hz)


def ratio_of_semitones(semitones: Values) -> Values:
    return 2 ** (semitones / 12)


def semitones_of_ratio(ratio: Values) -> Values:
    semitones: Values = 12 * log2(ratio)
    return semitones


def ratio_of_cents(cents: Values) -> Values:
    return 2 ** (cents / 1200)


def cents_of_ratio(ratio: Values) -> Values:
    cents: Values = 1200 * log2(ratio)
    return cents


def log2(values: Any) -> Any:
    if type(values) in (int, float):  # the process that sends MIDI starts sooner without NumPy
        return math.log2(values)
    import numpy as np

    return np.log2(values)
