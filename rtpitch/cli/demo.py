"""`rtpitch demo`: generated music through the real engine, the tuner and the MIDI encoder."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtpitch.cli.display_options import TunerOptions
from rtpitch.cli.groups import with_option_groups
from rtpitch.cli.options import EngineOptions, MidiOptions, TuningOptions
from rtpitch.cli.report import compile_progress, report
from rtpitch.common import limits
from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError, printable, require_number
from rtpitch.live.link import AUTO, Settings
from rtpitch.midi.modes import MidiSettings
from rtpitch.presets import BUILT_IN, Preset
from rtpitch.strings import parse_strings

if TYPE_CHECKING:
    from rtpitch.display.playback import Playback
    from rtpitch.evaluation.demo_piece import Piece
    from rtpitch.tuning import Tuning

_MIDI_NAME = "rtpitch-demo.mid"
_MAX_SECONDS = 600
_ROUNDS_IN_A_BROWSER = 3  # it takes a while to open one


@with_option_groups
def demo(
    engine: EngineOptions,
    tuning: TuningOptions,
    midi: MidiOptions,
    tuner: TunerOptions,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.mid", help=f"Instead of {_MIDI_NAME}."),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Cut the piece short, or repeat it.")
    ] = None,
) -> None:
    """Run the tuner on generated music, and write its MIDI. Needs no hardware."""
    options, midi_settings = tuner.options(), midi.settings()
    if duration is not None:
        require_number("--duration", duration, limits.HOP_SECONDS, _MAX_SECONDS, "seconds")
    if output and output.suffix.lower() not in (".mid", ".midi"):
        raise RtpitchError(f"the demo writes MIDI, and -o is {output}; use a name like demo.mid")
    path = output or _default_path()
    with replacing(path) as scratch:
        from rtpitch.display.run import run_display
        from rtpitch.evaluation import demo_piece

        keys = parse_strings(options.strings, options.capo)
        piece = demo_piece.strums(keys) if options.view == "strings" else demo_piece.TRIO
        rounds = _ROUNDS_IN_A_BROWSER if options.display == "web" else 1
        playback = _prepare(piece, duration or rounds * demo_piece.SECONDS, engine, tuning.tuning())
        if options.display == "none":
            playback.play_to_the_end()
        else:
            run_display(playback, options)
        count = _write_midi(scratch, playback, midi_settings)
    print(_verdict(piece, playback))
    print(printable(f"Wrote {count} MIDI note{'s' * (count != 1)} to {path}"))
    if options.display == "terminal":
        report("Next: `rtpitch demo --display web` for the browser, `rtpitch live` to play.")


def _default_path() -> Path:
    if os.access(Path.cwd(), os.W_OK):
        return Path(_MIDI_NAME)
    return Path(tempfile.mkdtemp(prefix="rtpitch-"), _MIDI_NAME)


def _prepare(piece: "Piece", seconds: float, engine: EngineOptions, tuning: "Tuning") -> "Playback":
    """Seat the players where the options say, and start an engine that knows where."""
    from rtpitch.display.playback import Playback
    from rtpitch.engine import Engine
    from rtpitch.evaluation.demo_piece import SAMPLE_RATE, SEATS, render

    keywords, seating = engine.keywords(), engine.panning() or Preset("demo", SEATS)
    audio = render(piece, seating.positions)
    presets = {"": (), **{p.name: p.positions for p in (*BUILT_IN.values(), seating)}}
    if engine.auto:
        from rtpitch.calibration.panning import find_panning

        found = find_panning(audio, SAMPLE_RATE)
        report(f"Panning: {found.verdict}")
        presets[AUTO] = found.positions
    chosen = AUTO if engine.auto else seating.name
    settings = Settings(tuning, chosen, engine.gate, engine.sensitivity)
    with compile_progress():
        return Playback(
            audio,
            lambda positions: Engine(SAMPLE_RATE, 2, positions, **keywords),
            settings,
            presets,
            name="the demo piece",
            seconds=seconds,
        )


def _write_midi(path: Path, playback: "Playback", settings: MidiSettings) -> int:
    """Return how many notes were written."""
    from rtpitch.midi.encoder import MidiEncoder
    from rtpitch.midi.file import MidiFileWriter
    from rtpitch.midi.messages import NOTE_ON

    encoder = MidiEncoder(settings, playback.settings.tuning, playback.engine.positions)
    count = 0
    with path.open("wb") as file, MidiFileWriter(file) as writer:
        writer.write(0, encoder.start())
        for frame in playback.frames:
            batch = encoder.encode(frame)
            count += sum(message[0] & 0xF0 == NOTE_ON for message in batch)
            writer.write(frame.time, batch)
        writer.write(len(playback.frames) * limits.HOP_SECONDS, encoder.release_all())
    return count


def _verdict(piece: "Piece", playback: "Playback") -> str:
    import numpy as np

    from rtpitch.evaluation.demo_piece import compare

    score, errors_cents = compare(piece, playback.frames, playback.engine.delay)
    heard = f"In {len(playback.frames) * limits.HOP_SECONDS:.1f} s of music"
    if not len(errors_cents):
        return f"{heard}, no note was found."
    median, most = np.percentile(errors_cents, (50, 95))
    return (
        f"{heard}, frame by frame, {score.recall:.1%} of the known pitches were found,\n"
        f"and {score.precision:.1%} of the reported ones were right.\n"
        f"Their error: {median:.2f} cents at the median, and within {most:.2f} cents for 95%."
    )
