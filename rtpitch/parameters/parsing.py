"""Read the flags whose values are more than a word or a number."""

import re
from contextlib import suppress
from pathlib import Path

from rtpitch.common.errors import RtpitchError
from rtpitch.common.programs import parse_program
from rtpitch.common.textfile import at_line, excerpt, parse_number
from rtpitch.tuning import parse_key
from rtpitch.tuning.names import note_name, parse_note

GRIDS = 4, 8, 12, 16, 24, 32  # steps to a whole note
TONE_KEYS = range(21, 109)


def parse_channels(text: str) -> tuple[int, ...]:
    """Read "3" or "1,2". The numbers count from 1."""
    match = re.fullmatch(r"\s*([1-9][0-9]{0,5})\s*(?:,\s*([1-9][0-9]{0,5})\s*)?", text)
    if not match or match[1] == match[2]:
        raise RtpitchError(
            f"--channels is {excerpt(text)}; use one channel or two different ones, "
            "counting from 1, as in --channels 1,2"
        )
    return tuple(int(number) for number in match.groups() if number)


def parse_method_options(texts: list[str]) -> dict[str, float]:
    options = {}
    for text in texts:
        name, _, value = text.partition("=")
        with at_line(f"--method-option {excerpt(text)}", None):
            if not value:
                raise RtpitchError("give one of the method's own settings, as in frame_ms=190")
            options[name.strip().lower().replace("-", "_")] = parse_number(value)
    return options


def parse_address(text: str) -> tuple[str, int]:
    """Read "host:9000" or "[::1]:9000". A port alone is on this machine."""
    match = re.fullmatch(r"(?:\[([\w:.%]+)\]:|([\w.-]+):|:)?([0-9]{1,5})", text.strip())
    if not match or not 0 < int(match[3]) < 2**16:
        raise RtpitchError(
            f"--osc is {excerpt(text)}; use a host and a port up to 65535, as in 127.0.0.1:9000"
        )
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def parse_take_path(text: str) -> Path:
    path = Path(text).expanduser()
    return path / "take" if text.endswith(("/", "\\")) or path.is_dir() else path


def parse_move(text: str) -> tuple[str, float]:
    with at_line("--monitor-pan", None):
        name, _, angle = text.rpartition(":")
        if not name:
            raise RtpitchError("give a position and its new angle, as in 1:45")
        return name, parse_number(angle)


def checked_snap(snap: object) -> str:
    if not isinstance(snap, str):
        raise RtpitchError(f"snap is {snap!r}; use semitones, or a key such as D-minor")
    parse_key(snap)
    return snap


def parse_number_or_word(text: str | float) -> float | str:
    with suppress(ValueError):
        return float(str(text).replace(",", ".").replace("\u2212", "-"))
    return text


def checked_pitch(pitch: object) -> object:
    """The range depends on the method, and a note's Hz on A4, so `configure` settles both."""
    if isinstance(pitch, str):
        try:
            parse_note(pitch)
        except RtpitchError:
            raise RtpitchError(
                f"the pitch is {excerpt(pitch)}; use Hz, or a note such as E2 or F#5"
            ) from None
    return pitch


def checked_tone(note: object) -> str:
    if (key := parse_note(str(note))) not in TONE_KEYS:
        raise RtpitchError(f"the tone is {note_name(key)}; use a note from A0 to C8")
    return note_name(key)


def checked_meter(meter: object) -> str:
    found = re.fullmatch(r"\s*([1-9][0-9]?)\s*/\s*(1|2|4|8|16|32)\s*", str(meter))
    if not found:
        raise RtpitchError(f"the meter is {excerpt(str(meter))}; use one such as 4/4, 3/4 or 6/8")
    return f"{found[1]}/{found[2]}"


def checked_grid(steps: object) -> object:
    if steps not in GRIDS:
        raise RtpitchError(f"--quantize is {steps!r}; choose from {', '.join(map(str, GRIDS))}")
    return steps


def parse_programs(texts: list[str]) -> tuple[int, ...]:
    return tuple(map(parse_program, texts))
