"""What a player may change from a display. Every value is checked here, whoever sent it."""

from dataclasses import replace
from typing import Any

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, printable, require_number, unknown_name
from rtpitch.display.options import VIEWS, DisplayOptions
from rtpitch.live.link import MONITOR_GAINS_DB, Link, Settings, Status
from rtpitch.positions import Position
from rtpitch.strings import MAX_CAPO, STRING_SETS, parse_strings
from rtpitch.tuning import INSTRUMENTS, MAX_A4_HZ, MIN_A4_HZ, NAME_STYLES, ROOTS, TEMPERAMENTS

RANGES = {
    "a4_hz": (MIN_A4_HZ, MAX_A4_HZ),
    "gate_db": (limits.MIN_GATE_DB, 0.0),
    "sensitivity": (0.0, 1.0),
    "monitor_gain_db": MONITOR_GAINS_DB,
    "capo": (0, MAX_CAPO),
}

_TUNING = ("a4_hz", "temperament", "root", "names", "instrument")
_ENGINE = ("preset", "gate_db", "sensitivity", "monitor_muted", "monitor_gain_db", "monitor_solo")
_SCALA = "scala"  # stands among the temperaments for the scale that was loaded at launch

Choices = dict[str, list[tuple[object, str]]]


def position_name(position: Position) -> str:
    return printable(position.name) or f"{position.angle:g}°"


class Controls:
    """The view belongs to the display; the rest goes to the engine."""

    def __init__(self, link: Link, options: DisplayOptions) -> None:
        self.view, self.strings, self.capo = options.view, options.strings, options.capo
        self.settings, self.status = Settings(), Status()
        self._link = link
        self._scale = self.settings.tuning.scale

    def follow(self, settings: Settings, status: Status) -> None:
        self.settings, self.status = settings, status
        self._scale = settings.tuning.scale or self._scale

    def values(self) -> dict[str, Any]:
        tuning = self.settings.tuning
        values = {name: getattr(tuning, name) for name in _TUNING}
        values |= {name: getattr(self.settings, name) for name in _ENGINE}
        values |= {"temperament": _SCALA} if tuning.scale else {}
        return values | {"view": self.view, "strings": self.strings, "capo": self.capo}

    def choices(self) -> Choices:
        """Return the values that each control with a list may take, and their labels."""
        lists = {
            "view": VIEWS,
            "temperament": TEMPERAMENTS,
            "root": ROOTS,
            "names": NAME_STYLES,
            "instrument": INSTRUMENTS,
            "strings": dict.fromkeys([*STRING_SETS, self.strings]),
            "preset": dict.fromkeys([*self.status.presets, self.settings.preset]),
        }
        choices: Choices = {
            name: [(value, printable(value) or "none") for value in values]
            for name, values in lists.items()
        }
        if self._scale:
            choices["temperament"].append((_SCALA, printable(self._scale.name)))
        players = enumerate(map(position_name, self.status.positions))
        choices["monitor_solo"] = [(None, "nobody"), *players]
        return choices

    def set(self, name: str, value: Any) -> None:
        """Change one control, or raise `RtpitchError` and change nothing."""
        self._check(name, value)
        if name == "view":
            self.view = value
        elif name == "strings":
            parse_strings(value, self.capo)
            self.strings = value
        elif name == "capo":
            parse_strings(self.strings, value)
            self.capo = int(value)
        elif name == "temperament":
            chosen = {"scale": self._scale} if value == _SCALA else {name: value, "scale": None}
            self._change(tuning=replace(self.settings.tuning, **chosen))
        elif name in _TUNING:
            self._change(tuning=replace(self.settings.tuning, **{name: value}))
        else:
            self._change(**{name: value})

    def nudge(self, name: str, steps: float) -> None:
        """Move a number within its range, go round a list, or turn a switch."""
        value = self.values()[name]
        if name in RANGES:
            low, high = RANGES[name]
            self.set(name, min(max(round(value + steps, 2), low), high))
        elif isinstance(value, bool):
            self.set(name, not value)
        else:
            offered = [choice for choice, _ in self.choices()[name]]
            place = offered.index(value) if value in offered else 0
            self.set(name, offered[(place + int(steps)) % len(offered)])

    def panic(self) -> None:
        self._link.panic()

    def _check(self, name: str, value: object) -> None:
        if name not in self.values():
            raise unknown_name("control", name, self.values())
        if name.startswith("monitor") and not self.status.monitoring:
            raise RtpitchError("there is no monitor output; start rtpitch live with --monitor")
        if name in RANGES:
            require_number("A4" if name == "a4_hz" else name, value, *RANGES[name])
        elif name == "monitor_muted":
            if not isinstance(value, bool):
                raise RtpitchError(f"{name} is {value!r}; use true or false")
        elif name != "strings":
            # Only what is on offer, so that a page can never name a file as a preset.
            offered = [choice for choice, _ in self.choices()[name]]
            if not any(type(value) is type(choice) and value == choice for choice in offered):
                raise unknown_name(name, value, map(str, offered))

    def _change(self, **settings: Any) -> None:
        self._link.change(**settings)
        # A second change before the next poll must build on this one.
        self.settings = replace(self.settings, **settings)
