"""A live session as a display sees it."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any, Self

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number, require_whole, unknown_name
from rtpitch.config import Job
from rtpitch.live.hub.midi_out import silence
from rtpitch.live.ipc.channel import Channel, Gone
from rtpitch.live.ipc.child import Child, Failed, call
from rtpitch.live.ipc.messages import Controls, Ended, Heard, Panic, Refused, Report
from rtpitch.live.link import AUTO, MONITOR_GAINS_DB, Settings, Status, Update
from rtpitch.midi.performer import make_part
from rtpitch.presets import BUILT_IN
from rtpitch.tuning import Tuning

_KEPT_HOPS = 200  # between polls; a display that is slower misses the oldest
_CLOSE_SECONDS = 12.0


class Session:
    """A `link.Link` to the processes that listen, play and record. It starts them at once.

    `poll` raises `RtpitchError` if they cannot start, or cannot go on.
    """

    def __init__(self, job: Job) -> None:
        self.remarks: tuple[str, ...] = ()
        """After `close`: lines for the player, such as where the recording is."""
        self._job = job
        self._presets = {"": (), AUTO: (), **{name: p.positions for name, p in BUILT_IN.items()}}
        self._presets.setdefault(job.settings.preset, job.positions)
        self._heard: deque[Heard] = deque(maxlen=_KEPT_HOPS)
        self._report = Report(Status())
        self._refusals: deque[Refused] = deque(maxlen=1)
        self._error: str | None = None
        self._has_run = self._ended = self._gone = False
        controls = self._checked(job.settings)
        self._settings = controls.settings
        self._hub = Child("rtpitch.live.hub.process:run", (job, controls), self._receive)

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

        finished, status = self._gone, self._report.status
        self._raise_any_error()
        if self._refusals:
            self.change(preset=self._refusals.pop().preset)
        heard = [self._heard.popleft() for _ in range(len(self._heard))]
        frames = tuple(frame for hop in heard for frame in hop.frames)
        form = status.sample_rate, len(status.peaks_db)
        heard = [hop for hop in heard if hop.form == form]
        status = replace(status, presets=self._presets_on_offer())
        if not heard:
            return Update(status, self._settings, frames, None, finished)
        peaks_db = 20 * np.log10(np.max([hop.peaks for hop in heard], axis=0).clip(1e-6))
        status = replace(status, peaks_db=tuple(peaks_db.tolist()))
        audio = np.nan_to_num(np.concatenate([hop.audio() for hop in heard]), posinf=0, neginf=0)
        return Update(status, self._settings, frames, audio, finished)

    def change(self, **changes: Any) -> None:
        names = [field.name for field in fields(Settings)]
        for name in changes.keys() - names:
            raise unknown_name("setting", name, names)
        if changes.get("preset", self._settings.preset) != self._settings.preset:
            changes = {"monitor_solo": None, "monitor_pan": None} | changes
        controls = self._checked(replace(self._settings, **changes))
        self._settings = controls.settings
        self._hub.send(controls)

    def panic(self) -> None:
        self._hub.send(Panic())

    def close(self) -> None:
        """Release every note and end every process. Safe to call twice."""
        self._hub.close(_CLOSE_SECONDS)
        self._hub.wait_until_read(1)
        report, self._report = self._report, Report(self._report.status)
        if not self._ended and report.listeners:
            with suppress(RtpitchError):
                call(partial(silence, report.listeners, self._job.midi_api), timeout=10)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _receive(self, hub: Channel, message: object) -> None:
        match message:
            case Report(status, heard):
                self._report = message
                self._has_run |= status.running
                if heard:
                    self._heard.append(heard)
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

    def _presets_on_offer(self) -> tuple[str, ...]:
        if len(self._report.status.peaks_db) == 1:  # one channel cannot tell positions apart
            return tuple(dict.fromkeys(["", self._job.settings.preset]))
        return tuple(self._presets)

    def _checked(self, settings: Settings) -> Controls:
        if settings.preset not in self._presets_on_offer():
            raise unknown_name("preset", settings.preset, filter(None, self._presets_on_offer()))
        positions = self._presets[settings.preset]
        if not isinstance(settings.tuning, Tuning) or not isinstance(settings.monitor_muted, bool):
            raise RtpitchError("tuning must be a Tuning, and monitor_muted true or false")
        require_number("gate_db", settings.gate_db, limits.MIN_GATE_DB, 0, "dBFS")
        require_number("sensitivity", settings.sensitivity, 0, 1)
        require_number("the monitor's gain", settings.monitor_gain_db, *MONITOR_GAINS_DB, "dB")
        count = limits.MAX_POSITIONS if settings.preset == AUTO else len(positions)
        moved, angle = settings.monitor_pan or (None, 45)
        require_number("the monitor's angle", angle, 0, 90, "degrees")
        for index in {settings.monitor_solo, moved} - {None}:
            if not count:
                raise RtpitchError(
                    "the monitor can pick out a position only with a preset or --pan"
                )
            require_whole("the monitor's position", index, 0, count - 1)
        mode = make_part(self._job.midi, settings, positions).midi.mode
        return Controls(replace(settings, midi_mode=mode), positions)
