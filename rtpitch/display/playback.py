"""A link to an engine in the display's own process, which hears audio that is in memory."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtpitch.common import limits
from rtpitch.common.errors import require_number, unknown_name
from rtpitch.engine import Engine
from rtpitch.frames import Frame, shifted
from rtpitch.live.link import Settings, Status, Update
from rtpitch.positions import Position

Positions = tuple[Position, ...]

_LONGEST_STEP_SECONDS = 0.5  # a slow machine plays slowly, and its display stays alive


class Playback:
    """Plays `audio`, round and round, for `seconds`. No frame is lost, however slow the display.

    `presets` has the positions for each value of `Settings.preset`.
    """

    def __init__(
        self,
        audio: NDArray[np.float32],
        make_engine: Callable[[Positions], Engine],
        settings: Settings,
        presets: Mapping[str, Positions],
        *,
        name: str,
        seconds: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.frames: list[Frame] = []
        self.settings = settings
        self._audio, self._make_engine, self._presets = audio, make_engine, presets
        self._name, self._clock = name, clock
        self.engine = make_engine(presets[settings.preset])
        self._length = round(seconds * self.engine.sample_rate)
        self._played = self._clipped = self._first_id = 0
        self._polled_at: float | None = None
        self.change()

    def poll(self) -> Update:
        now = self._clock()
        passed = 0.0 if self._polled_at is None else now - self._polled_at
        self._polled_at = now
        return self.play(min(passed, _LONGEST_STEP_SECONDS))

    def play(self, seconds: float) -> Update:
        """Play the next stretch at once."""
        rate = self.engine.sample_rate
        end = min(self._played + round(seconds * rate), self._length)
        block = self._audio.take(np.arange(self._played, end), axis=0, mode="wrap")
        self._played, known, started = end, len(self.frames), time.thread_time()
        for frame in self.engine.process(block):
            self._keep(frame)
        load = (time.thread_time() - started) * rate / max(len(block), 1)
        self._clipped += int(np.count_nonzero(np.abs(block) >= 1))
        peaks = np.abs(block).max(axis=0, initial=1e-6)
        status = Status(
            running=True,
            input_name=self._name,
            sample_rate=rate,
            positions=self.engine.positions,
            presets=tuple(self._presets),
            peaks_db=tuple(20 * math.log10(peak) for peak in peaks),
            clipped_samples=self._clipped,
            dsp_load=load if len(block) else 0.0,
        )
        return Update(status, self.settings, tuple(self.frames[known:]), block, end == self._length)

    def play_to_the_end(self) -> None:
        while not self.play(_LONGEST_STEP_SECONDS).finished:
            pass

    def change(self, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        require_number("gate_db", settings.gate_db, limits.MIN_GATE_DB, 0, "dBFS")
        require_number("sensitivity", settings.sensitivity, 0, 1)
        if settings.preset not in self._presets:
            raise unknown_name("preset", settings.preset, self._presets)
        if settings.preset != self.settings.preset:
            self.engine = self._make_engine(self._presets[settings.preset])
            ids = (source.id for frame in self.frames for source in frame.sources)
            self._first_id = 1 + max(ids, default=0)
            # The new engine starts on a hop's boundary, so that frames keep their times.
            self._played = round(len(self.frames) * limits.HOP_SECONDS * self.engine.sample_rate)
        self.engine.gate_db, self.engine.sensitivity = settings.gate_db, settings.sensitivity
        self.settings = settings

    def panic(self) -> None:
        """There is no MIDI port here, so no note can be sounding."""

    def _keep(self, frame: Frame) -> None:
        """Times and ids run on from one engine to the next."""
        now = len(self.frames) * limits.HOP_MS / 1000
        self.frames.append(shifted(frame, now - frame.time, self._first_id))
