"""`rtpitch calibrate`: find where the players sit, and write that as a preset."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtpitch.cli.options import was_typed
from rtpitch.cli.report import compile_progress, progress_bar, report, report_warning
from rtpitch.common.atomic import check_replaceable
from rtpitch.common.errors import RtpitchError, printable, require_number
from rtpitch.parameters.parsing import parse_channels
from rtpitch.positions import Position
from rtpitch.presets import Preset, preset_toml, save_preset

if TYPE_CHECKING:
    from rtpitch.calibration.panning import Panning

_MAX_SECONDS = 60


def calibrate(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A stereo recording. Without one, the input."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PRESET.toml", help="Else to standard output."),
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="The input's number, or part of its name.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="N,N", help="The left and right channel, from 1.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="N", help="How long to listen; left out, longer in a room.")
    ] = 10,
    sound_check: Annotated[
        bool, typer.Option("--sound-check", help="Hear each player alone, and ask for their names.")
    ] = False,
) -> None:
    """Find each player's angle and delay, and write them as a preset."""
    require_number("--seconds", seconds, 1, _MAX_SECONDS)
    chosen = None if channels is None else parse_channels(channels)
    if file and device is not None:
        raise RtpitchError("there is both a file and --device; use one of them")
    if file and sound_check:
        raise RtpitchError("a sound check listens to the input; leave out the file")
    if output:
        _check_output(output, file)
    is_exact = was_typed("seconds", context)
    if sound_check:
        from rtpitch.cli.sound_check import check_players

        positions = check_players(device, chosen, seconds if is_exact else None)
    elif file:
        positions = _found(_read(file, chosen, seconds, is_exact))
    else:
        positions = _found(_listen(device, chosen, seconds, is_exact))
    preset = Preset("calibrated", positions)
    if output:
        save_preset(preset, output)
        print(*_table(preset), printable(f"Use it with --preset {output}"), sep="\n")
    else:
        for line in _table(preset):
            report(line)
        print(preset_toml(preset), end="")


def _check_output(output: Path, file: Path | None) -> None:
    """Refuse now what would fail after the players have played."""
    if output.suffix.lower() != ".toml":
        raise RtpitchError(f"-o is {output}; a preset's name ends in .toml, as in -o band.toml")
    if file and file.exists() and output.exists() and output.samefile(file):
        raise RtpitchError(f"-o {output} is the input; use another name")
    if output.is_dir() or not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise RtpitchError(f"cannot write {output}; name a file in a folder that you can write to")
    check_replaceable(output, "preset")


def _found(panning: "Panning") -> tuple[Position, ...]:
    if not panning.positions:
        verdict = panning.verdict.replace("a sound check", "--sound-check")
        raise RtpitchError(f"{verdict}; no preset was written, so play without --preset")
    return panning.positions


def _read(
    file: Path, channels: tuple[int, ...] | None, seconds: float, is_exact: bool
) -> "Panning":
    from rtpitch.calibration.listening import first_sound
    from rtpitch.calibration.panning import find_panning
    from rtpitch.files.read.audio import open_audio

    with open_audio(file, channels) as reader, compile_progress():
        more = partial(first_sound, reader.blocks(), reader.sample_rate)
        panning = find_panning(more(seconds), reader.sample_rate, None if is_exact else more)
    for warning in reader.warnings:
        report_warning(warning)
    return panning


def _listen(
    device: str | None, channels: tuple[int, ...] | None, seconds: float, is_exact: bool
) -> "Panning":
    from rtpitch.calibration.panning import find_panning
    from rtpitch.files.read.decoding import Block
    from rtpitch.live.capture import capture

    def heard(seconds: float, advice: str) -> tuple[Block, int]:
        report(f"Listening for {seconds:g} seconds. {advice}")
        with progress_bar("Listening") as progress:
            return capture(device, channels, seconds, progress)

    def more(seconds: float) -> Block:
        return heard(seconds, "There is a room to see through, so play on.")[0]

    audio, rate = heard(seconds, "Everyone should play, each on several notes.")
    with compile_progress():
        return find_panning(audio, rate, None if is_exact else more)


def _table(preset: Preset) -> list[str]:
    rows = [
        f"{printable(p.name):10}{p.angle:6.1f}°{p.delay_ms:+10.3f} ms" for p in preset.positions
    ]
    return [f"{'Position':10}{'Angle':>7}{'Delay':>13}", *rows]
