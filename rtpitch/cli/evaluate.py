"""`rtpitch evaluate`: score a method on audio whose notes or pitches are known."""

from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli import report
from rtpitch.cli.options import with_config
from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.files.write.destinations import Destination, protect
from rtpitch.parameters.table import ListeningSettings


@with_config("channels", ListeningSettings)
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
    config: Config,
) -> None:
    """Score a method on audio whose notes are known, or whose pitches are, frame by frame."""
    from rtpitch.evaluation.evaluator import Evaluator
    from rtpitch.evaluation.scoresheet import Scoresheet, as_json, as_table

    if truth and (len(paths) > 1 or paths[0].is_dir()):
        raise RtpitchError("--truth goes with one audio file; for more, put its truth by each")
    job = Evaluator(config, report, as_live=as_live)
    sets = job.find(paths, truth)
    pieces = list(dict.fromkeys(piece for found in sets.values() for piece in found))
    if output:
        inputs = [*(str(file) for piece in pieces for file in piece), *config.files_named]
        protect(inputs, [Destination(output, "json")])
        if output.suffix.lower() != ".json":
            raise RtpitchError(f"-o writes JSON; end the name in .json instead of {output.name}")
    scores = job.score_all(pieces)
    if scores.frames or scores.notes:
        results = Scoresheet(sets, scores, job.score_peer(peer, scores))
        sheet = as_json(results, job.settings)
        try:
            print(sheet if json else as_table(results), end="")
        finally:  # neither a closed pipe nor a full disk loses both
            if output:
                with replacing(output, "json") as scratch:
                    scratch.write_text(sheet, encoding="utf-8")
    if job.errors:
        raise typer.Exit(1)
