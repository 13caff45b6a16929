"""The sound devices that PortAudio sees. It reads its list once in the life of a process."""

import os
import re
from dataclasses import dataclass, replace
from typing import Any

from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import matches, pick_name

WASAPI = "Windows WASAPI"
_WINDOWS_MIXERS = WASAPI, "Windows DirectSound", "MME"
_MME_NAME_LENGTH = 31


@dataclass(frozen=True)
class Device:
    number: int
    name: str
    api: str
    inputs: int
    outputs: int
    sample_rate: int
    latency: float  # as the driver claims; good only for choosing among twins
    default_input: bool = False  # the one to take when none is named
    default_output: bool = False  # of its API
    server: str = ""  # pulse or pipewire, where ALSA's device only leads to one of those

    @property
    def is_jack(self) -> bool:
        return self.api.startswith("JACK")

    @property
    def adapter(self) -> str:
        """Windows lists each socket apart, as in "Line In (Scarlett 2i2 USB)"."""
        found = re.search(r"\((.+)\)$", self.name) if self.api in _WINDOWS_MIXERS else None
        return found[1] if found else ""

    def is_same(self, other: "Device") -> bool:
        """Is it the same hardware? Plugging it in again may change its number and ALSA's."""
        names = {re.sub(r" \(hw:\d+,", " (", device.name) for device in (self, other)}
        return len(names) == 1 and self.api == other.api


def portaudio() -> Any:
    os.environ.setdefault("SD_ENABLE_ASIO", "1")  # read as it is imported, and only on Windows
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
    # PortAudio's own default on Windows is MME's, which is some 90 ms late.
    of_wasapi = [api["default_input_device"] for api in apis if api["name"] == WASAPI]
    default = next((number for number in of_wasapi if number >= 0), library.default.device[0])
    devices = [
        Device(
            found["index"],
            found["name"],
            apis[found["hostapi"]]["name"],
            found["max_input_channels"],
            found["max_output_channels"],
            round(found["default_samplerate"]),
            found["default_low_input_latency"],
            default_input=found["index"] == default,
            default_output=found["index"] == apis[found["hostapi"]]["default_output_device"],
        )
        for found in library.query_devices()
    ]
    return [_completed(device, devices) for device in devices]


def _completed(device: Device, devices: list[Device]) -> Device:
    if device.api == "MME" and len(device.name) >= _MME_NAME_LENGTH - 1:  # less a last space
        whole = {d.name for d in devices if d.api == WASAPI and d.name.startswith(device.name)}
        return replace(device, name=whole.pop()) if len(whole) == 1 else device
    for server in devices if device.api == "ALSA" else ():
        leads_there = device is server or (device.name, device.inputs) == ("default", server.inputs)
        if server.name in ("pulse", "pipewire") and leads_there:
            return replace(device, server=server.name)
    return device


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
        raise RtpitchError(
            "there is no audio output; plug one in, or leave out --monitor and --sound"
        )
    if wanted is not None:
        return _pick("output device", wanted, outputs)
    # An interface's own headphone socket runs on its input's clock. A JACK client's inputs
    # would feed the sound back into it.
    if beside and beside.outputs and not beside.is_jack:
        return beside
    siblings = [d for d in outputs if beside and beside.adapter and d.adapter == beside.adapter]
    return max(siblings or outputs, key=lambda device: device.default_output)


def choose_channels(wanted: tuple[int, ...] | None, device: Device) -> tuple[int, ...]:
    """Check channel numbers, which start at 1. Without any, take the first two."""
    first = (1, 2)[: device.inputs]
    if wanted and max(wanted) > device.inputs:
        raise RtpitchError(
            f"{device.name!r} has no channel {max(wanted)}; it has {device.inputs}, "
            f"so try --channels {','.join(map(str, first))}"
        )
    if wanted and max(wanted) > 2 and device.server == "pulse":
        raise RtpitchError(
            f"{device.name!r} is PulseAudio, which would give channels 1 and 2 in place of "
            f"{max(wanted)}; name the interface's hw: device from `rtpitch devices`, or use JACK"
        )
    return wanted or first


def channels_to_open(chosen: tuple[int, ...], device: Device) -> int:
    """A mixer folds the inputs into a stream that has fewer, so channel 1 would hold both."""
    if device.api in _WINDOWS_MIXERS:
        return device.inputs
    return max(*chosen, 1 if device.is_jack else min(device.inputs, 2))


def _pick(kind: str, wanted: str, devices: list[Device]) -> Device:
    for device in devices:
        if wanted.strip() == str(device.number):
            return device
    if re.fullmatch(r"\s*-?\d{1,2}\s*", wanted):  # a number, not part of a model's name
        offer = ", ".join(f"{device.number} ({device.name})" for device in devices)
        raise RtpitchError(f"there is no {kind} {wanted.strip()}; choose from {offer}")
    # Windows lists the same hardware once for each API, and not always by one name.
    fitting = matches(wanted, [device.name for device in devices])
    shared = [d.name for d in devices if d.api == WASAPI and d.name in fitting]
    name = pick_name(kind, wanted, shared or [device.name for device in devices])
    return min((d for d in devices if d.name == name), key=lambda d: (d.api != WASAPI, d.latency))
