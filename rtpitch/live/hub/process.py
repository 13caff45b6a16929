"""The process between the audio and everything else. Whatever dies, it releases the notes."""

import time
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING

from rtpitch.config import Job
from rtpitch.live.hub.autopan_client import PanFinder
from rtpitch.live.hub.meters import Meters
from rtpitch.live.hub.midi_out import MidiOut
from rtpitch.live.hub.notices import Notices
from rtpitch.live.hub.recorder_client import Recording
from rtpitch.live.hub.supervisor import Supervisor
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Controls, Ended, Heard, Opened, Panic, Refused, Report
from rtpitch.live.link import AUTO, Status
from rtpitch.midi.performer import make_part
from rtpitch.positions import Position

if TYPE_CHECKING:
    from rtpitch.live.hub.osc_out import OscOut

_TICK_SECONDS = 0.05
_STALE_SECONDS = 0.5  # notes older than this are past playing
_ZEROS = "The input is exact zeros: check its cable, its mute, and the microphone permission."


def run(parent: Channel, inbox: Inbox, orders: tuple[Job, Controls]) -> None:
    remarks: list[str] = []
    try:
        with ExitStack() as stack:
            Hub(parent, inbox, *orders, stack, remarks).run()
    finally:
        parent.send(Ended(tuple(remarks)))


class Hub:
    def __init__(
        self,
        parent: Channel,
        inbox: Inbox,
        job: Job,
        controls: Controls,
        stack: ExitStack,
        remarks: list[str],
    ) -> None:
        self._parent, self._inbox, self._job, self._controls = parent, inbox, job, controls
        self._remarks, self._notices, self._meters = remarks, Notices(), Meters()
        self._part = make_part(job.midi, controls.settings, controls.positions)
        self._flowing = self._over = False
        # They are closed in the opposite order: the notes end before anything can be slow.
        self._recording = Recording(job.record, inbox.deliver)
        stack.callback(
            lambda: remarks.extend(self._notices.unseen() + self._recording.close(inbox))
        )
        self._pan = stack.enter_context(closing(PanFinder(inbox.deliver)))
        self._audio = stack.enter_context(closing(Supervisor(job, controls, inbox.deliver)))
        self._midi = stack.enter_context(closing(MidiOut(job, self._part)))
        self._osc: OscOut | None = None
        if job.osc:
            from rtpitch.live.hub import osc_out as osc

            self._osc = stack.enter_context(closing(osc.OscOut(*job.osc)))
        self._notices.post(self._midi.warning)
        self._notices.post(self._midi.performer.notice if self._midi.name else "")
        self._pan.want(controls.settings.preset == AUTO)

    def run(self) -> None:
        while not self._over:
            sender, message = self._inbox.take(_TICK_SECONDS)
            if sender is self._parent:
                self._obey(message)
            elif sender and sender is self._audio.child:
                self._follow_audio(message)
            elif sender and sender is self._recording.child:
                self._notices.post(self._recording.take(message))
            elif sender and sender is self._pan.child:
                self._notices.post(self._pan.take(message))
                self._control(self._controls)
            self._watch()
            self._report(message if isinstance(message, Heard) else None)

    def _obey(self, message: object) -> None:
        match message:
            case Controls():
                self._control(message)
            case Panic():
                self._midi.panic()
            case Gone():
                self._over = True

    def _control(self, controls: Controls) -> None:
        self._controls, auto = controls, controls.settings.preset == AUTO
        self._pan.want(auto)
        self._audio.control(replace(controls, positions=self._pan.found) if auto else controls)
        self._change_part(self._part.positions)

    def _change_part(self, positions: tuple[Position, ...]) -> None:
        self._part = make_part(self._job.midi, self._controls.settings, positions)
        self._midi.change(self._part)

    def _follow_audio(self, message: object) -> None:
        self._audio.take(message)
        match message:
            case Heard():
                self._play(message)
            case Opened(warnings=warnings):
                for warning in warnings:
                    self._notices.post(warning)
            case Refused(reason):
                self._notices.post(f"The preset was not changed: {reason}.")
                self._pan.found = ()
                self._parent.send(message)
            case Ended(remarks):
                self._remarks += (f"warning: {remark}" for remark in remarks)
                self._over = True

    def _play(self, heard: Heard) -> None:
        if heard.positions != self._part.positions:
            self._change_part(heard.positions)
        if not self._flowing and heard.start:
            self._midi.restart()
        self._flowing = True
        if time.perf_counter() - heard.arrived < _STALE_SECONDS:
            for frame in heard.frames:
                self._midi.play(frame)
                if self._osc:
                    self._osc.play(frame)
        self._meters.add(heard)
        self._recording.add(heard, self._part, self._controls.settings.tuning)
        self._pan.add(heard)

    def _watch(self) -> None:
        if self._inbox.empty():  # otherwise it may be we who are late
            self._audio.watch()
        if self._audio.trouble and self._flowing:
            self._flowing = False
            self._midi.release_all()
            if self._osc:
                self._osc.release_all()
        self._midi.watch()
        self._over |= self._audio.is_overdue()

    def _report(self, heard: Heard | None) -> None:
        meters, opened = self._meters, self._audio.opened
        notice = self._audio.trouble
        if self._flowing:
            zeros = _ZEROS if meters.only_zeros else ""
            lasting = self._midi.trouble, self._recording.trouble, zeros, self._pan.hint
            notice = self._notices.line(time.monotonic(), *lasting)
        status = Status(
            running=self._flowing,
            input_name=opened.name,
            sample_rate=opened.sample_rate,
            positions=self._part.positions,
            peaks_db=meters.peaks_db,
            clipped_samples=meters.clipped_samples,
            bad_samples=meters.bad_samples,
            dropouts=meters.dropouts,
            dsp_load=meters.dsp_load,
            midi_port=self._midi.name,
            monitoring=self._job.monitor,
            notice=notice,
        )
        self._parent.send(Report(status, heard, self._midi.listeners))
