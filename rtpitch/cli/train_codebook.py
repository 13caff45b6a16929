"""`rtpitch train codebook`."""

from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli.report import progress_bar, report, report_warning
from rtpitch.common.errors import RtpitchError
from rtpitch.parameters.parsing import parse_number_or_word
from rtpitch.tuning.names import pitch_limit


def train_codebook(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILES_OR_FOLDERS", help="Recordings of one note each."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .npz to write.")] = Path(
        "codebook.npz"
    ),
    size: Annotated[int, typer.Option(help="The number of codewords.")] = 20,
    seed: Annotated[int, typer.Option(help="The same seed gives the same codebook.")] = 0,
    fmin: Annotated[str | None, typer.Option(help="Leave out notes below this Hz or note.")] = None,
    fmax: Annotated[str | None, typer.Option(help="Leave out notes above this Hz or note.")] = None,
    credit: Annotated[
        list[str] | None, typer.Option(help="Whose recordings these are; kept in the file.")
    ] = None,
) -> None:
    """Learn the shapes of instruments' spectra, for --method hansen --codebook FILE."""
    from rtpitch.common.atomic import replacing
    from rtpitch.common.modelfile import check_model_name
    from rtpitch.methods.hansen.codebook import save_codebook
    from rtpitch.training import codebook
    from rtpitch.training.notes import find_notes

    check_model_name(output, "codebook")
    notes = find_notes(paths)
    if output.resolve() in {note.path.resolve() for note in notes}:
        raise RtpitchError(f"{output} is also an input; name another file with -o")
    # Entered first, so that a folder that cannot be written is found before the work is done.
    bar = progress_bar(f"Training on {len(notes)} files")
    with replacing(output, "codebook") as scratch, bar as progress:
        model = codebook.train_codebook(
            notes,
            size=size,
            seed=seed,
            fmin=pitch_limit(fmin and parse_number_or_word(fmin), -1),
            fmax=pitch_limit(fmax and parse_number_or_word(fmax), 1),
            credits=credit or (),
            progress=progress,
            warn=report_warning,
        )
        save_codebook(scratch, model)
    used, frames = sum(model.recipe["notes"].values()), model.recipe["frames"]
    report(
        f"Wrote {output}: {size} codewords from {frames} frames of {used} of {len(notes)} notes."
    )
