"""Read a preset as people write it, or say on which line it is wrong."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Any

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.common.profiles import PROFILES
from rtpitch.common.textfile import at_line, parse_number, read_text
from rtpitch.common.tomlfile import MAX_BYTES, TomlFile
from rtpitch.positions import Position, pitch_range
from rtpitch.presets.preset import BUILT_IN, FORMAT, POSITION_DEFAULTS, Preset
from rtpitch.tuning.names import pitch_limit, split_note

_POSITION_HEADER = re.compile(r"\s*\[\[\s*position\s*\]\]", re.IGNORECASE)


def load_preset(name_or_path: str | Path) -> Preset:
    """Return the built-in preset of this name, or else read the TOML file at this path."""
    name, path = str(name_or_path).strip().lower().replace("center", "centre"), Path(name_or_path)
    if isinstance(name_or_path, str):
        if name in BUILT_IN:
            return BUILT_IN[name]
        if not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):  # noqa: PTH113
            raise RtpitchError(f"{unknown_name('preset', name_or_path, BUILT_IN)}, or a .toml file")
    text = read_text(path, what="preset", max_bytes=MAX_BYTES, exact=True)
    return _PresetFile(path, text).preset()


class _PresetFile(TomlFile):
    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path, text)
        self._headers = [n for n, line in enumerate(self.lines) if _POSITION_HEADER.match(line)]
        for header in self._headers:  # in one spelling, or they would be separate arrays
            self.lines[header] = self.lines[header].lower()

    def preset(self) -> Preset:
        document = self.parse("preset", FORMAT, 'angle = 30 or name = "viola"')
        tables = self.known(document, ("format", "position")).get("position", [])
        if not tables or not isinstance(tables, list) or any(type(t) is not dict for t in tables):
            with at_line(self.path, self.line_of("position")):
                raise RtpitchError("there is no [[position]] table; add one, with angle = 45")
        starts = self._headers if len(self._headers) == len(tables) else [0] * len(tables)
        positions = tuple(map(self._position, tables, starts))
        with at_line(self.path, starts[min(limits.MAX_POSITIONS, len(starts) - 1)] + 1):
            return Preset(self.path.stem, positions)

    def _position(self, table: dict[str, Any], start: int) -> Position:
        settings = self.known(table, POSITION_DEFAULTS, start)
        if "angle" not in settings:
            with at_line(self.path, start + 1):
                raise RtpitchError("this position has no angle; add one, such as angle = 45")
        position = Position(0)
        for key, value in settings.items():  # one at a time, to know the line at fault
            with at_line(self.path, self.line_of(key, start)):
                change: Any = {key: _unquoted(key, value)}
                position = dataclasses.replace(position, **change)
        if position.profile:  # with one end given, the other is the profile's
            with at_line(self.path, self.line_of("profile", start)):
                pitch_range(position.fmin, position.fmax, PROFILES[position.profile][:2])
        return position


def _unquoted(key: str, value: object) -> object:
    if not isinstance(value, str) or key in ("name", "profile"):
        return value
    if key in ("fmin", "fmax") and split_note(value):
        return pitch_limit(value, -1 if key == "fmin" else 1)
    return parse_number(value)
