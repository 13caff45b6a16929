"""The process that owns the device. When the device is lost, only a new process can reopen it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.live.audio.device_input import DeviceInput
from rtpitch.live.audio.inputs import Input
from rtpitch.live.audio.loading import loading_kernels
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Compiling, Lost, Opened, Refused, Resume
from rtpitch.parameters.table import PARAMETERS

if TYPE_CHECKING:
    from rtpitch.engine import Engine
    from rtpitch.live.callback.audio_callback import AudioCallback

_WATCH_SECONDS = 0.1


def run(hub: Channel, inbox: Inbox, orders: tuple[Config, Resume]) -> None:
    config, resume = orders
    if config.hurried:
        hub.keep_all()
    try:
        source = _open(config, resume)  # before the slow imports, since it may be tried many times
        with loading_kernels(lambda: hub.send(Compiling())):
            from rtpitch.live.callback.audio_callback import AudioCallback

            engine = _engine(source.opened, config)
            callback = AudioCallback(engine, hub.send, resume, config.settings.duration)
        _apply(config, callback)
        hub.send(replace(source.opened, delay=engine.delay))
        with source.running(callback, callback.finish):
            while not isinstance(message := inbox.take(_WATCH_SECONDS)[1], Gone):
                if trouble := source.trouble():
                    hub.send(Lost(trouble))
                    while not isinstance(inbox.take()[1], Gone):  # the hub will kill us
                        pass
                    return
                if isinstance(message, Config):
                    try:
                        if message.positions != callback.engine.positions:
                            callback.engine = _engine(source.opened, message)
                        _apply(config := message, callback)
                    except RtpitchError as error:
                        hub.send(Refused(str(error), config.preset_name))
    except RtpitchError as error:
        hub.send(Lost(str(error)))


def _open(config: Config, resume: Resume) -> Input:
    if config.settings.file is None:
        return DeviceInput(config.settings, resume.device)
    from rtpitch.live.audio.file_input import FileInput

    return FileInput(config.settings.file, config, resume.seconds)


def _engine(opened: Opened, config: Config) -> "Engine":
    from rtpitch.engine import Engine

    return Engine(opened.sample_rate, opened.channels, config.positions, **config.engine_keywords)


def _apply(config: Config, callback: "AudioCallback") -> None:
    for name, value in config.engine_keywords.items():
        if name in PARAMETERS and PARAMETERS[name].live:
            setattr(callback.engine, name, value)
    callback.monitor.configure(config.settings, config.positions)
