"""From the ring buffer to described candidates. Training runs this very code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.common.profiles import PROFILES
from rtpitch.dsp.jit import Floats, Integers, Records, kernel, plain_kernel
from rtpitch.dsp.stream import Stream
from rtpitch.methods.learned.attacks import SHARED_UNTIL, describe_attack, describe_flux
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.features import (
    describe_candidate,
    describe_channels,
    describe_frame,
    describe_partials,
    finish_row,
)
from rtpitch.methods.learned.graph import nearest_earlier
from rtpitch.methods.learned.partials import Followers, follow_partials, make_followers
from rtpitch.methods.learned.search import Search, find_candidates, make_search
from rtpitch.methods.learned.spectra import LONG, Spectra, analyse, make_spectra
from rtpitch.positions import Position

_SILENT_LEVEL = -60.0
_SAME_SEMITONES, _NEAR_SEMITONES = 0.7, 2.5


class FrontEnd(NamedTuple):
    spectra: Spectra
    search: Search
    followers: Followers
    earlier: Records  # the last frame's candidates
    kept: Integers  # how many those are
    loudest: Floats
    profiles: Integers  # (position): the place of its profile in the table, or -1


def make_front_end(
    positions: Sequence[Position], channels: int, design: Design, profiles: Sequence[str | None]
) -> FrontEnd:
    search = make_search(len(positions), design)
    front = FrontEnd(
        make_spectra(positions, channels),
        search,
        make_followers(len(search.pool)),
        earlier=search.pool.copy(),
        kept=np.zeros(1, np.int64),
        loudest=np.zeros(1, np.float32),
        profiles=np.array([list(PROFILES).index(name) if name else -1 for name in profiles]),
    )
    forget(front)
    return front


@plain_kernel
def forget(front: FrontEnd) -> None:
    front.kept[0], front.loudest[0] = 0, _SILENT_LEVEL


@kernel
def listen(front: FrontEnd, stream: Stream, features: Floats) -> int:
    """Leave the candidates in `front.search.pool`, and return how many there are."""
    analyse(front.spectra, stream, front.kept[0] == 0)
    count = find_candidates(front.search, front.spectra)
    describe_candidates(front, stream, count, features)
    return count


@kernel
def describe_candidates(front: FrontEnd, stream: Stream, count: int, features: Floats) -> None:
    spectra, pool, earlier = front.spectra, front.search.pool, front.earlier[: front.kept[0]]
    describe_frame(spectra, stream, front.loudest, features[0])
    describe_flux(spectra, stream, features[0])
    for rank in range(count):
        pool[rank].rank = rank
    follow_partials(pool[:count], spectra.level[LONG], spectra.peak[0], front.followers)
    for rank in range(count):
        candidate, row = pool[rank], features[rank]
        link = nearest_earlier(candidate, earlier, _NEAR_SEMITONES)
        moved = candidate.pitch - earlier[link].pitch if link >= 0 else _NEAR_SEMITONES
        describe_partials(candidate, spectra, row)
        describe_channels(candidate, spectra, row)
        describe_candidate(pool, rank, earlier, link if abs(moved) < _SAME_SEMITONES else -1, row)
        describe_attack(candidate, spectra, moved, front.profiles[candidate.position], row)
        finish_row(features[0], SHARED_UNTIL, row)
    for rank in range(count):
        front.earlier[rank] = pool[rank]
    front.kept[0] = count
