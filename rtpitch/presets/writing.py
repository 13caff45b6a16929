"""Write a preset as TOML."""

from pathlib import Path

from rtpitch.common.atomic import replacing
from rtpitch.common.tomlfile import readable_toml
from rtpitch.presets.preset import FORMAT, POSITION_DEFAULTS, Preset


def preset_toml(preset: Preset) -> str:
    """Return the text of a preset's file, without the settings that are at their defaults."""
    import tomlkit  # slow to import, and only writing needs it

    tables = [
        {key: value for key, value in vars(position).items() if value != POSITION_DEFAULTS[key]}
        for position in preset.positions
    ]
    return readable_toml(tomlkit.dumps({"format": FORMAT, "position": tables}))


def save_preset(preset: Preset, path: str | Path) -> None:
    """Write a preset, whole or not at all."""
    with replacing(Path(path), "preset") as scratch:
        scratch.write_text(preset_toml(preset), encoding="utf-8")
