"""Is there an input, and does a usable level come from it?"""

from collections.abc import Callable, Iterator

import numpy as np

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import db_of_amplitude
from rtpitch.doctor.finding import Finding, fault, on_this_system
from rtpitch.files.read.decoding import Block
from rtpitch.live.capture import capture
from rtpitch.live.ipc.child import call
from rtpitch.live.system.devices import choose_channels, find_input, list_devices

_PATIENCE_SECONDS = 30
_CLIPPED_SHARE = 0.001
_QUIET_DB = -30  # a lower peak loses notes to the usual gate
_UNUSED_DB = 30  # under the loudest channel


def check_audio(
    wanted: str | None, channels: tuple[int, ...] | None, seconds: float, say: Callable[[str], None]
) -> Iterator[Finding]:
    try:
        devices = call(list_devices, _PATIENCE_SECONDS)
        if not any(device.inputs for device in devices):
            yield fault("Audio", "There is no input.", _how_to_get_an_input())
            return
        device = find_input(wanted, devices)
        chosen = choose_channels(channels, device)
        say(f"Listening for {seconds:g} seconds. Play as loudly as you will.")
        audio, rate = capture(wanted, channels, seconds)
    except RtpitchError as error:
        cause, _, remedy = str(error).partition("; ")
        yield fault("Audio", _sentence(cause), _sentence(remedy or "run `rtpitch devices`"))
        return
    is_slow = device.api in ("MME", "Windows DirectSound")
    tip = "That driver is slow. Choose the input's WASAPI or ASIO entry with --device." * is_slow
    yield Finding("Audio", f"{device.name} ({device.api}) works at {rate / 1000:g} kHz.", tip)
    yield judge_level(audio, chosen)


def judge_level(audio: Block, channels: tuple[int, ...]) -> Finding:
    if not audio.any():
        return fault("Level", "The input is exact zeros.", _why_zeros())
    audio = np.nan_to_num(audio, posinf=0, neginf=0)
    peaks = db_of_amplitude(np.abs(audio - audio.mean(axis=0)).max(axis=0).clip(1e-6))
    each = (f"{peak:.0f} dB on channel {n}" for n, peak in zip(channels, peaks, strict=True))
    found = f"It peaks at {' and '.join(each)}."
    if np.mean(np.abs(audio) >= limits.FULL_SCALE, axis=0).max() > _CLIPPED_SHARE:
        remedy = "Turn the gain down until the loudest note peaks near -6 dB."
        return fault("Level", f"{found} It clips, which adds false notes.", remedy)
    if peaks.max() < _QUIET_DB:
        remedy = "If you played, check the cable and --channels, and turn the gain up. "
        remedy += "If it goes no higher, use --gate auto."
        return fault("Level", f"{found} That is too quiet.", remedy)
    if np.ptp(peaks) > _UNUSED_DB:
        tip = f"Only one is in use, so add --channels {channels[peaks.argmax()]}."
        return Finding("Level", found, tip)
    return Finding("Level", found)


def _how_to_get_an_input() -> str:
    return "Plug in an interface or a microphone. " + on_this_system(
        linux="If `arecord -l` lists it, close programs that hold it, or start PipeWire, "
        "PulseAudio or JACK. PulseAudio also needs the package libasound2-plugins.",
        macos="Check that System Settings lists it under Sound, Input.",
        windows="Check that Settings lists it under System, Sound, and install its driver.",
    )


def _why_zeros() -> str:
    return on_this_system(
        linux="Unmute it in pavucontrol or alsamixer, or choose another with --device.",
        macos="Allow this terminal in System Settings, Privacy & Security, Microphone.",
        windows="Allow desktop apps in Settings, Privacy & security, Microphone, and unmute it.",
    )


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
