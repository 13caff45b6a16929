"""Read a preset as people write it, or say on which line it is wrong."""

import dataclasses
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_whole, unknown_name
from rtpitch.common.profiles import PROFILES
from rtpitch.common.textfile import at_line, excerpt, parse_number, read_text
from rtpitch.positions import Position, pitch_range
from rtpitch.presets.preset import BUILT_IN, FORMAT, POSITION_DEFAULTS, Preset
from rtpitch.tuning.names import pitch_limit, split_note

MAX_PRESET_BYTES = 64 * 2**10
_MAX_LINE_LENGTH = 3000  # Python cannot print a number that is much longer

_DECIMAL_COMMA = re.compile(r"(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*[+-]?[0-9]+),(?=[0-9]+[ \t]*(#|$))")
_CURLY_QUOTES = re.compile(r'(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*)[“„]([^"“”\n]*)[”“]')
_POSITION_HEADER = re.compile(r"\s*\[\[\s*position\s*\]\]", re.IGNORECASE)


def load_preset(name_or_path: str | Path) -> Preset:
    """Return the built-in preset of this name, or else read the TOML file at this path."""
    name, path = str(name_or_path).strip().lower().replace("center", "centre"), Path(name_or_path)
    if isinstance(name_or_path, str):
        if name in BUILT_IN:
            return BUILT_IN[name]
        if not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):  # noqa: PTH113
            raise RtpitchError(f"{unknown_name('preset', name_or_path, BUILT_IN)}, or a .toml file")
    text = read_text(path, what="preset", max_bytes=MAX_PRESET_BYTES, exact=True)
    return _PresetFile(path, text).preset()


class _PresetFile:
    """Checks a file's tables. TOML parsers drop line numbers, so it looks them up in the text."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        # Undo what word processors, web pages and local habits do to TOML.
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
        self._lines = _CURLY_QUOTES.sub(r'\1"\2"', _DECIMAL_COMMA.sub(r"\1.", text)).split("\n")
        self._headers = [n for n, line in enumerate(self._lines) if _POSITION_HEADER.match(line)]
        for header in self._headers:  # in one spelling, or they would be separate arrays
            self._lines[header] = self._lines[header].lower()

    def preset(self) -> Preset:
        document = self._parse()
        self._check_format(document)
        tables = self._known(document, ("format", "position"), 0).get("position", [])
        if not tables or not isinstance(tables, list) or any(type(t) is not dict for t in tables):
            with at_line(self._path, self._line_of("position", 0)):
                raise RtpitchError("there is no [[position]] table; add one, with angle = 45")
        starts = self._headers if len(self._headers) == len(tables) else [0] * len(tables)
        positions = tuple(map(self._position, tables, starts))
        with at_line(self._path, starts[min(limits.MAX_POSITIONS, len(starts) - 1)] + 1):
            return Preset(self._path.stem, positions)

    def _parse(self) -> dict[str, Any]:
        for number, text in enumerate(self._lines, start=1):
            with at_line(self._path, number):
                require_whole("the line's length", len(text), 0, _MAX_LINE_LENGTH)
        try:
            return tomllib.loads("\n".join(self._lines) + "\n")
        except (ValueError, RecursionError) as error:
            cause, _, place = str(error).rpartition(" (at ")
            found = re.match(r"line ([0-9]+)", place)
            line = min(int(found[1]), len(self._lines)) if found else len(self._lines)
            raise RtpitchError(
                f"{self._path}, line {line}: {excerpt(self._lines[line - 1])} is not valid TOML "
                f"({cause[:80] or 'nested too deeply'}); "
                'write lines like angle = 30 or name = "viola"'
            ) from None

    def _check_format(self, document: dict[str, Any]) -> None:
        # This comes before the other checks, since a newer format has keys that this one lacks.
        version = next((v for key, v in document.items() if key.lower() == "format"), FORMAT)
        with at_line(self._path, self._line_of("format", 0)):
            version = parse_number(version) if isinstance(version, str) else version
            if require_whole("format", version, 1, 10**9) > FORMAT:
                raise RtpitchError(
                    f"this preset has format {version}, and this rtpitch reads format {FORMAT}; "
                    "upgrade rtpitch"
                )

    def _position(self, table: dict[str, Any], start: int) -> Position:
        settings = self._known(table, POSITION_DEFAULTS, start)
        if "angle" not in settings:
            with at_line(self._path, start + 1):
                raise RtpitchError("this position has no angle; add one, such as angle = 45")
        position = Position(0)
        for key, value in settings.items():  # one at a time, to know the line at fault
            with at_line(self._path, self._line_of(key, start)):
                change: Any = {key: _unquoted(key, value)}
                position = dataclasses.replace(position, **change)
        if position.profile:  # with one end given, the other is the profile's
            with at_line(self._path, self._line_of("profile", start)):
                pitch_range(position.fmin, position.fmax, PROFILES[position.profile][:2])
        return position

    def _known(self, table: dict[str, Any], keys: Collection[str], start: int) -> dict[str, Any]:
        """Return a table with its keys in lower case, refusing any that is not in `keys`."""
        settings: dict[str, Any] = {}
        for key, value in table.items():
            with at_line(self._path, self._line_of(key, start)):
                if key.lower() not in keys:
                    raise unknown_name("key", key, keys)
                if key.lower() in settings:
                    raise RtpitchError(f"{key.lower()} is given twice; remove one")
            settings[key.lower()] = value
        return settings

    def _line_of(self, key: str, start: int) -> int | None:
        pattern = re.compile(rf"""[\s\["']*{re.escape(key)}[\s"']*[=\].]""", re.IGNORECASE)
        lines = range(start, len(self._lines))
        return next((n + 1 for n in lines if pattern.match(self._lines[n])), None)


def _unquoted(key: str, value: object) -> object:
    if not isinstance(value, str) or key in ("name", "profile"):
        return value
    if key in ("fmin", "fmax") and split_note(value):
        return pitch_limit(value, -1 if key == "fmin" else 1)
    return parse_number(value)
