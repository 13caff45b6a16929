"""The process that owns the device. When the device is lost, only a new process can reopen it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.live.audio.device_input import DeviceInput
from rtpitch.live.audio.inputs import Input
from rtpitch.live.audio.loading import loading_kernels
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Compiling, Lost, Opened, Panic, Refused, Resume

if TYPE_CHECKING:
    from rtpitch.engine import Engine
    from rtpitch.live.callback.audio_callback import AudioCallback

_WATCH_SECONDS = 0.1
_USUAL_RATE = 48_000


def run(hub: Channel, inbox: Inbox, orders: tuple[Config, Resume]) -> None:
    config, resume = orders
    if config.hurried:
        hub.keep_all()
    try:
        try:
            source = _open(config, resume)  # before the slow imports: it may be tried many times
        except RtpitchError:
            if config.patient and resume.is_first:  # compile while the player looks for a cable
                _load(hub, Opened("", _USUAL_RATE, 2, None), config, resume)
            raise
        callback = _load(hub, source.opened, config, resume)
        hub.send(replace(source.opened, delay=callback.engine.delay))
        with source.running(callback, callback.finish):
            while not isinstance(message := inbox.take(_WATCH_SECONDS)[1], Gone):
                if trouble := source.trouble():
                    hub.send(Lost(trouble))
                    while not isinstance(inbox.take()[1], Gone):  # the hub will kill us
                        pass
                    return
                if isinstance(message, Panic) and callback.synthesizer:
                    callback.synthesizer.panic()
                if isinstance(message, Config):
                    try:
                        if _built_in(message) != _built_in(config):
                            callback.engine = _engine(source.opened, message)
                        _apply(config := message, callback)
                    except RtpitchError as error:
                        hub.send(Refused(str(error), config.preset_name))
    except RtpitchError as error:
        hub.send(Lost(str(error)))


def _open(config: Config, resume: Resume) -> Input:
    if config.settings.file is None:
        return DeviceInput(config.settings, resume.device, output=config.has_output)
    from rtpitch.live.audio.file_input import FileInput

    return FileInput(config.settings.file, config, resume.seconds)


def _load(hub: Channel, opened: Opened, config: Config, resume: Resume) -> "AudioCallback":
    with loading_kernels(lambda share: hub.send(Compiling(share))):
        from rtpitch.live.callback.audio_callback import AudioCallback

        callback = AudioCallback(
            _engine(opened, config), hub.send, resume, config.settings.duration
        )
        if config.has_output or config.patient:
            from rtpitch.live.callback.synthesizer import Synthesizer

            callback.synthesizer = Synthesizer(opened.sample_rate, config)
    _apply(config, callback)
    return callback


def _settable(name: str) -> bool:
    from rtpitch.engine import Engine

    return getattr(getattr(Engine, name, None), "fset", None) is not None


def _built_in(config: Config) -> object:
    """What only a new engine can change."""
    return config.positions, [
        each for each in config.engine_keywords.items() if not _settable(each[0])
    ]


def _engine(opened: Opened, config: Config) -> "Engine":
    from rtpitch.engine import Engine

    return Engine(opened.sample_rate, opened.channels, config.positions, **config.engine_keywords)


def _apply(config: Config, callback: "AudioCallback") -> None:
    for name, value in config.engine_keywords.items():
        if _settable(name):
            setattr(callback.engine, name, value)
    if callback.synthesizer:
        callback.synthesizer.configure(config)
    callback.monitor.configure(config.settings, config.positions)
