"""A live session as a display sees it."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Self

from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.common.units import db_of_amplitude
from rtpitch.config import Config
from rtpitch.frames import Frame
from rtpitch.live.ipc.channel import Channel, Gone
from rtpitch.live.ipc.child import Child, call
from rtpitch.live.ipc.messages import Ended, Failed, Hop, Panic, Refused, Report
from rtpitch.live.link import Status, Update
from rtpitch.live.system.silence import silence
from rtpitch.parameters.table import AUTO, PARAMETERS
from rtpitch.presets import BUILT_IN

_KEPT_HOPS = 200  # between polls; a display that is slower misses the oldest
_CLOSE_SECONDS = 12.0


class Session:
    """A `link.Link` to the processes that listen, play and record. It starts them at once.

    `poll` raises `RtpitchError` if they cannot start, or cannot go on.
    """

    def __init__(
        self, config: Config, keep: Callable[[Sequence[Frame]], object] = lambda frames: None
    ) -> None:
        """`keep` is called from a thread with every frame, even those that `poll` would miss."""
        self.config, self._keep = config, keep
        self.remarks: tuple[str, ...] = ()
        """After `close`: lines for the player, such as where the recording is."""
        self._presets = {"": (), AUTO: (), **{name: p.positions for name, p in BUILT_IN.items()}}
        self._presets[config.preset_name] = config.positions
        self._presets_for_mono = tuple(dict.fromkeys(["", config.preset_name]))
        self._hops: deque[Hop] = deque(maxlen=_KEPT_HOPS)
        self._report = Report(Status())
        self._refusals: deque[Refused] = deque(maxlen=1)
        self._error: str | None = None
        self._has_run = self._ended = self._gone = False
        self._hub = Child("rtpitch.live.hub.process:run", config, self._receive)

    @property
    def status(self) -> Status:
        status = self._report.status
        is_mono = len(status.peaks_db) == 1  # one channel cannot tell positions apart
        return replace(status, presets=self._presets_for_mono if is_mono else tuple(self._presets))

    def wait_until_running(self, say: Callable[[str], None] = lambda line: None) -> None:
        """Return once there is audio, so that a bad device or file is reported before a display."""
        said = ""
        while not self._has_run and not self._gone:
            if (notice := self._report.status.notice) != said and not self._has_run:
                say(said := notice)
            time.sleep(0.01)
        self._raise_any_error()

    def poll(self) -> Update:
        import numpy as np

        finished, status = self._gone, self.status
        self._raise_any_error()
        if self._refusals:
            self.change(preset=self._refusals.pop().preset)
        hops = [self._hops.popleft() for _ in range(len(self._hops))]
        frames = tuple(frame for hop in hops for frame in hop.frames)
        form = status.sample_rate, len(status.peaks_db)
        hops = [hop for hop in hops if hop.form == form]
        if not hops:
            return Update(status, frames, None, finished)
        peaks_db = db_of_amplitude(np.max([hop.peaks for hop in hops], axis=0).clip(1e-6))
        status = replace(status, peaks_db=tuple(peaks_db.tolist()))
        audio = np.nan_to_num(np.concatenate([hop.audio() for hop in hops]), posinf=0, neginf=0)
        return Update(status, frames, audio, finished)

    def change(self, **changes: Any) -> None:
        live, config = [name for name, entry in PARAMETERS.items() if entry.live], self.config
        for name in changes.keys() - live:
            raise unknown_name("setting", name, live)
        if (preset := changes.get("preset", config.preset_name)) != config.preset_name:
            if preset not in self.status.presets:
                raise unknown_name("preset", preset, filter(None, self.status.presets))
            config = replace(config, preset_name=preset, positions=self._presets[preset])
            changes = {"monitor_solo": None, "monitor_pan": None} | changes
        self.adopt(config.changed(**changes))

    def adopt(self, config: Config) -> None:
        """Go on with a configuration that differs only in its live parameters."""
        self.config = config
        self._hub.send(config)

    def panic(self) -> None:
        self._hub.send(Panic())

    def close(self) -> None:
        """Release every note and end every process. Safe to call twice."""
        self._hub.close(_CLOSE_SECONDS)
        self._hub.wait_until_read(1)
        report, self._report = self._report, Report(self._report.status)
        if not self._ended and report.listeners:
            with suppress(RtpitchError):
                call(partial(silence, report.listeners, self.config.settings.midi_api), timeout=10)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _receive(self, hub: Channel, message: object) -> None:
        match message:
            case Report(status, hop):
                self._report = message
                self._has_run |= status.running
                if hop:
                    self._hops.append(hop)
                    self._keep(hop.frames)
            case Refused():
                self._refusals.append(message)
            case Ended(remarks):
                self.remarks, self._ended = remarks, True
            case Failed(reason):
                self._error = reason
            case Gone():
                if not self._ended:
                    self._error = self._error or "the process that sends MIDI was killed"
                self._gone = True

    def _raise_any_error(self) -> None:
        if self._error:
            raise RtpitchError(self._error)
