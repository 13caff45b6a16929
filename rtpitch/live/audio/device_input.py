"""A sound card or a JACK client as the input, at its own rate."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.files.read.decoding import Block
from rtpitch.live.audio.inputs import Callback, block_size
from rtpitch.live.ipc.messages import Opened
from rtpitch.live.system.devices import (
    WASAPI,
    Device,
    channels_to_open,
    choose_channels,
    find_input,
    find_output,
    list_devices,
    portaudio,
)
from rtpitch.live.system.jack_watch import JackWatch
from rtpitch.parameters.table import Settings

_USUAL_RATE = 48_000  # for devices whose own rate the engine does not take
_REMIXED = "PipeWire may give other inputs for channels above 2; if so, name a hw: or JACK device."


class DeviceStream:
    """One PortAudio stream at low latency, and whether it is still alive."""

    def __init__(self) -> None:
        self._stream: Any = None
        self._watch: JackWatch | None = None
        self._name = ""

    @contextmanager
    def running(self, kind: str, watched: Device, **options: object) -> Iterator[None]:
        library, self._name = portaudio(), watched.name
        with ExitStack() as stack:
            try:
                if watched.is_jack:
                    self._watch = stack.enter_context(closing(JackWatch(watched.name)))
                if watched.api == WASAPI:  # an output's rate may differ from the input's
                    options["extra_settings"] = library.WasapiSettings(auto_convert=True)
                stream = getattr(library, kind)(dtype="float32", latency="low", **options)
                stack.enter_context(closing(stream)).start()
            except library.PortAudioError as error:
                raise RtpitchError(
                    f"cannot open {watched.name!r} ({error.args[0]}); close programs that hold "
                    "it, or choose another from `rtpitch devices`"
                ) from error
            self._stream = stream
            yield

    def trouble(self) -> str | None:
        # A JACK client that leaves only disconnects us, and we would hear zeros for ever.
        if not self._stream.active or (self._watch and self._watch.gone):
            return f"{self._name!r} went away"
        return None


class DeviceInput:
    def __init__(
        self, settings: Settings, known: Device | None = None, *, output: bool = False
    ) -> None:
        devices = list_devices()
        self._device = device = find_input(known or settings.device, devices)
        self._output = find_output(settings.monitor_device, devices, device) if output else None
        chosen = choose_channels(settings.channels, device)
        self._columns, self._inputs = [n - 1 for n in chosen], channels_to_open(chosen, device)
        self._stream = DeviceStream()
        usable = limits.MIN_SAMPLE_RATE <= device.sample_rate <= limits.MAX_SAMPLE_RATE
        rate = device.sample_rate if usable else _USUAL_RATE
        doubts = (_REMIXED,) * (device.server == "pipewire" and max(chosen) > 2)
        self.opened = Opened(device.name, rate, len(self._columns), device, doubts)

    @contextmanager
    def running(self, callback: Callback, at_end: Callable[[list[str]], None]) -> Iterator[None]:
        columns, rate, output = self._columns, self.opened.sample_rate, self._output

        def listen(block: Block, count: int, times: object, flags: object) -> None:
            callback(block.take(columns, axis=1), None, bool(flags))

        def pass_on(block: Block, out: Block, count: int, times: object, flags: object) -> None:
            callback(block.take(columns, axis=1), out, bool(flags))

        with self._stream.running(
            "Stream" if output else "InputStream",
            self._device,
            device=(self._device.number, output.number) if output else self._device.number,
            channels=(self._inputs, min(output.outputs, 2)) if output else self._inputs,
            callback=pass_on if output else listen,
            samplerate=rate,
            blocksize=block_size(rate, monitor=bool(output)),
        ):
            yield

    def trouble(self) -> str | None:
        return self._stream.trouble()
