"""The sound devices that PortAudio sees. It reads its list once in the life of a process."""

import re
from dataclasses import dataclass
from typing import Any

from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import pick_name


@dataclass(frozen=True)
class Device:
    number: int
    name: str
    api: str
    inputs: int
    outputs: int
    sample_rate: int
    latency: float  # as the driver claims; good only for choosing among twins
    default_input: bool = False  # of the whole system
    default_output: bool = False  # of its API

    @property
    def is_jack(self) -> bool:
        return self.api.startswith("JACK")

    def is_same(self, other: "Device") -> bool:
        """Is it the same hardware? Plugging it in again may change its number and ALSA's."""
        names = {re.sub(r" \(hw:\d+,", " (", device.name) for device in (self, other)}
        return len(names) == 1 and self.api == other.api


def portaudio() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise RtpitchError(
            "PortAudio is not installed; install it (on Debian: apt install libportaudio2), "
            "or give a file to listen to"
        ) from error
    return sounddevice


def list_devices() -> list[Device]:
    library = portaudio()
    apis = library.query_hostapis()
    return [
        Device(
            found["index"],
            found["name"],
            apis[found["hostapi"]]["name"],
            found["max_input_channels"],
            found["max_output_channels"],
            round(found["default_samplerate"]),
            found["default_low_input_latency"],
            default_input=found["index"] == library.default.device[0],
            default_output=found["index"] == apis[found["hostapi"]]["default_output_device"],
        )
        for found in library.query_devices()
    ]


def find_input(wanted: str | Device | None, devices: list[Device]) -> Device:
    """Find an input by number, name or part of a name; or again, after it was away."""
    inputs = [device for device in devices if device.inputs]
    if isinstance(wanted, Device):
        twins = [device for device in inputs if wanted.is_same(device)]
        if not twins:
            raise RtpitchError(f"the input {wanted.name!r} is not there")
        return max(twins, key=lambda device: device.name == wanted.name)
    if not inputs:
        raise RtpitchError("there is no audio input; plug one in, or give a file to listen to")
    if wanted is None:
        return max(inputs, key=lambda device: device.default_input)
    return _pick("input device", wanted, inputs)


def find_output(wanted: str | None, devices: list[Device], beside: Device | None) -> Device:
    """Find the monitor's output. One stream serves it and the input, so they share an API."""
    outputs = [d for d in devices if d.outputs and (beside is None or d.api == beside.api)]
    if not outputs:
        raise RtpitchError("there is no audio output; plug one in, or leave out --monitor")
    if wanted is not None:
        return _pick("output device", wanted, outputs)
    # An interface's own headphone socket runs on its input's clock. A JACK client's inputs
    # would feed the sound back into it.
    if beside and beside.outputs and not beside.is_jack:
        return beside
    return max(outputs, key=lambda device: device.default_output)


def choose_channels(wanted: tuple[int, ...] | None, device: Device) -> tuple[int, ...]:
    """Check channel numbers, which start at 1. Without any, take the first two."""
    first = (1, 2)[: device.inputs]
    if wanted and max(wanted) > device.inputs:
        raise RtpitchError(
            f"{device.name!r} has no channel {max(wanted)}; it has {device.inputs}, "
            f"so try --channels {','.join(map(str, first))}"
        )
    return wanted or first


def _pick(kind: str, wanted: str, devices: list[Device]) -> Device:
    for device in devices:
        if wanted.strip() == str(device.number):
            return device
    if re.fullmatch(r"\s*-?\d{1,2}\s*", wanted):  # a number, not part of a model's name
        offer = ", ".join(f"{device.number} ({device.name})" for device in devices)
        raise RtpitchError(f"there is no {kind} {wanted.strip()}; choose from {offer}")
    name = pick_name(kind, wanted, [device.name for device in devices])
    # Windows lists the same hardware once for each API.
    return min((d for d in devices if d.name == name), key=lambda device: device.latency)
