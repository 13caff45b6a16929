"""Decide which file each input's results go to, and keep them off the inputs."""

import os
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from rtpitch.common.atomic import check_replaceable
from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.files.write import FORMATS

STANDARD_STREAM = "-"
NAME_FIELD = "{name}"
_ENDINGS = {end: name for name, form in FORMATS.items() for end in (name, *form.other_endings)}


class Destination(NamedTuple):
    path: Path | None  # None: standard output
    format: str
    joined: bool = False  # several inputs share it


def plan(
    inputs: Sequence[str], outputs: Sequence[str], asked_format: str | None
) -> list[list[Destination]]:
    """Return each input's destinations."""
    asked = None if asked_format is None else _format_named(asked_format)
    names = _distinct_names(inputs)
    if STANDARD_STREAM in outputs and len(outputs) > 1:
        raise RtpitchError("-o - cannot be joined by another -o; name a file for each")
    columns = [_spread(output, asked, names) for output in outputs or [STANDARD_STREAM]]
    paths = [d.path for column in columns for d in set(column) if d.path]
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise RtpitchError("two -o options name the same file; give each its own name")
    return [list(row) for row in zip(*columns, strict=True)]


def protect(inputs: Iterable[str | Path], destinations: Iterable[Destination]) -> None:
    """Refuse to write over an input, under any of its names, or over anything but a result."""
    read = {_identity(sys.stdin if str(name) == STANDARD_STREAM else name) for name in inputs}
    for path, form, _ in destinations:
        if (identity := _identity(path or sys.stdout)) and identity in read:
            raise RtpitchError(
                f"{path or 'standard output'} is also an input, and will not be written over; "
                "choose another name, as in -o pitches.csv"
            )
        if path:
            check_replaceable(path, form)


def _spread(output: str, asked: str | None, names: list[str]) -> list[Destination]:
    """Return one output's destination for each input."""
    several, default = len(names) > 1, asked or next(iter(FORMATS))
    if output == STANDARD_STREAM:
        _check_standard_output(default, several)
        return [Destination(None, default, several)] * len(names)
    path = Path(output)
    if output.endswith(("/", os.sep)) or (output and os.path.isdir(output)):  # noqa: PTH112
        return [Destination(path / f"{name}.{default}", default) for name in names]
    form = _format_of(path, asked)
    if NAME_FIELD in output:
        return [Destination(Path(output.replace(NAME_FIELD, name)), form) for name in names]
    if several and not FORMATS[form].joins:
        return [Destination(path.with_stem(f"{path.stem}-{name}"), form) for name in names]
    return [Destination(path, form, several)] * len(names)


def _check_standard_output(form: str, several: bool) -> None:
    if several and not FORMATS[form].joins:
        raise RtpitchError(f"one {form} stream holds one input; add -o '{NAME_FIELD}.{form}'")
    if sys.stdout is None or (FORMATS[form].binary and sys.stdout.isatty()):
        raise RtpitchError(f"{form} cannot be shown here; name a file, as in -o pitches.{form}")


def _format_of(path: Path, asked: str | None) -> str:
    form = _ENDINGS.get(path.suffix[1:].lower(), asked)
    if form is None or not path.name:
        endings = ", ".join(f".{name}" for name in FORMATS)
        raise RtpitchError(f"cannot tell a format from the name {path}; end it in one of {endings}")
    return form


def _format_named(text: str) -> str:
    if (ending := text.strip().lower().removeprefix(".")) not in _ENDINGS:
        raise unknown_name("format", text, FORMATS)
    return _ENDINGS[ending]


def _distinct_names(inputs: Sequence[str]) -> list[str]:
    """Return the inputs' names without folder or ending, numbered where they would clash."""
    names: dict[str, str] = {}  # by lower case, which is the same file on some systems
    for text in inputs:
        name = stem = "stdin" if text == STANDARD_STREAM else Path(text).stem
        number = 1
        while name.casefold() in names:
            number += 1
            name = f"{stem}-{number}"
        names[name.casefold()] = name
    return list(names.values())


def _identity(file: str | Path | IO[str] | None) -> tuple[int, int] | None:
    """Identify a regular file that exists."""
    with suppress(OSError, ValueError):
        if file is not None:
            status = os.stat(file if isinstance(file, str | Path) else file.fileno())  # noqa: PTH116
            return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
    return None
