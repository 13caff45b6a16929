"""Pick the part of a recording to calibrate on."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rtpitch.calibration.panning import LISTEN_SECONDS, Panning, find_panning
from rtpitch.common import limits
from rtpitch.common.units import power_of_db

_STEPS_A_SECOND = 10
_GATE_POWER = 0.5 * power_of_db(limits.DEFAULT_GATE_DB)


def first_sound(
    blocks: Iterable[NDArray[np.float32]], sample_rate: int, seconds: float = LISTEN_SECONDS
) -> NDArray[np.float32]:
    """Return the first `seconds` of (samples, channels) blocks, leaving out what is silent."""
    step, wanted = sample_rate // _STEPS_A_SECOND, round(seconds * _STEPS_A_SECOND)
    kept: list[NDArray[np.float32]] = []
    rest = np.zeros((0, 2), np.float32)
    for block in blocks:
        rest = np.concatenate([rest, block]) if len(rest) else block
        while len(rest) >= step and len(kept) < wanted:
            piece, rest = rest[:step], rest[step:]
            if np.nan_to_num(piece, posinf=0, neginf=0).var(0, float).sum() > _GATE_POWER:
                kept.append(piece.copy())
        if len(kept) == wanted:
            break
    return np.concatenate([rest[:0], *kept])


def listen_for_panning(blocks: Iterator[NDArray[np.float32]], sample_rate: int) -> Panning:
    """Take as much of the blocks as is needed."""
    more = partial(first_sound, blocks, sample_rate)
    return find_panning(more(), sample_rate, more)
