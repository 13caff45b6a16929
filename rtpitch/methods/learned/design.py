"""How the front end must listen for a detector: as it did when that one was trained."""

from typing import NamedTuple

from rtpitch.common import limits


class Design(NamedTuple):
    fmin: float  # Hz
    fmax: float
    freshness: float  # the search's weight for what has just risen
    link_semitones: float  # a candidate inherits the memory of one this near
    pools: tuple[int, int, int]  # candidates, for one, two and more positions
    shortlists: tuple[int, int, int]  # those of them that go through the whole network

    def sizes(self, positions: int) -> tuple[int, int]:
        """Return the size of the pool and of the shortlist."""
        kind = min(max(positions, 1), 3) - 1
        return self.pools[kind], self.shortlists[kind]


# A detector's file names one of these. Trained detectors depend on them, so none may change.
DESIGNS = {
    1: Design(40, 2100, 0, 0.7, (28, 32, 48), (28, 32, 48)),
    2: Design(limits.MIN_F0_HZ, limits.MAX_F0_HZ, 1.0, 1.6, (32, 40, 48), (12, 16, 20)),
}
NEWEST_DESIGN = max(DESIGNS)
