"""From the detector's verdicts on candidates to the few notes that sound."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.units import key_of_hz, semitones_of_ratio
from rtpitch.dsp.jit import Doubles, Floats, Integers, Records, kernel
from rtpitch.methods.learned.choice import CHOICE, describe_choice, fits_a_frame, recognise
from rtpitch.methods.learned.evidence import chance_of, chance_of_new_note
from rtpitch.methods.learned.network import CORRECTION, CORRECTION_CENTS, PLAYED, SOUNDING
from rtpitch.methods.learned.search import MAX_CANDIDATES

_START, _CONTINUE = 0.55, 0.35  # probabilities, at the default sensitivity
_SENSITIVITY_LOGITS = 6.0  # from one end of its range to the other
_SAME_SEMITONES, _SAME_HZ = 0.55, 3.2  # in the bass, the longest window can part nothing closer


class Selection(NamedTuple):
    range: Doubles  # the lowest pitch and the highest, in semitones
    polyphony: int  # 0: detect it
    pitches: Floats  # (candidate)
    own: Floats  # (candidate): its chance
    chances: Floats  # the same, but negative once it has been dealt with
    leaders: Integers  # (position): the likeliest candidate at the pitch in hand, or -1
    chosen: Records
    spare: Records  # room for another choice
    held: Records  # those chosen a hop ago
    held_count: Integers


def make_selection(positions: int, fmin: float, fmax: float, polyphony: int | None) -> Selection:
    return Selection(
        range=np.array([key_of_hz(fmin), key_of_hz(fmax)]),
        polyphony=polyphony or 0,
        pitches=np.zeros(MAX_CANDIDATES, np.float32),
        own=np.zeros(MAX_CANDIDATES, np.float32),
        chances=np.zeros(MAX_CANDIDATES, np.float32),
        leaders=np.zeros(max(positions, 1), np.int64),
        chosen=np.zeros(limits.MAX_SOURCES, CHOICE),
        spare=np.zeros(limits.MAX_SOURCES, CHOICE),
        held=np.zeros(limits.MAX_SOURCES, CHOICE),
        held_count=np.zeros(1, np.int64),
    )


@kernel
def select(selection: Selection, pool: Records, output: Floats, sensitivity: float) -> int:
    """Fill `selection.chosen`, the likeliest first, and return how many there are."""
    chances, count = selection.chances[: len(pool)], 0
    for i in range(len(pool)):
        correction = output[i, CORRECTION] * (CORRECTION_CENTS / 100)
        pitch = pool[i].pitch + correction * fits_a_frame(pool[i].pitch)
        selection.pitches[i] = pitch
        inside = selection.range[0] - 0.05 <= pitch <= selection.range[1] + 0.05
        # A note's first milliseconds lie past the frame's centre, where it does not sound yet.
        selection.own[i] = max(chance_of(output[i, SOUNDING]), chance_of_new_note(output[i]))
        chances[i] = selection.own[i] if inside else -1
    shift = _SENSITIVITY_LOGITS * (sensitivity - limits.DEFAULT_SENSITIVITY)
    start, carry_on = _shifted(_START, -shift), _shifted(_CONTINUE, -shift)
    most, least = selection.polyphony or limits.MAX_SOURCES, carry_on / len(selection.leaders)
    while count < most:
        best = _likeliest(chances)
        if best < 0 or (chances[best] < least and not selection.polyphony):
            break
        # Doubt about a note's position splits its probability; a unison's adds up to two.
        support, wanted = _gather(selection, pool, best), selection.polyphony > 0
        for _ in range(min(most - count, len(selection.leaders))):
            leader = _next_leader(selection.leaders, selection.own)
            if leader < 0:
                break
            choice = selection.chosen[count]
            describe_choice(choice, pool[leader], selection.pitches[leader], output[leader])
            recognise(choice, selection.held[: selection.held_count[0]])
            if not wanted and support < (carry_on if choice.known else start):
                break
            choice.row, choice.confidence = leader, _shifted(support, shift)
            pooled = max(min(support, 1.0) / selection.own[leader], 1.0)
            choice.played = _shifted(pooled * chance_of(output[leader, PLAYED]), shift)
            count, support, wanted = count + 1, support - 1, False
    return count


@kernel
def hold(selection: Selection, count: int) -> None:
    for n in range(count):
        selection.held[n] = selection.chosen[n]
    selection.held_count[0] = count


@kernel
def _shifted(chance: float, logits: float) -> float:
    raised = min(chance, 1.0) * math.exp(logits)
    return raised / (raised + max(1 - chance, 0.0))


@kernel
def _likeliest(chances: Floats) -> int:
    best = -1
    for i in range(len(chances)):
        if chances[i] >= 0 and (best < 0 or chances[i] > chances[best]):
            best = i
    return best


@kernel
def _gather(selection: Selection, pool: Records, best: int) -> float:
    """Take the candidates at one pitch; return the sum of each position's best chance."""
    leaders, chances, support = selection.leaders, selection.chances, 0.0
    leaders[:] = -1
    reach = max(_SAME_SEMITONES, semitones_of_ratio(1 + _SAME_HZ / pool[best].f0))
    for i in range(len(pool)):
        near = abs(selection.pitches[i] - selection.pitches[best]) < reach
        if near and chances[i] >= 0:
            leader = leaders[pool[i].position]
            if leader < 0 or chances[i] > chances[leader]:
                leaders[pool[i].position] = i
    for leader in leaders:
        support += chances[leader] if leader >= 0 else 0.0
    for i in range(len(pool)):
        if abs(selection.pitches[i] - selection.pitches[best]) < reach:
            chances[i] = -1
    chances[best] = -1
    return support


@kernel
def _next_leader(leaders: Integers, chances: Floats) -> int:
    best, position = -1, 0
    for n, leader in enumerate(leaders):
        if leader >= 0 and (best < 0 or chances[leader] > chances[best]):
            best, position = leader, n
    leaders[position] = -1
    return best
