"""Is the gate hiding the playing?"""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate

from rtpitch.frames import Frame

_PLAYING_DB = 25  # under the loudest frames; fainter ones are tails and rests
_ABOVE_NOISE_DB, _LEAST_RANGE_DB = 10, 15
_CONTRAST_DB = 20  # without a note, only this much above the noise passes for playing
_HIDDEN_SHARE = 0.12  # from here on, notes are lost
_LEAST_HOPS = 30


class GateWatch:
    def __init__(self) -> None:
        self._hops_by_db: Counter[int] = Counter()
        self._has_notes = False

    def add(self, frame: Frame) -> None:
        self._hops_by_db[round(frame.level_db)] += 1
        self._has_notes |= bool(frame.notes)

    def advice(self, gate_db: float | str) -> str:
        if isinstance(gate_db, str) or not self._hops_by_db:
            return ""
        noise, top = self._level_at(0.02), self._level_at(0.98)
        lowest = max(top - _PLAYING_DB, min(noise + _ABOVE_NOISE_DB, top - _LEAST_RANGE_DB))
        playing = {db: hops for db, hops in self._hops_by_db.items() if db > lowest}
        hidden = sum(hops for db, hops in playing.items() if db < gate_db)
        share = hidden / sum(playing.values())
        is_played = self._has_notes or top - noise >= _CONTRAST_DB
        if not is_played or hidden < _LEAST_HOPS or share < _HIDDEN_SHARE:
            return ""
        return (
            f"the gate of {gate_db:g} dB is costing notes, as the playing peaks at {top} dB; "
            "turn it up, or use --gate auto"
        )

    def _level_at(self, share: float) -> int:
        levels = sorted(self._hops_by_db)
        counted = list(accumulate(self._hops_by_db[db] for db in levels))
        return levels[bisect_left(counted, share * counted[-1])]
