"""The host's controls. Projects store them by symbol and by number, so new ones and new choices
go last.
"""

import json
from collections.abc import Collection
from typing import NamedTuple

from rtpitch.parameters.table import PARAMETERS
from rtpitch.presets import BUILT_IN
from rtpitch.tuning import note_name

STATE_FORMAT = 1
QUIETEST_DB = -96.0


class HostParameter(NamedTuple):
    symbol: str
    name: str
    unit: str
    default: float
    low: float
    high: float
    hints: str = "kParameterIsAutomatable"
    labels: tuple[str, ...] = ()


def choices(name: str) -> list[object]:
    """The values that a list's numbers stand for."""
    entry = PARAMETERS[name]
    offered = entry.choices or (entry.control and entry.control.options) or BUILT_IN
    return [*[None] * (entry.default is None), *offered]


def _listed(symbol: str, name: str, labels: Collection[object], default: int) -> HostParameter:
    hints, texts = "kParameterIsAutomatable | kParameterIsInteger", tuple(map(str, labels))
    return HostParameter(symbol, name, "", default, 0, len(labels) - 1, hints, texts)


def _choice(symbol: str, name: str) -> HostParameter:
    values = choices(symbol)
    labels = ["none" if value is None else value for value in values]
    return _listed(symbol, name, labels, values.index(PARAMETERS[symbol].default))


def _number(symbol: str, name: str, *hints: str, unset: float | None = None) -> HostParameter:
    entry = PARAMETERS[symbol]
    assert entry.range
    default = entry.default if unset is None else unset
    low, high = min(entry.range[0], default), entry.range[1]
    flags = " | ".join(f"kParameterIs{hint}" for hint in ("Automatable", *hints))
    return HostParameter(symbol, name, entry.unit, default, low, high, flags)


def _switch(symbol: str, name: str) -> HostParameter:
    hints = "kParameterIsAutomatable | kParameterIsBoolean | kParameterIsInteger"
    return HostParameter(symbol, name, "", 0, 0, 1, hints)


_LOWEST_HZ, _HIGHEST_HZ = PARAMETERS["fmin"].range or (0, 0)
_NOTE_NAMES = ["-", *map(note_name, range(1, 128))]

HOST_PARAMETERS = [
    _switch("bypass", "Bypass"),
    _choice("profile", "Profile"),
    _choice("response", "Response"),
    _number("sensitivity", "Sensitivity"),
    _number("gate_db", "Gate"),
    _switch("gate_auto", "Automatic gate"),
    _number("fmin", "Lowest pitch", "Logarithmic", unset=_LOWEST_HZ),
    _number("fmax", "Highest pitch", "Logarithmic", unset=_HIGHEST_HZ),
    _number("a4_hz", "A4"),
    _switch("a4_auto", "Automatic A4"),
    _choice("midi_mode", "MIDI mode"),
    _number("bend_range", "Bend range (0: by mode)", "Integer", unset=0),
    _number("transpose", "Transpose", "Integer"),
    _choice("snap", "Snap to"),
    _choice("preset", "Panning preset"),
    _listed("note", "Note", _NOTE_NAMES, 0)._replace(
        hints="kParameterIsOutput | kParameterIsInteger"
    ),
    HostParameter("cents", "Cents", "ct", 0, -50, 50, "kParameterIsOutput"),
    HostParameter("level", "Level", "dB", QUIETEST_DB, QUIETEST_DB, 0, "kParameterIsOutput"),
]
NUMBERS = {each.symbol: number for number, each in enumerate(HOST_PARAMETERS)}


def cpp_table() -> str:
    rows = (
        f"    {{{', '.join(map(json.dumps, each[:6]))}, {each.hints}, "
        f"{{{', '.join(map(json.dumps, each.labels))}}}}},\n"
        for each in HOST_PARAMETERS
    )
    return "".join(rows)
