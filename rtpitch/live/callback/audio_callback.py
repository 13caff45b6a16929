"""The audio callback: the engine, the meters, the monitor and the sound. It never waits."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rtpitch.common import limits
from rtpitch.common.errors import describe
from rtpitch.dsp.jit import Doubles, Floats, kernel
from rtpitch.engine import Engine
from rtpitch.frames import Frame, shifted
from rtpitch.live.callback.monitor import Monitor
from rtpitch.live.ipc.messages import Ended, Failed, Hop, Resume

if TYPE_CHECKING:
    from rtpitch.live.callback.synthesizer import Synthesizer


@kernel
def measure_peaks(block: Floats, peaks: Doubles) -> tuple[int, int]:
    """Raise each channel's peak, and count the samples that clip and that are not finite."""
    clipped = bad = 0
    for channel in range(len(peaks)):
        for i in range(len(block)):
            size = abs(block[i, channel])
            if size < np.inf:
                clipped += size >= limits.FULL_SCALE
                peaks[channel] = max(peaks[channel], size)
            else:
                bad += 1
    return clipped, bad


class AudioCallback:
    """Sends a `Hop` for every hop, and at last `Ended` or `Failed`.

    Another thread may set `engine` at any time; times and ids run on from one to the next.
    """

    def __init__(
        self, engine: Engine, send: Callable[[object], None], resume: Resume, until: float | None
    ) -> None:
        self.engine = self._in_use = engine
        self.monitor = Monitor(engine.sample_rate)
        self.synthesizer: Synthesizer | None = None
        self._send, self._over = send, False
        self._samples = self._sent = self._origin = round(resume.seconds * engine.sample_rate)
        self._last_sample = math.inf if until is None else round(until * engine.sample_rate)
        self._last_id, self._id_offset = resume.last_id, resume.last_id + 1
        self._pending: list[bytes] = []
        self._peaks = np.zeros(engine.channels)
        self._clipped = self._bad = self._dropouts = 0
        self._busy_seconds = 0.0
        measure_peaks(np.zeros((1, engine.channels), np.float32), self._peaks)  # compiles

    def __call__(self, block: Floats, monitor: Floats | None, dropped: bool) -> None:
        try:
            if monitor is not None:
                monitor.fill(0)
            if not self._over:
                self._hear(block, monitor, dropped)
        except Exception as error:  # PortAudio would end the stream and tell nobody
            self._over = True
            self._send(Failed(describe(error)))

    def finish(self, remarks: list[str]) -> None:
        if not self._over:
            self._over = True
            if self._pending:
                self._report((), time.perf_counter())
            self._send(Ended(tuple(remarks)))

    def _hear(self, block: Floats, monitor: Floats | None, dropped: bool) -> None:
        arrived = time.perf_counter()
        if (engine := self.engine) is not self._in_use:
            self._in_use, self._origin, self._id_offset = engine, self._samples, self._last_id + 1
        if monitor is not None:
            self.monitor.process(block, monitor)
        room = max(0, min(len(block), self._last_sample - self._samples))
        block = np.ascontiguousarray(block[: int(room)])
        frames = tuple(map(self._continued, engine.process(block)))
        if self.synthesizer and monitor is not None:
            for frame in frames:
                self.synthesizer.play(frame)
            self.synthesizer.add_to(monitor)
        clipped, bad = measure_peaks(block, self._peaks)
        self._clipped += clipped
        self._bad += bad
        self._dropouts += dropped
        self._samples += len(block)
        self._pending.append(block.tobytes())
        self._busy_seconds += time.perf_counter() - arrived
        if frames:
            self._report(frames, arrived)
        if self._samples >= self._last_sample:
            self.finish([])

    def _continued(self, frame: Frame) -> Frame:
        if self._origin:
            frame = shifted(frame, self._origin / self._in_use.sample_rate, self._id_offset)
        self._last_id = max([self._last_id, *(source.id for source in frame.sources)])
        return frame

    def _report(self, frames: tuple[Frame, ...], arrived: float) -> None:
        rate = self._in_use.sample_rate
        hop = Hop(
            frames,
            self._in_use.positions,
            b"".join(self._pending),
            rate,
            self._sent / rate,
            tuple(self._peaks.tolist()),
            self._clipped,
            self._bad,
            self._dropouts,
            arrived,
            self._busy_seconds,
        )
        self._send(hop)
        self._pending.clear()
        self._peaks.fill(0)
        self._clipped = self._bad = self._dropouts = 0
        self._sent, self._busy_seconds = self._samples, 0.0
