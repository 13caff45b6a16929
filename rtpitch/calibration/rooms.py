"""Find players in a reverberant room, where no single partial can be trusted.

A room turns each partial its own way, so the partials of one note are pooled. Each is taken to be
direct sound plus Gaussian reverberation, which scatters its direction by a known law (Tyler's
angular Gaussian). Players are then added, one at a time, while they explain the notes better.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from rtpitch.calibration.attacks import Partials
from rtpitch.calibration.observations import Floats
from rtpitch.common import limits

# Fitted by likelihood, on chorales rendered from the training notes in the measured rooms.
_DIRECTNESS = np.array(
    [-0.21, 0.09, 0.06, -0.02, -0.68, 0.57, -0.29, -0.64]
)  # from a partial's signs to the logit of its direct share
_ROOM_CROSS, _STRAYS = 0.3, 0.12  # a room's mean product of the channels; others' partials
_DRYNESSES = 0.0, 0.6, 1.3  # logits more, for a room that is quieter than its players
_PULLS = 0.1, 0.05, 0.0  # towards the centre, by what of each such room is left in an attack

_ANGLES = np.arange(0.0, 90.5, 1.0)
_DELAYS_MS = np.arange(-30, 31) * 0.05
_TEMPER = 0.5  # a note's partials are not as independent as the law has them
_MOST_A_NOTE = 7.0  # nats; one clear note must not make a player
_LEAST_GAIN, _DELAY_COST = 0.06, 0.06  # nats for each note of the take
_LEAST_NATS = 6.0
_APART_DEGREES, _APART_MS = 13.0, 0.2
_NEWCOMER = 0.3  # its share of the notes against the others', while it is sought

Cell = tuple[int, int]  # a delay's number, and an angle's


class Place(NamedTuple):
    angle: float
    delay_ms: float
    share: float  # of the notes


def find_in_a_room(partials: Partials, *, alone: bool = False) -> list[Place]:
    """With `alone`, one player is known to be playing."""
    if not len(partials.note):
        return []
    tables = [_likelihoods(partials, dryness) for dryness in _DRYNESSES]
    room = int(np.argmax([table.max(axis=(1, 2)).sum() for table in tables]))
    places = []
    for place in _places(tables[room], 1 if alone else limits.MAX_POSITIONS):
        twice = math.radians(2 * place.angle)
        twice = math.atan2(max(math.sin(twice) - _PULLS[room], 0), math.cos(twice))
        places.append(place._replace(angle=math.degrees(twice) / 2))
    return places


def _likelihoods(partials: Partials, dryness: float) -> Floats:
    """By (note, delay, angle): the log-likelihood of that place over that of the room alone."""
    direct = 0.999 * expit(partials.signs @ _DIRECTNESS + dryness)
    room = (1 - _ROOM_CROSS**2) / (1 - _ROOM_CROSS * partials.cross.real) ** 2
    scale = ((1 - _STRAYS) * (1 - direct**2) / room).astype(np.float32)[:, None]
    along = np.outer(direct * partials.side, np.cos(np.radians(2 * _ANGLES))).astype(np.float32)
    sines, starts = np.sin(np.radians(2 * _ANGLES)), np.unique(partials.note, return_index=True)[1]
    table = []
    for delay_ms in _DELAYS_MS:
        cross = (partials.cross * np.exp(-2e-3j * np.pi * partials.hz * delay_ms)).real
        nearness = along + np.outer(direct * cross, sines).astype(np.float32)
        table.append(np.add.reduceat(np.log(scale / (1 - nearness) ** 2 + _STRAYS), starts))
    return np.stack(table, axis=1, dtype=np.float64) * np.float64(_TEMPER)


def _places(table: Floats, most: int) -> list[Place]:
    best = table.max(axis=(1, 2), keepdims=True)
    odds = np.exp(table - best).astype(np.float32)
    # What is left to a note that no place explains. It bounds what one note can gain.
    spare = np.exp(-best[:, 0, 0]) + np.exp(-_MOST_A_NOTE)
    chosen: list[Cell] = []
    while len(chosen) < most:
        tried = [*chosen, _best_beside(chosen, odds, spare)]
        for _ in range(2 * len(tried)):  # each moves, now that it has company
            tried = [*tried[1:], _best_beside(tried[1:], odds, spare)]
        gain = _fit(tried, odds, spare)[0] - _fit(chosen, odds, spare)[0]
        if gain < max(_LEAST_GAIN * len(table), _LEAST_NATS):
            break
        chosen = tried
    shares = _fit(chosen, odds, spare)[2][1:].tolist()
    return [Place(_ANGLES[a], _DELAYS_MS[d], s) for (d, a), s in zip(chosen, shares, strict=True)]


def _fit(
    cells: list[Cell], odds: NDArray[np.float32], spare: Floats
) -> tuple[float, Floats, Floats]:
    """Share the notes out by EM. Return the log-likelihood, each note's odds, and the shares."""
    columns = np.column_stack([spare, *(odds[:, delay, angle] for delay, angle in cells)])
    shares = np.full(len(cells) + 1, 1 / (len(cells) + 1))
    for _ in range(20):
        shares *= (columns / (columns @ shares)[:, None]).mean(axis=0)
    delayed = sum(_DELAYS_MS[delay] != 0 for delay, _ in cells)
    cost = _DELAY_COST * len(spare) * delayed
    return float(np.log(columns @ shares).sum() - cost), columns @ shares, shares


def _best_beside(others: list[Cell], odds: NDArray[np.float32], spare: Floats) -> Cell:
    rest = _fit(others, odds, spare)[1].astype(np.float32)[:, None, None]
    fits = np.log(rest + _NEWCOMER * odds).sum(axis=0)
    fits -= _DELAY_COST * len(spare) * (_DELAYS_MS != 0)[:, None]
    for delay, angle in others:
        is_near = np.abs(_DELAYS_MS - _DELAYS_MS[delay]) < _APART_MS
        fits[np.ix_(is_near, np.abs(_ANGLES - _ANGLES[angle]) < _APART_DEGREES)] = -np.inf
    delay, angle = np.unravel_index(fits.argmax(), fits.shape)
    return int(delay), int(angle)
