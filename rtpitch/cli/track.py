"""`rtpitch track`: audio files to tables, MIDI files and pictures."""

import signal
import sys
from typing import Annotated

import typer

from rtpitch.cli.groups import with_option_groups
from rtpitch.cli.options import Channels, EngineOptions, MidiOptions, TuningOptions, parse_channels
from rtpitch.common.errors import RtpitchError
from rtpitch.files.write import FORMATS
from rtpitch.files.write.destinations import NAME_FIELD, plan, protect

_OUTPUT_HELP = (
    f"A file ending in {', '.join(f'.{name}' for name in FORMATS)}, or a folder. {NAME_FIELD} "
    "stands for each input's name. May be repeated. Left out: standard output."
)


@with_option_groups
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
    channels: Channels = None,
    engine: EngineOptions,
    tuning: TuningOptions,
    midi: MidiOptions,
) -> None:
    """Find the pitches in audio files, and write them as a table, MIDI or a picture."""
    from rtpitch.files.read.pcm import parse_raw_format
    from rtpitch.files.track import TrackJob

    destinations = plan(files, output or [], output_format)
    settings = engine.preset, engine.codebook, engine.detector, tuning.scale, tuning.keymap
    protect(
        [*files, *(str(name) for name in settings if name)],
        {d for row in destinations for d in row},
    )
    layout = None if raw is None else parse_raw_format(raw)
    job = TrackJob(engine, tuning.tuning(), midi.settings(), parse_channels(channels), layout)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # leave no scratch
    try:
        job.run_all(files, destinations)
    except BrokenPipeError:
        if destinations[0][0].path is None:
            raise  # whoever reads standard output has seen enough
        raise RtpitchError("an output pipe was closed early; write to a file") from None
