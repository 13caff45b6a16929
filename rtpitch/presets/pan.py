"""The value of `--pan`."""

import re

from rtpitch.common.errors import RtpitchError
from rtpitch.common.textfile import excerpt, parse_number
from rtpitch.positions import Position
from rtpitch.presets.preset import Preset


def parse_pan(text: str) -> Preset:
    """Read positions such as "30,60:-0.125": each an angle, then an optional delay in ms."""
    try:
        # A semicolon between positions leaves the comma free to be a decimal mark.
        entries = text.rstrip("; ").split(";" if ";" in text else ",")
        numbers = [[parse_number(part) for part in entry.split(":", 1)] for entry in entries]
        positions = tuple(Position(pair[0], sum(pair[1:], 0.0)) for pair in numbers)
        # "30:0,60" is two positions, but nobody writes a delay of -0 or an angle of 05.
        if ";" not in text and re.search(r":\s*(-0,|0,0)[0-9]", text):
            raise RtpitchError("a delay seems to have a decimal comma")
        return Preset(text.strip(), positions)
    except RtpitchError as error:
        raise RtpitchError(f"--pan {excerpt(text)}: {error} (as in --pan 30,60:-0.125)") from None
