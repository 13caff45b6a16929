"""Follow the A4 that the player is tuned to: the mean, round a semitone, of the notes' pitches."""

import math

import numpy as np

from rtpitch.common.units import A4_KEY, hz_of_key
from rtpitch.dsp.jit import Records, kernel, plain_kernel

_COUNTED_HOPS = 20  # of each note, so that a drone is one opinion
_MEMORY_HOPS = 60 * _COUNTED_HOPS
_WAVER_SEMITONES = 0.1  # a hop; a scoop or a bend says little
_AGREEMENT = 0.3  # less than this is chance
SHARPEST_SEMITONES = 0.38  # beyond it the player is flat of the next key: strings go slack
_SETTLED_HOPS, _FURTHEST = 3 * _COUNTED_HOPS, 0.75
_DEAD_BAND = 0.01

REFERENCE = np.dtype([("sum", np.complex128), ("weight", np.float64), ("semitones", np.float64)])


@kernel
def follow_reference(reference: Records, notes: Records) -> None:
    for note in notes:
        if note.since_start < _COUNTED_HOPS and not note.idle:
            weight = 1 / (1 + (note.climb / _WAVER_SEMITONES) ** 2)
            kept, turn = 1 - weight / _MEMORY_HOPS, 2 * math.pi * note.pitch
            reference.sum = kept * reference.sum + weight * complex(math.cos(turn), math.sin(turn))
            reference.weight = kept * reference.weight + weight
    if abs(reference.sum) <= _AGREEMENT * reference.weight:
        return
    offset = math.atan2(reference.sum.imag, reference.sum.real) / (2 * math.pi)
    offset -= offset > SHARPEST_SEMITONES
    # Once settled it does not leap a semitone, which would rename every note.
    nearest = offset + round(reference.semitones - offset)
    if reference.weight > _SETTLED_HOPS and abs(nearest) < _FURTHEST:
        offset = nearest
    if abs(offset - reference.semitones) > _DEAD_BAND:
        reference.semitones = offset


@plain_kernel
def followed_a4_hz(semitones: float) -> float:
    return round(10 * hz_of_key(A4_KEY + semitones)) / 10
