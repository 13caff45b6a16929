"""`rtpitch track`: audio files to tables, MIDI files and pictures."""

import signal
import sys
from typing import Annotated

import typer

from rtpitch.cli import report
from rtpitch.cli.options import with_config
from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.files.write import FORMATS
from rtpitch.files.write.destinations import NAME_FIELD, plan, protect
from rtpitch.parameters.table import ListeningSettings, MidiSettings, TuningSettings

_OUTPUT_HELP = (
    f"A file ending in {', '.join(f'.{name}' for name in FORMATS)}, or a folder. {NAME_FIELD} "
    "stands for each input's name. May be repeated. Left out: standard output."
)


@with_config("channels", ListeningSettings, TuningSettings, MidiSettings)
def track(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Audio files, or - for standard input.")
    ],
    *,
    output: Annotated[
        list[str] | None, typer.Option("--output", "-o", metavar="OUT", help=_OUTPUT_HELP)
    ] = None,
    output_format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help=f"Where OUT does not tell: {', '.join(FORMATS)}."
        ),
    ] = None,
    raw: Annotated[
        str | None,
        typer.Option(metavar="TYPE,RATE,CHANNELS", help="Read bare samples: s16le,48000,2."),
    ] = None,
    config: Config,
) -> None:
    """Find the pitches in audio files, and write them as a table, MIDI or a picture."""
    from rtpitch.files.read.pcm import parse_raw_format
    from rtpitch.files.track import track_files

    destinations = plan(files, output or [], output_format)
    protect([*files, *config.files_named], {d for row in destinations for d in row})
    layout = None if raw is None else parse_raw_format(raw)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # leave no scratch
    try:
        track_files(zip(files, destinations, strict=True), config, report, layout)
    except BrokenPipeError:
        if destinations[0][0].path is None:
            raise  # whoever reads standard output has seen enough
        raise RtpitchError("an output pipe was closed early; write to a file") from None
