"""`rtpitch presets`: list the built-in presets, or check and print one."""

import sys
from typing import Annotated

import typer

from rtpitch.positions import Position
from rtpitch.presets import BUILT_IN, load_preset, preset_toml


def presets(
    preset: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME|FILE]", help="Check this preset and print it as TOML, ready to edit."
        ),
    ] = None,
) -> None:
    """List the built-in panning presets."""
    if preset is not None:
        # As bytes, since TOML is UTF-8 whatever the locale.
        sys.stdout.buffer.write(preset_toml(load_preset(preset)).encode())
        return
    from rich.console import Console
    from rich.table import Table

    table = Table("Preset", "Positions (0° is left, 90° right)", box=None, pad_edge=False)
    for name, built_in in BUILT_IN.items():
        table.add_row(name, ", ".join(map(_describe, built_in.positions)))
    table.add_row("auto", "found by listening to the first playing")
    console = Console(highlight=False)
    console.print(table)
    console.print("\nTo make your own: rtpitch presets duo > mine.toml, or rtpitch calibrate.")


def _describe(position: Position) -> str:
    return f"{position.name} {position.angle:g}°"
