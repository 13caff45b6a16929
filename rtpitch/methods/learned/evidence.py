"""From the detector's outputs to the evidence that the note stage weighs."""

import math

from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.methods.learned.network import BEGAN, HELD, PLAYED, RISE, RISE_DB, SETTLED
from rtpitch.notes.observation import AGES

_MOST_RISE_DB = 18.0


@kernel
def chance_of(logit: float) -> float:
    return 1 / (1 + math.exp(-min(max(logit, -60.0), 60.0)))


@kernel
def chance_of_new_note(verdict: Floats) -> float:
    played = chance_of(verdict[PLAYED])
    return played * (1 - 1 / _odds_against_held(verdict)) if played > 0.02 else 0.0


@kernel
def give_evidence(choice: Records, verdict: Floats, seen: Records) -> None:
    seen.judged, seen.held = True, choice.played / _odds_against_held(verdict)
    for hops in range(AGES):
        seen.began[hops] = seen.held * _against_held(verdict, hops)
    seen.nominal, seen.settled = choice.pitch + choice.lean, chance_of(verdict[SETTLED])
    seen.rise_db = min(max(RISE_DB * verdict[RISE], 0.0), _MOST_RISE_DB)


@kernel
def _odds_against_held(verdict: Floats) -> float:
    total = 1.0
    for hops in range(AGES):
        total += _against_held(verdict, hops)
    return total


@kernel
def _against_held(verdict: Floats, hops: int) -> float:
    return math.exp(min(max(verdict[BEGAN + hops] - verdict[HELD], -30.0), 30.0))
