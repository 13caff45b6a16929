"""What a player may change from a display. Every value is checked here, whoever sent it."""

from typing import Any

from rtpitch.common.errors import RtpitchError, printable, unknown_name
from rtpitch.live.link import Link, Status
from rtpitch.parameters.table import AUTO, PARAMETERS, MonitorSettings
from rtpitch.positions import Position

CONTROLS = {name: entry.control for name, entry in PARAMETERS.items() if entry.control}
_SCALA = "scala"  # stands among the temperaments for the scale that was loaded at launch

Choices = dict[str, list[tuple[object, str]]]


def position_name(position: Position) -> str:
    return printable(position.name) or f"{position.angle:g}°"


class Controls:
    def __init__(self, link: Link) -> None:
        self.link, self.status = link, Status()
        self.tuning = link.config.tuning  # as it is now, where A4 follows the player

    def values(self) -> dict[str, Any]:
        config = self.link.config
        values = {name: getattr(config.settings, name) for name in CONTROLS}
        return values | {
            "preset": config.preset_name,
            "temperament": values["temperament"] or _SCALA,
        }

    def choices(self) -> Choices:
        """Return the values that each control with a list may take, and their labels."""
        now, scale = self.values(), self.link.config.scale
        lists = {name: [*entry] for name in CONTROLS if (entry := PARAMETERS[name].choices)}
        lists["strings"].append(now["strings"])
        lists["preset"] = [*self.status.presets, now["preset"]]
        choices: Choices = {
            name: [(value, printable(value) or "none") for value in dict.fromkeys(values)]
            for name, values in lists.items()
        }
        if scale:
            choices["temperament"].append((_SCALA, printable(scale.name)))
        players = enumerate(map(position_name, self.status.positions))
        choices["monitor_solo"] = [(None, "nobody"), *players]
        numbers = range(1, len(self.link.config.open_strings) + 1)
        choices["locked_string"] = [(0, "none"), *((n, f"string {n}") for n in numbers)]
        return choices

    def set(self, name: str, value: Any) -> None:
        """Change one control, or raise `RtpitchError` and change nothing."""
        if name not in CONTROLS:
            raise unknown_name("control", name, CONTROLS)
        entry, offered = PARAMETERS[name], [choice for choice, _ in self.choices().get(name, ())]
        if entry.group == MonitorSettings.TITLE and not self.link.config.settings.monitor:
            raise RtpitchError("there is no monitor output; start rtpitch live with --monitor")
        if not offered or name == "strings":
            entry.check("null" if value is None else value, CONTROLS[name].title)
        # Only what is on offer, so that a page can never name a file as a preset.
        elif not any(type(value) is type(choice) and value == choice for choice in offered):
            raise unknown_name(name, value, map(str, offered))
        changes = {name: None if (name, value) == ("temperament", _SCALA) else value}
        self.link.change(**changes | ({"locked_string": 0} if name == "strings" else {}))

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
