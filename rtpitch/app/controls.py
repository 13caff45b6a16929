"""What the app's page may change and do, besides the tuner's own controls."""

import time
from typing import Any

from rtpitch.app import takes
from rtpitch.app.console import Console
from rtpitch.app.memory import lasting, usable_settings
from rtpitch.common.errors import RtpitchError, printable
from rtpitch.display.controls import APP_CONTROLS, Choices, Controls
from rtpitch.live.system.devices import Device
from rtpitch.parameters.parsing import parse_channels
from rtpitch.parameters.settingsfile import save_settings, saved_names, saved_path
from rtpitch.parameters.table import AUTO

NOT_FROM_AFAR = "Only a browser on rtpitch's own computer may record, save or open files."

_MOST_CHANNELS = 32


class AppControls(Controls):
    offered = APP_CONTROLS
    is_monitoring = True  # or can be, so its controls are never refused

    def __init__(self, console: Console, *, is_first_visit: bool) -> None:
        super().__init__(console)
        self._console, self._guiding, self._saved = console, is_first_visit, saved_names()
        self._recording_since = 0.0

    def values(self) -> dict[str, Any]:
        values, device = super().values(), self._input()
        channels = values["channels"] or (1, 2)[: device.inputs if device else 0]
        return values | {"channels": ",".join(map(str, channels)) or None}

    def choices(self) -> Choices:
        equipment, device, now = self._console.equipment, self._input(), self.values()
        outputs = (d for d in equipment.devices if d.outputs and device and d.api == device.api)
        numbers = range(1, min(device.inputs if device else 0, _MOST_CHANNELS) + 1)
        pairs = [f"{n},{n + 1}" for n in numbers[:-1:2]]
        channels = dict.fromkeys(filter(None, [*map(str, numbers), *pairs, now["channels"]]))
        return super().choices() | {
            "device": _named([d.name for d in equipment.devices if d.inputs], now["device"]),
            "monitor_device": _named([d.name for d in outputs], now["monitor_device"]),
            "channels": [(text, text.replace(",", " + ")) for text in channels] or [(None, "none")],
            "midi_port": [(None, "our own"), *map(_choice, equipment.midi_ports)],
        }

    def changes(self, name: str, value: Any) -> dict[str, Any]:
        if name == "channels":
            return {name: value and parse_channels(value)}
        return super().changes(name, value) | ({"channels": None} if name == "device" else {})

    def extras(self) -> dict[str, object]:
        status, check = self.status, self._console.sound_check
        return {
            "app": {
                "guiding": self._guiding,
                "compiled": status.compiled,
                "running": status.running,
                "recorded": time.monotonic() - self._recording_since if status.recording else None,
                "saved": self._saved,
                "sound_check": {"message": check.message, "busy": check.is_busy},
            }
        }

    def obey(self, name: str, value: Any, *, is_local: bool) -> str:
        with_files = {
            "record": self._record,
            "save": self._save,
            "load": self._load,
            "check": self._check,
        }
        if name in with_files:
            if not is_local:
                raise RtpitchError(NOT_FROM_AFAR)
            return with_files[name](value)
        if name == "guide":
            self._guiding = value is True
            self._console.save()
        elif name == "look":
            self._saved = saved_names()
            self._console.look_again()
        elif name == "find":
            self._need_two_channels()
            self._console.change(preset="")  # so that a second search starts afresh
            self._console.change(preset=AUTO)
        else:
            return super().obey(name, value, is_local=is_local)
        return ""

    def _input(self) -> Device | None:
        return self._console.equipment.input_for(self.link.config.settings.device)

    def _record(self, wanted: object) -> str:
        if wanted is not True:
            self._console.change(record=None)
        elif not self.status.running:
            raise RtpitchError("There is nothing to record yet; choose an input.")
        elif not (self.status.recording and self.link.config.settings.record):
            self._console.change(record=takes.new_take())
            self._recording_since = time.monotonic()
        return ""

    def _need_two_channels(self) -> None:
        if len(self.status.peaks_db) != 2 or not self.status.running:
            raise RtpitchError("Players are told apart by two channels; choose a pair of them.")

    def _check(self, player: object) -> str:
        """`player` is a profile or nothing, a colon, and a name."""
        self._need_two_channels()
        profile, _, name = str(player or "").partition(":")
        self._console.sound_check.listen_to(name, profile or None)
        return ""

    def _save(self, name: object) -> str:
        save_settings(
            saved_path(name := str(name or "").strip()), lasting(self._console.wanted), {}
        )
        self._saved = saved_names()
        return f'Saved. Other commands can use it too: --settings "{name}"'

    def _load(self, name: object) -> str:
        if self.status.recording:
            raise RtpitchError("Stop the recording first.")
        self._console.replace_settings(lasting(usable_settings(saved_path(str(name)))))
        return f"Now using {name}."


def _choice(name: str) -> tuple[object, str]:
    return name, printable(name)


def _named(names: list[str], now: str | None) -> list[tuple[object, str]]:
    return list(map(_choice, dict.fromkeys(names))) or [(now, "none")]
