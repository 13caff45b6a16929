"""`rtpitch demo`: generated music as the input of a live session."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli.options import with_config
from rtpitch.cli.report import report
from rtpitch.common import limits
from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError, printable, require_number
from rtpitch.config import Config
from rtpitch.frames import Frame
from rtpitch.parameters.table import ListeningSettings, MidiSettings, TunerSettings, TuningSettings

_MIDI_NAME = "rtpitch-demo.mid"
_MAX_SECONDS = 600
_ROUNDS_IN_A_BROWSER = 3  # it takes a while to open one


@with_config(ListeningSettings, TuningSettings, MidiSettings, TunerSettings)
def demo(
    config: Config,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.mid", help=f"Instead of {_MIDI_NAME}."),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Cut the piece short, or repeat it.")
    ] = None,
) -> None:
    """Run the tuner on generated music, and write its MIDI. Needs no hardware."""
    if duration is not None:
        require_number("--duration", duration, limits.HOP_SECONDS, _MAX_SECONDS, "seconds")
    if output and output.suffix.lower() not in (".mid", ".midi"):
        raise RtpitchError(f"the demo writes MIDI, and -o is {output}; use a name like demo.mid")
    path, display = output or _default_path(), config.settings.display
    with replacing(path, "mid") as scratch, tempfile.TemporaryDirectory() as folder:
        from rtpitch.display.run import run_display
        from rtpitch.evaluation import demo_piece
        from rtpitch.live.session import Session
        from rtpitch.midi.performer import write_performance

        strummed, wav = config.settings.view == "strings", Path(folder, "the demo piece")
        piece = demo_piece.strums(config.open_strings) if strummed else demo_piece.TRIO
        config = demo_piece.stage(piece, wav, config, report)
        seconds = duration or demo_piece.SECONDS * (_ROUNDS_IN_A_BROWSER if display == "web" else 1)
        config = config.changed(file=wav, duration=seconds, no_midi=True)
        config, frames = replace(config, looped=True, hurried=display == "none"), list[Frame]()
        with Session(config, frames.extend) as session:
            session.wait_until_running(report)
            if config.hurried:
                while not session.poll().finished:  # Ctrl-C keeps an older file
                    time.sleep(0.05)
            else:
                run_display(session)
        count = write_performance(scratch, frames, session.config)
    print(demo_piece.verdict(piece, frames, session.status.delay))
    print(printable(f"Wrote {count} MIDI note{'s' * (count != 1)} to {path}"))
    if display == "terminal":
        report("Next: `rtpitch demo --display web` for the browser, `rtpitch live` to play.")


def _default_path() -> Path:
    if os.access(Path.cwd(), os.W_OK):
        return Path(_MIDI_NAME)
    return Path(tempfile.mkdtemp(prefix="rtpitch-"), _MIDI_NAME)
