"""Sum each combination's salience over neighbouring frames (section 3.1)."""

from typing import NamedTuple

import numpy as np

from rtpitch.dsp.jit import Doubles, Integers, Records, kernel
from rtpitch.methods.pertusa.candidates import Candidates

_ABSENT = -1  # every bit is set, so it absorbs any other combination
CHOICE = np.dtype([("frame", np.int64), ("combination", np.int64), ("salience", np.float64)])


class Smoother(NamedTuple):
    saliences: Doubles  # (frame, combination), in the candidates' ring
    twins: Integers  # (frame, combination): the same keys, as that frame numbers them
    best: Records  # the most salient choices, the best first


def make_smoother(frames: int, candidates: int, kept: int) -> Smoother:
    shape = frames, 2**candidates
    return Smoother(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(kept, CHOICE))


@kernel
def choose_combination(smoother: Smoother, candidates: Candidates, centre: int) -> int:
    """Fill `smoother.best` for the frame in the middle of the ring, and count the choices.

    A combination that the middle frame lacks is taken from the nearest frame that has it.
    """
    saliences, frames = smoother.saliences, len(smoother.saliences)
    smoother.best.salience[:] = 0
    if not _any_allowed(saliences[centre]):
        return 0
    for rank in range(frames):
        frame = _by_nearness(centre, rank, frames)
        find_twins(smoother.twins, candidates, frame)
        for combination in range(1 << candidates.counts[frame]):
            if saliences[frame, combination] > 0:
                total = _total(smoother, combination, centre, rank)
                _offer(smoother.best, frame, combination, total)
    count = 0
    for choice in smoother.best:
        count += choice.salience > 0
    return count


@kernel
def _any_allowed(saliences: Doubles) -> bool:
    allowed = False
    for salience in saliences:
        allowed |= salience > 0
    return allowed


@kernel
def _by_nearness(centre: int, rank: int, frames: int) -> int:
    """The centre for rank 0, then the frames one after, one before, two after and so on."""
    return (centre + ((rank + 1) // 2 if rank % 2 else -rank // 2)) % frames


@kernel
def find_twins(twins: Integers, candidates: Candidates, frame: int) -> None:
    for other in range(len(twins)):
        for c in range(candidates.counts[frame]):
            twin = candidate_with(candidates, other, candidates.keys[frame, c])
            bit = _ABSENT if twin < 0 else 1 << twin
            for lower in range(1 << c):
                twins[other, lower | 1 << c] = twins[other, lower] | bit


@kernel
def candidate_with(candidates: Candidates, frame: int, key: int) -> int:
    for c in range(candidates.counts[frame]):
        if candidates.keys[frame, c] == key:
            return c
    return -1


@kernel
def twin_of(smoother: Smoother, frame: int, combination: int) -> int:
    """The same keys in that frame, after `find_twins`; 0 if they are not allowed there."""
    twin = smoother.twins[frame, combination]
    return int(twin) if twin != _ABSENT and smoother.saliences[frame, twin] > 0 else 0


@kernel
def _total(smoother: Smoother, combination: int, centre: int, own_rank: int) -> float:
    """Sum over the frames; 0 if a frame nearer the centre has offered these keys already."""
    total, frames = 0.0, len(smoother.saliences)
    for rank in range(frames):
        frame = _by_nearness(centre, rank, frames)
        twin = twin_of(smoother, frame, combination)
        if twin and rank < own_rank:
            return 0.0
        total += smoother.saliences[frame, twin]
    return total


@kernel
def _offer(best: Records, frame: int, combination: int, salience: float) -> None:
    place = len(best) - 1
    if salience > best[place].salience:
        while place > 0 and salience > best[place - 1].salience:
            best[place] = best[place - 1]
            place -= 1
        choice = best[place]
        choice.frame, choice.combination, choice.salience = frame, combination, salience
