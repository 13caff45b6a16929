"""`rtpitch calibrate`: find where the players sit, and write that as a preset."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtpitch.cli.report import progress_bar, report, report_warning
from rtpitch.common.atomic import check_replaceable
from rtpitch.common.errors import RtpitchError, printable, require_number
from rtpitch.parameters.parsing import parse_channels
from rtpitch.presets import Preset, preset_toml, save_preset

if TYPE_CHECKING:
    from rtpitch.files.read.decoding import Block

_MAX_SECONDS = 60


def calibrate(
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
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to listen.")] = 10,
) -> None:
    """Find each player's angle and delay, and write them as a preset."""
    require_number("--seconds", seconds, 1, _MAX_SECONDS)
    chosen = None if channels is None else parse_channels(channels)
    if file and device is not None:
        raise RtpitchError("there is both a file and --device; use one of them")
    if output:
        _check_output(output, file)
    from rtpitch.calibration.panning import find_panning

    audio, rate = _read(file, chosen, seconds) if file else _listen(device, chosen, seconds)
    panning = find_panning(audio, rate)
    if not panning.positions:
        raise RtpitchError(f"{panning.verdict}; no preset was written, so play without --preset")
    preset = Preset("calibrated", panning.positions)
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


def _read(file: Path, channels: tuple[int, ...] | None, seconds: float) -> tuple["Block", int]:
    from rtpitch.calibration.listening import first_sound
    from rtpitch.files.read.audio import open_audio

    with open_audio(file, channels) as reader:
        audio = first_sound(reader.blocks(), reader.sample_rate, seconds)
    for warning in reader.warnings:
        report_warning(warning)
    return audio, reader.sample_rate


def _listen(
    device: str | None, channels: tuple[int, ...] | None, seconds: float
) -> tuple["Block", int]:
    from rtpitch.live.capture import capture

    report(f"Listening for {seconds:g} seconds. Everyone should play, each on several notes.")
    with progress_bar("Listening") as progress:
        return capture(device, channels, seconds, progress)


def _table(preset: Preset) -> list[str]:
    rows = [f"{p.name:10}{p.angle:6.1f}°{p.delay_ms:+10.3f} ms" for p in preset.positions]
    return [f"{'Position':10}{'Angle':>7}{'Delay':>13}", *rows]
