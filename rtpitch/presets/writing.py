"""Write a preset as TOML."""

import re
from pathlib import Path

from rtpitch.common.atomic import replacing
from rtpitch.presets.preset import FORMAT, POSITION_DEFAULTS, Preset


def preset_toml(preset: Preset) -> str:
    """Return the text of a preset's file, without the settings that are at their defaults."""
    import tomlkit  # slow to import, and only writing needs it

    tables = [
        {key: value for key, value in vars(position).items() if value != POSITION_DEFAULTS[key]}
        for position in preset.positions
    ]
    text = tomlkit.dumps({"format": FORMAT, "position": tables})
    # tomlkit leaves some control characters bare, and escapes one as only TOML 1.1 allows.
    text = re.sub(r"\\.", lambda escape: r"\u001b" if escape[0] == r"\e" else escape[0], text)
    return "".join(c if c.isprintable() or c == "\n" else f"\\U{ord(c):08x}" for c in text)


def save_preset(preset: Preset, path: str | Path) -> None:
    """Write a preset, whole or not at all."""
    with replacing(Path(path), "preset") as scratch:
        scratch.write_text(preset_toml(preset), encoding="utf-8")
