"""`rtpitch evaluate`: score a method on audio whose notes or pitches are known."""

from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli.groups import with_option_groups
from rtpitch.cli.options import Channels, EngineOptions, parse_channels
from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError
from rtpitch.files.write.destinations import Destination, protect


@with_option_groups
def evaluate(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...",
            help="Audio files with NAME.notes.csv, NAME.mid or NAME.f0.txt beside them, "
            "folders of such, or Bach10's folder.",
        ),
    ],
    *,
    truth: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The truth of a single audio file: notes as CSV or MIDI, or MIREX text.",
        ),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.json", help="Also save the JSON.")
    ] = None,
    as_live: Annotated[
        bool, typer.Option("--as-live", help="Count a method's delay against it.")
    ] = False,
    peer: Annotated[
        str | None,
        typer.Option(
            metavar="PYTHON|none", help="Score Basic Pitch too, with the Python that has it."
        ),
    ] = None,
    channels: Channels = None,
    engine: EngineOptions,
) -> None:
    """Score a method on audio whose notes are known, or whose pitches are, frame by frame."""
    from rtpitch.evaluation.evaluator import EvaluateJob
    from rtpitch.evaluation.scoresheet import Results, as_json, as_table

    if truth and (len(paths) > 1 or paths[0].is_dir()):
        raise RtpitchError("--truth goes with one audio file; for more, put its truth by each")
    job = EvaluateJob(engine, parse_channels(channels), as_live=as_live)
    sets = job.find(paths, truth)
    pieces = list(dict.fromkeys(piece for found in sets.values() for piece in found))
    if output:
        inputs = *(file for piece in pieces for file in piece), engine.preset, engine.codebook
        protect(filter(None, [*inputs, engine.detector]), [Destination(output, "json")])
        if output.suffix.lower() != ".json":
            raise RtpitchError(f"-o writes JSON; end the name in .json instead of {output.name}")
    scores = job.score_all(pieces)
    if scores.frames or scores.notes:
        results = Results(sets, scores, job.score_peer(peer, scores))
        sheet = as_json(results, job.settings)
        try:
            print(sheet if json else as_table(results), end="")
        finally:  # neither a closed pipe nor a full disk loses both
            if output:
                with replacing(output) as scratch:
                    scratch.write_text(sheet, encoding="utf-8")
    if job.errors:
        raise typer.Exit(1)
