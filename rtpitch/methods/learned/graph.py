"""How candidates relate: to the others in their frame, and to their own past."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rtpitch.common.units import ratio_of_semitones, semitones_of_ratio
from rtpitch.dsp.approximate import F32
from rtpitch.dsp.jit import Records, kernel

WIDEST = 37  # semitones; wider intervals are all alike
RELATIONS = 4 * (2 * WIDEST + 1)
PURE_SEMITONES = 0.03  # a partial of another note is purer than a second player is


def _pure_interval(semitones: int) -> float:
    ratio = Fraction(ratio_of_semitones(semitones)).limit_denominator(1 if semitones > 22 else 4)
    return float(semitones_of_ratio(float(ratio)))


PURE = np.array([_pure_interval(semitones) for semitones in range(WIDEST + 1)], np.float32)


@kernel
def relate(pool: Records, relations: NDArray[np.uint16]) -> None:
    """Class each pair by its interval, whether that is pure, and whether they share a position."""
    for i in range(len(pool)):
        for j in range(i + 1):
            interval = pool[j].pitch - pool[i].pitch
            size = min(int(abs(interval) + F32(0.5)), WIDEST)
            pure = abs(abs(interval) - PURE[size]) < PURE_SEMITONES
            kind = 4 * WIDEST + 2 * pure + (pool[i].position != pool[j].position)
            step = 4 * size if interval > 0 else -4 * size
            relations[i, j], relations[j, i] = kind + step, kind - step


@kernel
def nearest_earlier(candidate: Records, earlier: Records, reach: float) -> int:
    best, least = -1, F32(reach)
    for i in range(len(earlier)):
        distance = abs(earlier[i].pitch - candidate.pitch)
        if (distance < least) & (earlier[i].position == candidate.position):
            best, least = i, distance
    return best
