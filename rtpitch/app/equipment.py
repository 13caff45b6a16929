"""The devices and MIDI ports that are there, and what stands in for one that is missing."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import matches
from rtpitch.config import Config
from rtpitch.live.ipc.child import call
from rtpitch.live.system.devices import Device, find_input, find_output, list_devices
from rtpitch.midi.ports import list_ports

_PATIENCE_SECONDS = 20
_OUR_JACK_CLIENT = "PortAudio"
# The ends of names that change as things are plugged in and out.
_CARD_NUMBER, _PORT_NUMBER = re.compile(r" \(hw:\d+,\d+\)$"), re.compile(r" \d+(:\d+)?$")


@dataclass(frozen=True)
class Equipment:
    devices: tuple[Device, ...] = ()
    midi_ports: tuple[str, ...] = ()

    def input_for(self, name: str | None) -> Device | None:
        return _device(lambda wanted: find_input(wanted, list(self.devices)), name)

    def output_for(self, name: str | None, beside: Device | None) -> Device | None:
        return _device(lambda wanted: find_output(wanted, list(self.devices), beside), name)

    def keeping(self, *in_use: Device | None) -> "Equipment":
        """ALSA leaves out of its list the devices that are open, even by us."""
        held = [d for d in in_use if d and not any(map(d.is_same, self.devices))]
        return replace(self, devices=(*self.devices, *dict.fromkeys(held)))

    def fitted(self, wanted: Config) -> tuple[Config, list[str]]:
        """Return settings that can be had, and a line for each stand-in."""
        s, news, changes = wanted.settings, [], dict[str, object]()
        if not (device := self.input_for(s.device)) and (device := self.input_for(None)):
            news.append(f"The input {s.device!r} is not there, so {device.name!r} stands in.")
            changes["channels"] = None
        if not device:
            return wanted.changed(**self._midi_port(s.midi_port, news)), news
        if max(s.channels or [1]) > device.inputs and not changes:
            news.append(f"{device.name!r} has only {device.inputs} channels; the first stand in.")
            changes["channels"] = None
        output = self.output_for(s.monitor_device, device)
        if not output and (output := self.output_for(None, device)) and wanted.has_output:
            news.append(f"The output {s.monitor_device!r} is not there; {output.name!r} stands in.")
        if not output and wanted.has_output:
            news.append("There is no audio output, so there is nothing to hear.")
            changes |= {"monitor": False, "sound": None, "tone": None}
        changes |= {"device": device.name, "monitor_device": output and output.name}
        config = wanted.changed(**changes, **self._midi_port(s.midi_port, news))
        is_mono = len(config.settings.channels or range(device.inputs)) == 1
        if is_mono and (config.auto or len(config.positions) > 1):
            alone = config.changed(monitor_solo=None, monitor_pan=None)
            config = replace(alone, positions=(), preset_name="")
        return config, news

    def _midi_port(self, name: str | None, news: list[str]) -> dict[str, str | None]:
        if name is None:
            return {}
        ports = self.midi_ports
        found = matches(name, ports) or matches(_PORT_NUMBER.sub("", name), ports)
        if not found:
            news.append(f"The MIDI port {name!r} is not there, so our own stands in.")
        return {"midi_port": next(iter(found), None)}


def survey() -> Equipment:
    """It takes about half a second, in another process."""
    return call(_look, _PATIENCE_SECONDS)


def _look() -> Equipment:
    devices = []
    with suppress(RtpitchError):  # the session says that PortAudio is missing
        devices = list_devices()
    others = (d for d in devices if not (d.is_jack and d.name.startswith(_OUR_JACK_CLIENT)))
    ports = (port for some in list_ports().values() for port in some)
    return Equipment(tuple(others), tuple(dict.fromkeys(ports)))


def _device(find: Callable[[str | None], Device], name: str | None) -> Device | None:
    for wanted in name, name and _CARD_NUMBER.sub("", name):
        with suppress(RtpitchError):
            return find(wanted)
    return None
