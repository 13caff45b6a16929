"""The process between the audio and everything else. Whatever dies, it releases the notes."""

import time
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING

from rtpitch.config import Config
from rtpitch.live.hub.adviser import Adviser
from rtpitch.live.hub.autopan_client import AutopanClient
from rtpitch.live.hub.meters import Meters
from rtpitch.live.hub.midi_out import MidiOut
from rtpitch.live.hub.notices import Notices
from rtpitch.live.hub.recorder_client import RecorderClient
from rtpitch.live.hub.supervisor import Supervisor
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Ended, Hop, Opened, Panic, Refused, Report
from rtpitch.live.link import Status
from rtpitch.midi.performer import encoding_of
from rtpitch.positions import Position

if TYPE_CHECKING:
    from rtpitch.live.hub.osc_out import OscOut

_TICK_SECONDS = 0.05
_STALE_SECONDS = 0.5  # notes older than this are past playing
_ZEROS = "The input is exact zeros: check its cable, its mute, and the microphone permission."


def run(parent: Channel, inbox: Inbox, config: Config) -> None:
    if config.hurried:
        parent.keep_all()
    remarks: list[str] = []
    try:
        with ExitStack() as stack:
            Hub(parent, inbox, config, stack, remarks).run()
    finally:
        parent.send(Ended(tuple(remarks)))


class Hub:
    def __init__(
        self,
        parent: Channel,
        inbox: Inbox,
        config: Config,
        stack: ExitStack,
        remarks: list[str],
    ) -> None:
        self._parent, self._inbox, self._config = parent, inbox, config
        self._remarks, self._notices, self._meters = remarks, Notices(), Meters()
        self._encoding = encoding_of(config, config.positions)
        self._flowing = self._over = False
        self._adviser = Adviser()
        # They are closed in the opposite order: the notes end before anything can be slow.
        self._recording = RecorderClient(
            config.settings.record, inbox.deliver, patient=config.patient
        )
        stack.callback(
            lambda: remarks.extend(self._notices.unseen() + self._recording.close(inbox))
        )
        self._pan = stack.enter_context(closing(AutopanClient(inbox.deliver)))
        self._audio = stack.enter_context(closing(Supervisor(config, inbox.deliver)))
        midi = MidiOut(config.settings, self._encoding, patient=config.patient)
        self._midi = stack.enter_context(closing(midi))
        self._osc: OscOut | None = None
        if address := config.settings.osc:
            from rtpitch.live.hub import osc_out

            self._osc = stack.enter_context(closing(osc_out.OscOut(*address)))
        self._notices.post(self._midi.warning)
        self._notices.post(self._midi.performer.notice if self._midi.name else "")
        self._pan.want(config.auto)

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
                self._configure(self._config)
            self._watch()
            self._report(message if isinstance(message, Hop) else None)

    def _obey(self, message: object) -> None:
        match message:
            case Config():
                self._configure(message)
            case Panic():
                self._midi.panic()
                self._audio.panic()
            case Gone():
                self._over = True

    def _configure(self, config: Config) -> None:
        self._config = config
        self._pan.want(config.auto)
        self._audio.configure(replace(config, positions=self._pan.found) if config.auto else config)
        self._change_encoding(self._encoding.positions)
        self._notices.post(self._midi.choose_port(config.settings))
        if not self._audio.child:
            self._meters.excuse()

    def _change_encoding(self, positions: tuple[Position, ...]) -> None:
        self._encoding = encoding_of(self._config, positions)
        self._midi.change(self._encoding)

    def _follow_audio(self, message: object) -> None:
        self._audio.take(message)
        match message:
            case Hop():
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

    def _play(self, hop: Hop) -> None:
        if hop.positions != self._encoding.positions:
            self._change_encoding(hop.positions)
        if not self._flowing and hop.start:
            self._midi.restart()
        self._flowing = True
        if time.perf_counter() - hop.arrived < _STALE_SECONDS:
            for frame in hop.frames:
                self._midi.play(frame)
                if self._osc:
                    self._osc.play(frame)
        for frame in hop.frames:
            self._notices.post(self._adviser.add(frame, self._config))
        self._meters.add(hop)
        self._recording.add(hop, self._encoding, self._config.tuning)
        self._pan.add(hop)

    def _watch(self) -> None:
        if self._inbox.empty():  # otherwise it may be we who are late
            self._audio.watch()
        if self._audio.trouble and self._flowing:
            self._flowing = False
            self._midi.release_all()
            if self._osc:
                self._osc.release_all()
        self._midi.watch()
        self._recording.want(self._config.settings.record)
        self._over |= self._audio.is_overdue()

    def _report(self, hop: Hop | None) -> None:
        meters, opened = self._meters, self._audio.opened
        notice = self._audio.trouble
        if self._flowing:
            zeros = _ZEROS if meters.only_zeros else ""
            osc = self._osc.trouble if self._osc else ""
            lasting = self._midi.trouble, osc, self._recording.trouble, zeros, self._pan.hint
            notice = self._notices.line(time.monotonic(), *lasting)
        status = Status(
            running=self._flowing,
            input_name=opened.name,
            sample_rate=opened.sample_rate,
            positions=self._encoding.positions,
            peaks_db=meters.peaks_db,
            clipped_samples=meters.clipped_samples,
            bad_samples=meters.bad_samples,
            dropouts=meters.dropouts,
            dsp_load=meters.dsp_load,
            midi_port=self._midi.name,
            delay=opened.delay,
            compiled=self._audio.compiled,
            recording=self._recording.child is not None,
            notice=notice,
        )
        self._parent.send(Report(status, hop, self._midi.listeners))
