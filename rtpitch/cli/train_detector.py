"""`rtpitch train detector`."""

from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli.report import progress_bar, report, report_warning
from rtpitch.common.errors import RtpitchError


def train_detector(
    notes: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FOLDERS", help="Recordings of one note each, by instrument."),
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The .npz to write.")] = Path(
        "detector.npz"
    ),
    takes: Annotated[
        list[Path] | None,
        typer.Option(help="A folder of performances, each with NAME.notes.csv or NAME.mid."),
    ] = None,
    scores: Annotated[
        list[Path] | None, typer.Option(help="A folder of MIDI files or note tables to render.")
    ] = None,
    rooms: Annotated[
        list[Path] | None, typer.Option(help="A folder of rooms' impulse responses.")
    ] = None,
    soundfont: Annotated[
        list[Path] | None, typer.Option(help="A General MIDI soundfont to render notes from.")
    ] = None,
    unpitched: Annotated[
        list[Path] | None, typer.Option(help="A folder of drums and noises, to be ignored.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="shipped|FILE", help="Go on from a detector, to add an instrument."),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(help="How long to train; far fewer by default with --start.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same detector.")] = 0,
    drills: Annotated[
        bool, typer.Option("--drills", help="Spend a third of the scenes on the hardest playing.")
    ] = False,
    checkpoint: Annotated[
        Path | None, typer.Option(help="Keep the progress here, and go on from it if it exists.")
    ] = None,
    hold_out: Annotated[
        bool, typer.Option(help="Keep some instruments and takes aside, and score on those.")
    ] = True,
    credit: Annotated[
        list[str] | None, typer.Option(help="Whose recordings these are; kept in the file.")
    ] = None,
) -> None:
    """Train the network of the default method, for --detector FILE."""
    from rtpitch.common.modelfile import check_model_name
    from rtpitch.methods.learned.weightfile import SHIPPED_DETECTOR
    from rtpitch.training.detector import recipe
    from rtpitch.training.detector.material.gathering import Material

    check_model_name(output, "detector")
    earlier = None if start is None else SHIPPED_DETECTOR if start == "shipped" else Path(start)
    if earlier and earlier.resolve() == output.resolve():
        raise RtpitchError(f"{output} is also the detector to start from; name another with -o")
    wanted = recipe.Recipe(
        material=Material(
            notes=notes or (),
            takes=takes or (),
            scores=scores or (),
            soundfonts=soundfont or (),
            unpitched=unpitched or (),
            rooms=rooms or (),
        ),
        start=earlier,
        steps=steps,
        seed=seed,
        drilling=drills,
        hold_out=hold_out,
        credits=credit or (),
        checkpoint=checkpoint,
    )
    with progress_bar("Training the detector") as progress:
        figures = recipe.train_detector(wanted, output, progress=progress, warn=report_warning)
    report(f"Wrote {output}. Use it with --detector.")
    for name, figure in figures.items():
        report(f"On what was held out: {name} {figure}")
