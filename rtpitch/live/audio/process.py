"""The process that owns the device. When the device is lost, only a new process can reopen it."""

from typing import TYPE_CHECKING

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Job
from rtpitch.live.audio.device_input import DeviceInput
from rtpitch.live.audio.inputs import Input
from rtpitch.live.audio.loading import loading_kernels
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Compiling, Controls, Lost, Opened, Refused, Resume

if TYPE_CHECKING:
    from rtpitch.engine import Engine
    from rtpitch.live.callback.audio_callback import Listener

_WATCH_SECONDS = 0.1


def run(hub: Channel, inbox: Inbox, orders: tuple[Job, Controls, Resume]) -> None:
    job, controls, resume = orders
    try:
        source = _open(job, resume)  # before the slow imports, since it may be tried many times
        with loading_kernels(lambda: hub.send(Compiling())):
            from rtpitch.live.callback.audio_callback import Listener

            engine = _engine(job, source.opened, controls)
            listener = Listener(engine, hub.send, resume, job.seconds)
        _apply(controls, listener)
        hub.send(source.opened)
        with source.running(listener, listener.finish):
            while not isinstance(message := inbox.take(_WATCH_SECONDS)[1], Gone):
                if trouble := source.trouble():
                    hub.send(Lost(trouble))
                    while not isinstance(inbox.take()[1], Gone):  # the hub will kill us
                        pass
                    return
                if isinstance(message, Controls):
                    try:
                        if message.positions != listener.engine.positions:
                            listener.engine = _engine(job, source.opened, message)
                        controls = message
                        _apply(controls, listener)
                    except RtpitchError as error:
                        hub.send(Refused(str(error), controls.settings.preset))
    except RtpitchError as error:
        hub.send(Lost(str(error)))


def _open(job: Job, resume: Resume) -> Input:
    if job.file is None:
        return DeviceInput(job, resume.device)
    from rtpitch.live.audio.file_input import FileInput

    return FileInput(job.file, job, resume.seconds)


def _engine(job: Job, opened: Opened, controls: Controls) -> "Engine":
    from rtpitch.engine import Engine

    engine = Engine(opened.sample_rate, opened.channels, controls.positions, **job.engine)
    engine.gate_db, engine.sensitivity = controls.settings.gate_db, controls.settings.sensitivity
    return engine


def _apply(controls: Controls, listener: "Listener") -> None:
    settings, engine = controls.settings, listener.engine
    engine.gate_db, engine.sensitivity = settings.gate_db, settings.sensitivity
    listener.monitor.configure(settings, controls.positions)
