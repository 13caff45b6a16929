"""`rtpitch transcribe`: takes to MIDI files that a DAW or a notation program opens."""

import signal
import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli import report
from rtpitch.cli.options import with_config
from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.files.write.destinations import NAME_FIELD, plan, protect
from rtpitch.parameters.table import AUTO, ScoreSettings

_LISTENING = "preset", "pan", "detector", "profile", "fmin", "fmax", "gate_db", "sensitivity"
_OTHERS = "channels", "a4_hz", "names", "transpose", "bend_range"
_OUTPUT_HELP = (
    f"A file ending in .mid or .png, or a folder. {NAME_FIELD} stands for each input's name. "
    "May be repeated."
)


@with_config(ScoreSettings, *_LISTENING, *_OTHERS, gate_db=AUTO, a4_hz=AUTO)
def transcribe(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Audio files, or - for standard input.")
    ],
    output: Annotated[list[str], typer.Option("--output", "-o", metavar="OUT", help=_OUTPUT_HELP)],
    config: Config,
) -> None:
    """Make the best notes of a take, with hindsight, as a MIDI file or a piano roll."""
    from rtpitch.files.track import each_file
    from rtpitch.files.transcribe import transcribe_file

    destinations = plan(files, output, "mid")
    everywhere = {each for row in destinations for each in row}
    protect([*files, *config.files_named], everywhere)
    for path in (each.path or Path("-.mid") for each in everywhere):
        if path.suffix.lower() not in (".mid", ".midi", ".png"):
            raise RtpitchError(f"cannot write {path}: end it in .mid or .png, or use `track`")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # leave no scratch
    work = partial(transcribe_file, config=config, user=report)
    each_file(zip(files, destinations, strict=True), work, report, nullcontext())
