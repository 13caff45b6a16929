"""A chosen note: what the detector says of it, and what it was a hop ago."""

import math

import numpy as np

from rtpitch.dsp.jit import Doubles, Floats, Records, kernel
from rtpitch.methods.learned.network import CORRECTION_CENTS, LOG_SIGMA, NOMINAL

_HELD_SEMITONES = 0.7
_STRETCH_SIGMAS = 3.0
_STRETCH_HOPS = 5  # another note's partial can look like a stretch for a hop or two
_MOTION_KEPT = 0.8  # from hop to hop, which bridges the turns of a vibrato
_LOWEST_PITCH = 26.6  # 38 Hz
STEADY_SEMITONES = 0.05

CHOICE = np.dtype(
    [
        ("pitch", np.float64),  # semitones, as MIDI counts them
        ("sigma", np.float64),  # its likely error, in semitones
        ("stretch", np.float64),
        ("stretches", np.float64, (_STRETCH_HOPS,)),  # as measured, the newest first
        ("confidence", np.float64),
        ("position", np.int64),
        ("rank", np.int64),  # its place among the candidates
        ("row", np.int64),  # and on the shortlist
        ("lean", np.float64),  # semitones from the detector's pitch to the nominal one
        ("played", np.float64),  # the chance that it is a note, and not a consonant or an echo
        ("known", np.bool_),  # it was chosen a hop ago too
        ("motion", np.float64),  # the most that it has moved in a hop of late, in semitones
        ("power", np.float64),
        ("brightness", np.float64),
    ],
    align=True,
)


@kernel
def fits_a_frame(pitch: float) -> float:
    """Falls from 1 to 0 where 30 ms hold hardly one period, and only the long window knows."""
    return min(max(pitch - _LOWEST_PITCH, 0.0), 1.0)


@kernel
def describe_choice(choice: Records, candidate: Records, pitch: float, verdict: Floats) -> None:
    choice.pitch, choice.position, choice.rank = pitch, candidate.position, candidate.rank
    choice.sigma = math.exp(min(max(verdict[LOG_SIGMA], -3.0), 2.0)) * (CORRECTION_CENTS / 100)
    choice.lean = candidate.pitch + verdict[NOMINAL] - pitch
    stretched = candidate.stretch > _STRETCH_SIGMAS * candidate.stretch_error
    choice.stretches[:] = 0
    choice.stretches[0] = candidate.stretch if stretched else 0.0


@kernel
def recognise(choice: Records, held: Records) -> None:
    """Find the note among those of a hop ago."""
    choice.motion, choice.known = 0.0, False
    nearest = _HELD_SEMITONES
    for before in held:
        distance = abs(before.pitch - choice.pitch)
        if distance < nearest:
            nearest, choice.known = distance, True
            choice.motion = max(distance, _MOTION_KEPT * before.motion)
            for hop in range(1, _STRETCH_HOPS):
                choice.stretches[hop] = before.stretches[hop - 1]
    # In a long window, a moving pitch looks stretched.
    choice.stretch = _median(choice.stretches) if choice.motion < STEADY_SEMITONES else 0.0


@kernel
def _median(values: Doubles) -> float:
    median = 0.0
    for value in values:
        reached = 0
        for other in values:
            reached += other >= value
        median = max(median, value) if 2 * reached > len(values) else median
    return median
