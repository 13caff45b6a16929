"""What a player may change from a display. Every value is checked here, whoever sent it."""

from functools import lru_cache
from typing import Any

from rtpitch.common.errors import RtpitchError, printable, unknown_name
from rtpitch.common.units import A4_KEY
from rtpitch.live.link import Link, Status
from rtpitch.parameters.parsing import TONE_KEYS
from rtpitch.parameters.table import AUTO, PARAMETERS, MonitorSettings
from rtpitch.positions import Position
from rtpitch.tuning import INSTRUMENTS, Tuning, note_name

APP_CONTROLS = {name: entry.control for name, entry in PARAMETERS.items() if entry.control}
CONTROLS = {name: control for name, control in APP_CONTROLS.items() if control.keys}
_SCALA = "scala"  # stands among the temperaments for the scale that was loaded at launch

Choices = dict[str, list[tuple[object, str]]]


def position_name(position: Position) -> str:
    return printable(position.name) or f"{position.angle:g}°"


@lru_cache(maxsize=1)
def _tones(keys: tuple[int, ...], tuning: Tuning) -> list[tuple[str, str]]:
    written = INSTRUMENTS[tuning.instrument]
    return list({note_name(k): note_name(k + written, tuning.names) for k in keys}.items())


class Controls:
    offered = CONTROLS

    def __init__(self, link: Link) -> None:
        self.link, self.status = link, Status()
        self.tuning = link.config.tuning  # as it is now, where A4 follows the player

    @property
    def is_monitoring(self) -> bool:
        return self.link.config.settings.monitor

    def extras(self) -> dict[str, object]:
        """What the page is told besides, if it is the app's."""
        return {}

    def obey(self, name: str, value: Any, *, is_local: bool) -> str:
        """Carry out a page's message, and return what to tell the player."""
        if name == "panic":
            self.link.panic()
            return "Every note was released."
        self.set(name, value)
        return ""

    def values(self) -> dict[str, Any]:
        config = self.link.config
        values = {name: getattr(config.settings, name) for name in self.offered}
        return values | {
            "preset": config.preset_name,
            "temperament": values["temperament"] or _SCALA,
        }

    def choices(self) -> Choices:
        """Return the values that each control with a list may take, and their labels."""
        now, scale = self.values(), self.link.config.scale
        lists = {n: PARAMETERS[n].choices or control.options for n, control in self.offered.items()}
        lists["preset"] = self.status.presets or [now["preset"]]
        choices: Choices = {}
        for name, values in lists.items():
            if values:
                unset = self.offered[name].unset
                held = [now[name]] * (now[name] not in (None, _SCALA))
                named = {value: printable(str(value)) or "none" for value in (*values, *held)}
                choices[name] = [(None, unset)] * bool(unset) + list(named.items())
        keys = (*self.link.config.open_strings, A4_KEY, *TONE_KEYS)  # the likeliest first
        choices["tone"] = [
            (None, self.offered["tone"].unset),
            *_tones(keys, self.link.config.tuning),
        ]
        if scale:
            choices["temperament"].append((_SCALA, printable(scale.name)))
        players = enumerate(map(position_name, self.status.positions))
        choices["monitor_solo"] = [(None, "nobody"), *players]
        numbers = range(1, len(self.link.config.open_strings) + 1)
        choices["locked_string"] = [(0, "none"), *((n, f"string {n}") for n in numbers)]
        return choices

    def set(self, name: str, value: Any) -> None:
        """Change one control, or raise `RtpitchError` and change nothing."""
        if name not in self.offered:
            raise unknown_name("control", name, self.offered)
        entry, offered = PARAMETERS[name], [choice for choice, _ in self.choices().get(name, ())]
        if entry.group == MonitorSettings.TITLE and not self.is_monitoring:
            raise RtpitchError("there is no monitor output; start rtpitch live with --monitor")
        if not offered or name == "strings":
            entry.check("null" if value is None else value, self.offered[name].title)
        # Only what is on offer, so that a page can never name a file as a preset.
        elif not any(type(value) is type(choice) and value == choice for choice in offered):
            raise unknown_name(name, value, map(str, offered))
        self.link.change(**self.changes(name, value))

    def changes(self, name: str, value: Any) -> dict[str, Any]:
        """Return the settings that a control's value stands for."""
        changes = {name: None if (name, value) == ("temperament", _SCALA) else value}
        return changes | ({"locked_string": 0} if name == "strings" else {})

    def numbers(self) -> dict[str, float]:
        """Return where each control that is on auto would go on from by hand."""
        last = {"a4_hz": self.tuning.a4_hz}
        automatic = (n for n, v in self.values().items() if v == AUTO and PARAMETERS[n].auto)
        return {name: last.get(name, PARAMETERS[name].default) for name in automatic}

    def switch_auto(self, name: str) -> None:
        self.set(name, self.numbers().get(name, AUTO))

    def nudge(self, name: str, steps: float) -> None:
        """Move a number within its range, go round a list, or turn a switch."""
        value = self.values()[name]
        if (span := PARAMETERS[name].range) and name not in self.choices():
            value = self.numbers().get(name, value)
            self.set(name, min(max(round(value + steps, 2), span[0]), span[1]))
        elif isinstance(value, bool):
            self.set(name, not value)
        else:
            offered = [choice for choice, _ in self.choices()[name]]
            place = offered.index(value) if value in offered else 0
            self.set(name, offered[(place + int(steps)) % len(offered)])
