"""Settings as a TOML file whose keys are the long flags, and the folder where they are kept."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.common.textfile import at_line, excerpt, parse_number, read_text
from rtpitch.common.tomlfile import MAX_BYTES, TomlFile, plain_key, readable_toml
from rtpitch.parameters.parameter import Parameter
from rtpitch.parameters.table import PARAMETERS

FORMAT = 1

_KEYS = {
    plain_key(flag): entry
    for entry in PARAMETERS.values()
    for flag in entry.flag.partition(" ")[0].split("/")
    if flag
}
_EXAMPLE = 'a4 = 442 or midi-mode = "notes"'
_FILE_OR_NAME = {"preset": ".toml", "codebook": ".npz"}
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w([\w '#+-]{0,58}[\w#+])?", re.IGNORECASE)
# What a value that is given later puts out of force.
_DISPLACES = {
    "device": ("file",),
    "file": ("device", "channels"),
    "preset": ("pan",),
    "pan": ("preset",),
    "scale": ("temperament", "keymap"),
    "temperament": ("scale", "keymap"),
    "no_midi": ("midi_port", "midi_api"),
    "midi_port": ("no_midi",),
    "midi_api": ("no_midi",),
}

Given = dict[str, Any]  # values by the names of their parameters


def settings_folder() -> Path:
    import platformdirs

    return platformdirs.user_config_path("rtpitch", appauthor=False)


def saved_names() -> list[str]:
    found = (path.stem for path in (settings_folder() / "saved").glob("*.toml"))
    return sorted(filter(_NAME.fullmatch, found), key=str.casefold)


def saved_path(name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise RtpitchError(
            f"{excerpt(name)} cannot be a name; use up to 60 letters, digits, spaces and hyphens"
        )
    return settings_folder() / "saved" / f"{name}.toml"


def is_a_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and not Path(text).is_file()


def find_settings(text: str) -> Path:
    """Return the file that `--settings` means: a path, or a name that the app saved."""
    if not is_a_name(text):
        return Path(text)
    if not saved_path(text).is_file():
        raise RtpitchError(f"{unknown_name('settings', text, saved_names())}; or name a .toml file")
    return saved_path(text)


def overridden(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> Given:
    displaced = {other for name in later for other in _DISPLACES.get(name, ())}
    return {name: value for name, value in earlier.items() if name not in displaced} | dict(later)


def load_settings(path: Path) -> Given:
    file = _opened(path)
    document, given = file.parse("file", FORMAT, _EXAMPLE), {}
    for key, value in file.known(document, ["format", *_KEYS]).items():
        if entry := _KEYS.get(key):
            with at_line(path, file.line_of(key)):
                given[entry.name] = _value(entry, key, value, path.parent)
    return given


def save_settings(path: Path, given: Mapping[str, Any], earlier: Mapping[str, Any]) -> None:
    """Write what differs from `earlier` into the file, and keep its other lines and comments.

    A file that is no longer TOML is refused: somebody may be editing it.
    """
    import tomlkit

    file = _opened(path) if path.exists() else TomlFile(path, "")
    file.parse("file", FORMAT, _EXAMPLE)
    document = tomlkit.parse("\n".join(file.lines))
    present = {_KEYS[plain_key(key)].name: key for key in document if plain_key(key) in _KEYS}
    if "format" not in map(plain_key, document):
        document["format"] = FORMAT
    for name, entry in PARAMETERS.items():
        value, key = given.get(name), plain_key(re.split("[ /]", entry.flag)[0])
        if not key or (name in present and name in earlier and value == earlier[name]):
            continue
        if name in present and (value is None or present[name] != key):
            del document[present[name]]
        if value is not None:
            document[key] = _written(entry, value)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RtpitchError(f"cannot write {path}: {error.strerror}") from error
    with replacing(path, None) as scratch, scratch.open("w", encoding="utf-8") as out:
        out.write(readable_toml(tomlkit.dumps(document)))
        out.flush()
        os.fsync(out.fileno())


def _opened(path: Path) -> TomlFile:
    return TomlFile(path, read_text(path, what="settings", max_bytes=MAX_BYTES, exact=True))


def _value(entry: Parameter, key: str, value: Any, folder: Path) -> Any:
    kinds, items = get_args(entry.kind) or [entry.kind], value if type(value) is list else [value]
    if bool in kinds:
        if not isinstance(value, bool):
            raise RtpitchError(f"{key} is {excerpt(str(value))}; use true or false")
        return value != (f"/--{key}" in entry.flag)
    if not items or any(type(item) not in (str, int, float) or "\0" in str(item) for item in items):
        raise RtpitchError(f"{key} is {excerpt(str(value))}; write it as you would for --{key}")
    text = ",".join(map(str, items))
    if entry.name == "channels":  # the comma of an unquoted 1,2 has been taken for a decimal mark
        text = text.replace(".", ",")
    if entry.name == "pan" and isinstance(value, float):
        raise RtpitchError('put the angles in quotes, as in pan = "30,60"')
    if Path in kinds or text.lower().endswith(_FILE_OR_NAME.get(entry.name, ())):
        text = str(folder / os.path.expanduser(text)) + "/" * text.endswith("/")  # noqa: PTH111
    if entry.parse:
        return entry.check(entry.parse(list(map(str, items)) if entry.repeats else text), key)
    if int in kinds or float in kinds:
        number = parse_number(text)
        return entry.check(int(number) if number.is_integer() else number, key)
    return entry.check(Path(text) if Path in kinds else text, key)


def _written(entry: Parameter, value: Any) -> Any:
    if isinstance(value, Path) or str(value).lower().endswith(_FILE_OR_NAME.get(entry.name, ())):
        return str(Path(value).absolute())
    if isinstance(value, dict):
        return [f"{name}={number}" for name, number in value.items()]
    if entry.name == "osc":
        return f"[{value[0]}]:{value[1]}" if ":" in value[0] else f"{value[0]}:{value[1]}"
    if isinstance(value, tuple):
        return ":".join(map(str, value)) if entry.name == "monitor_pan" else list(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
