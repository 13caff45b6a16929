"""Keep an audio process running: notice when it stops, and start another."""

import math
import time
from collections import deque
from dataclasses import replace

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.live.ipc.channel import Deliver, Gone
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Compiling, Failed, Hop, Lost, Opened, Panic, Resume

STALL_SECONDS = 0.3  # without audio; then the notes are released
_DEAD_SECONDS = 4.0  # then the process is replaced
_FIRST_BLOCK_SECONDS = 15.0
_RETRY_SECONDS, _LOOK_SECONDS = 0.7, 3.0  # for a device that was lost, and one that never came
_HANDOVER_SECONDS = 0.3  # for a process to close its device
_CLOSE_SECONDS = 2.0
_WIRING = "device", "channels", "monitor_device"
_CRASHES, _CRASH_SECONDS = 3, 60.0  # this many in this time, and trying again is pointless


class Supervisor:
    """Before the first sound a fault is an error, unless it is patient. Then the show goes on."""

    def __init__(self, config: Config, deliver: Deliver) -> None:
        self._config, self._deliver = config, deliver
        self.opened = Opened("", 0, 0, None)
        self.trouble = ""
        """Why there is no audio, if that needs saying."""
        self.compiled: float | None = None
        self._leaving: Child | None = None
        self._is_first, self._has_output = True, False
        self._first_heard = math.inf
        self._seconds, self._last_id = 0.0, 0
        self._crashes: deque[float] = deque(maxlen=_CRASHES)
        self._stalls_at = self._dies_at = self._retry_at = math.inf
        self.child: Child | None = self._start()

    def configure(self, config: Config) -> None:
        old, new, self._config = self._config.settings, config.settings, config
        if new.device != old.device:
            self.opened = replace(self.opened, device=None)
        rewired = any(getattr(new, name) != getattr(old, name) for name in _WIRING)
        # An output that is no longer needed stays open, so that the next sound comes at once.
        if rewired or config.has_output > self._has_output:
            self._reopen()
        elif self.child:
            self.child.send(config)

    def panic(self) -> None:
        if self.child:
            self.child.send(Panic())

    def take(self, message: object) -> None:
        """Follow what `child` says."""
        now, self.compiled = time.monotonic(), None
        match message:
            case Hop():
                self.trouble, self._first_heard = "", min(self._first_heard, now)
                self._stalls_at, self._dies_at = now + STALL_SECONDS, now + _DEAD_SECONDS
                ids = (source.id for frame in message.frames for source in frame.sources)
                self._seconds, self._last_id = message.end, max([self._last_id, *ids])
            case Opened():
                self.opened, self._dies_at = message, now + _FIRST_BLOCK_SECONDS
            case Compiling(share):
                self.compiled = share
                self.trouble = "Compiling for this processor. This happens once; give it a minute."
            case Lost(reason):
                self._lose(reason)
            case Failed(reason):
                self._crash(reason)
            case Gone():
                self._crash("its process died")

    def watch(self) -> None:
        """Call this often."""
        now = time.monotonic()
        if now >= self._dies_at:
            self._lose(f"{self.opened.name!r} gives no audio")
        elif now >= self._stalls_at:
            self.trouble = f"No audio is coming from {self.opened.name!r}; notes released."
        elif now >= self._retry_at:
            self._retry_at, self.child = math.inf, self._start()

    def is_overdue(self) -> bool:
        """Samples count the duration, but the clock must while there are none."""
        end = self._first_heard + (self._config.settings.duration or math.inf)
        return bool(self.trouble) and time.monotonic() >= end

    def close(self) -> None:
        self._dismiss()
        if self.child:
            is_well = self._first_heard < math.inf and not self.trouble
            self.child.close(_CLOSE_SECONDS if is_well else 0)

    def _start(self) -> Child:
        self._dismiss()
        resume = Resume(self._seconds, self._last_id, self.opened.device, self._is_first)
        self._is_first, self._has_output = False, self._config.has_output
        return Child("rtpitch.live.audio.process:run", (self._config, resume), self._deliver)

    def _reopen(self) -> None:
        if self.child:
            self._leaving, self.child = self.child, None
            self._leaving.hang_up()
        self._replace(_HANDOVER_SECONDS)
        self.trouble = "Opening the audio…"

    def _dismiss(self) -> None:
        if self._leaving:
            self._leaving.kill()
        self._leaving = None

    def _lose(self, reason: str) -> None:
        if self._first_heard == math.inf and not self._config.patient:
            raise RtpitchError(reason)
        if self._first_heard == math.inf or self.trouble.startswith(("Opening", "No audio:")):
            self.trouble = f"No audio: {reason}."
            self._replace(_LOOK_SECONDS)
            return
        # The first reason is the news; those of later attempts only repeat it.
        if not self.trouble.startswith("Audio lost"):
            self.trouble = f"Audio lost: {reason}. Notes released; waiting for it to return."
        self._replace(_RETRY_SECONDS)

    def _crash(self, reason: str) -> None:
        self._crashes.append(now := time.monotonic())
        hopeless = len(self._crashes) == _CRASHES and now - self._crashes[0] < _CRASH_SECONDS
        if hopeless or self._first_heard == math.inf:
            raise RtpitchError(f"the audio engine failed: {reason}")
        self.trouble = f"The audio engine failed: {reason}. Notes released; restarting it."
        self._replace(0)

    def _replace(self, seconds: float) -> None:
        if self.child:
            self.child.kill()
        self.child, self._stalls_at, self._dies_at = None, math.inf, math.inf
        self._retry_at = time.monotonic() + seconds
