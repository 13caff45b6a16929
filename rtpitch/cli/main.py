"""The `rtpitch` command. Commands import their heavy libraries only when they run."""

import glob
import io
import os
import sys
from typing import Annotated

import typer

from rtpitch import __version__
from rtpitch.cli import (
    bench,
    calibrate,
    demo,
    devices,
    doctor,
    evaluate,
    live,
    presets,
    track,
    train_codebook,
    train_detector,
    transcribe,
)
from rtpitch.cli.app import app as open_app
from rtpitch.cli.report import report_error
from rtpitch.common.errors import RtpitchError

app = typer.Typer(pretty_exceptions_enable=False)
app.command("app")(open_app)
app.command()(demo.demo)
app.command()(live.live)
app.command()(transcribe.transcribe)
app.command()(track.track)
app.command()(calibrate.calibrate)
app.command()(devices.devices)
app.command()(doctor.doctor)
app.command()(presets.presets)
app.command()(evaluate.evaluate)
app.command()(bench.bench)

train = typer.Typer(help="Train a model on recordings of single notes.")
train.command("codebook")(train_codebook.train_codebook)
train.command("detector")(train_detector.train_detector)
app.add_typer(train, name="train")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rtpitch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Hear the exact pitch of every note, live, as MIDI and on a tuner."""


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Do what Windows' shells leave undone. There, brackets are part of a name."""
    expanded = []
    for argument in arguments:
        is_pattern = "*" in argument or "?" in argument
        found = glob.glob(argument.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(found) or [argument]
    return expanded


def _run(arguments: list[str]) -> int | None:
    try:
        status: int | None = app(arguments, prog_name="rtpitch", standalone_mode=False)
    except SystemExit as stop:
        # Typer calls a closed pipe a failure, but the reader has only seen enough.
        if isinstance(stop.__context__, BrokenPipeError):
            raise stop.__context__ from None
        raise
    sys.stdout.flush()
    return status


def main() -> None:
    """Run a command, and turn whatever the user got wrong into one line."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal has no degree sign
    try:
        arguments = expand_wildcards(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
        status = _run(arguments or ["--help"])
    except BrokenPipeError:
        # Python flushes once more at exit; give it somewhere to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except (RtpitchError, OSError) as error:
        report_error(str(error))
        status = 1
    except typer.TyperException as error:
        report_error(error.format_message())
        status = 2
    sys.exit(status)
