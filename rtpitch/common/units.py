"""Pitches and levels. Each conversion takes a number or an array; in kernels, a number."""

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


def amplitude_of_db(db: Values) -> Values:
    return 10 ** (db / 20)


def db_of_amplitude(amplitude: Values) -> Values:
    db: Values = 20 * log10(amplitude)
    return db


def power_of_db(db: Values) -> Values:
    return 10 ** (db / 10)


def db_of_power(power: Values) -> Values:
    db: Values = 10 * log10(power)
    return db


def log2(values: Any) -> Any:
    return _library_for(values).log2(values)


def log10(values: Any) -> Any:
    return _library_for(values).log10(values)


def _library_for(values: object) -> Any:
    if type(values) in (int, float):  # the process that sends MIDI starts sooner without NumPy
        return math
    import numpy as np

    return np
