"""An engine that keeps the evidence behind its notes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rtpitch.common.units import key_of_hz
from rtpitch.dsp.jit import Records
from rtpitch.engine import Engine
from rtpitch.frames import Frame
from rtpitch.notes.observation import AGES, OBSERVATION
from rtpitch.notes.tracks import GAP_HOPS
from rtpitch.positions import Position

_SENSITIVITY = 0.65  # hindsight can drop a doubtful note, and cannot find one that was not heard

_COPIED = "position", "nominal", "confidence", "level_db", "rise_db", "brightness", "held", "began"
ROW = np.dtype(
    [
        ("hop", np.int64),
        ("contour", np.int64),  # the same for as long as the stage follows a pitch
        ("position", np.int64),
        ("started", np.bool_),  # the stage started a note here
        ("pitch", np.float32),  # as MIDI counts keys
        *((name, np.float32) for name in _COPIED[1:-1]),
        ("began", np.float32, (AGES,)),
    ]
)


class ObservingEngine(Engine):
    """`gain` raises a quiet take to a level at which the detector is at its best."""

    def __init__(
        self,
        sample_rate: int,
        channels: int,
        positions: Iterable[Position] = (),
        gain: float = 1.0,
        **settings: Any,
    ) -> None:
        settings["sensitivity"] = _SENSITIVITY
        super().__init__(sample_rate, channels, positions, **settings)
        self._gain = np.float32(gain)
        self._seen: list[tuple[bytes, int, int, bool]] = []
        self._contours: dict[int, tuple[int, int]] = {}  # each track's contour, and its last hop
        self._count = 0

    @property
    def hops(self) -> int:
        return self._hops

    def process(self, block: ArrayLike) -> list[Frame]:
        return super().process(np.asarray(block) * self._gain)

    def take_rows(self) -> Records:
        """Return a row for each source in each hop since the last call."""
        rows = np.zeros(len(self._seen), ROW)
        if self._seen:
            packed, rows["hop"], rows["contour"], rows["started"] = zip(*self._seen, strict=True)
            seen = np.frombuffer(b"".join(packed), OBSERVATION)
            rows["pitch"] = key_of_hz(seen["f0"])
            for name in _COPIED:
                rows[name] = seen[name]
        self._seen = []
        return rows

    def _next_frame(self) -> Frame:
        hop, frame = self._hops, super()._next_frame()
        observations = self._stage.observations[: len(frame.sources)]
        packed, size = observations.tobytes(), OBSERVATION.itemsize
        since_start = self._stage.tracks["since_start"]
        for n, track in enumerate(observations["track"].tolist()):
            contour, last_hop = self._contours.get(track, (-1, -1))
            if contour < 0 or hop - last_hop > GAP_HOPS + 1:
                contour, self._count = self._count, self._count + 1
            self._contours[track] = contour, hop
            row = packed[n * size : (n + 1) * size]
            self._seen.append((row, hop, contour, since_start[track] == 0))
        return frame
