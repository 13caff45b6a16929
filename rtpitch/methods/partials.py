"""From a source's partials to a note, for the methods that work on one long frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.errors import require_number
from rtpitch.common.units import db_of_power, key_of_hz
from rtpitch.dsp.jit import Doubles, Records, kernel
from rtpitch.notes.observation import NO_POSITION
from rtpitch.positions import Position

RATE = 16_000
FFT_SIZE = 4096
_FRAME_MS = 46, 250  # the longest fits the transform
_ATTACK_DB = 9.0  # a note that falls by this and rises by it again was struck anew
_MEMORY_HOPS = 3
_ENVELOPE = np.dtype([("peak_db", np.float64), ("dip_db", np.float64), ("idle", np.int64)])


class Describer(NamedTuple):
    places: Doubles  # for each position: left gain, right gain, delay in seconds
    envelopes: Records  # one a MIDI key


def make_describer(positions: Sequence[Position]) -> Describer:
    places = [(*position.gains, position.delay_ms / 1000) for position in positions]
    return Describer(np.array(places, np.float64).reshape(-1, 3), np.zeros(128, _ENVELOPE))


def reset_describer(describer: Describer) -> None:
    describer.envelopes["idle"] = _MEMORY_HOPS + 1


def frame_length(frame_ms: float) -> int:
    return round(require_number("frame_ms", frame_ms, *_FRAME_MS, "ms") * RATE / 1000)


def frame_delay(length: int) -> float:
    """Seconds by which the centre of a long frame trails that of the newest 30 ms."""
    return (length / RATE - limits.FRAME_SECONDS) / 2


@kernel
def key_of(hz: float) -> int:
    return round(key_of_hz(hz))


@kernel
def describe_partials(note: Records, partials: Records, places: Doubles) -> None:
    """Set a note's level, brightness and position from its harmonics, the first one first."""
    power = moment = 1e-24
    for h, partial in enumerate(partials):
        power += partial.amplitude**2
        moment += (h + 1) * partial.amplitude**2
    note.level_db = db_of_power(power)
    note.brightness = 1 - power / moment
    note.position = _locate(partials, places)


@kernel
def _locate(partials: Records, places: Doubles) -> int:
    """Find the position whose null leaves the least of these partials."""
    if len(places) < 2:
        return 0 if len(places) else NO_POSITION
    best, least = 0, np.inf
    for p in range(len(places)):
        left_gain, right_gain, delay = places[p, 0], places[p, 1], places[p, 2]
        leak = 0.0
        for partial in partials:
            if partial.amplitude > 0:
                turn = 2 * math.pi * partial.hz * delay
                right = partial.right * complex(math.cos(turn), math.sin(turn))
                share = abs(right_gain * partial.left - left_gain * right)
                share /= abs(partial.left) + abs(right) + 1e-12
                # Roots, so that one loud partial shared with another source cannot decide.
                leak += math.sqrt(share * partial.amplitude)
        if leak < least:
            best, least = p, leak
    return best


@kernel
def mark_attacks(notes: Records, envelopes: Records) -> None:
    """Mark the notes that swell again after a dip. Call this on every hop."""
    for envelope in envelopes:
        envelope.idle += 1
    for note in notes:
        envelope, level = envelopes[key_of(note.f0)], note.level_db
        known = envelope.idle <= _MEMORY_HOPS
        note.struck = known and min(envelope.peak_db, level) - envelope.dip_db > _ATTACK_DB
        if note.struck or not known or level > envelope.peak_db:
            envelope.peak_db = envelope.dip_db = level
        envelope.dip_db, envelope.idle = min(envelope.dip_db, level), 0
