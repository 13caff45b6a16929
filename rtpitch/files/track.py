"""Take files through the engine to their outputs, and tell the user what was odd about them."""

import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import takewhile

import typer

from rtpitch.calibration.listening import first_sound
from rtpitch.calibration.panning import find_panning
from rtpitch.cli.options import EngineOptions
from rtpitch.cli.report import compile_progress, progress_bar, report, report_error, report_warning
from rtpitch.common.errors import RtpitchError
from rtpitch.engine import Engine
from rtpitch.files.feeding import feed, read_twice
from rtpitch.files.read.audio import AudioReader, open_audio
from rtpitch.files.read.decoding import Block
from rtpitch.files.read.pcm import RawFormat
from rtpitch.files.write.destinations import STANDARD_STREAM, Destination
from rtpitch.files.write.protocol import Take
from rtpitch.files.write.results import Results
from rtpitch.midi.channels import unused_channels_notice
from rtpitch.midi.modes import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning import Tuning


class TrackJob:
    """The settings that every file is tracked with."""

    def __init__(
        self,
        engine: EngineOptions,
        tuning: Tuning,
        midi: MidiSettings,
        channels: Sequence[int] | None,
        raw: RawFormat | None,
    ) -> None:
        self._options, self._keywords = engine, engine.keywords()
        engine.panning()  # a bad preset is refused before any file is read
        self._tuning, self._midi, self._channels, self._raw = tuning, midi, channels, raw

    def run_all(self, names: Sequence[str], plans: Sequence[Sequence[Destination]]) -> None:
        """Track every file that can be, and exit with status 1 if some could not."""
        errors: list[str] = []
        with Results() as results:
            for name, destinations in zip(names, plans, strict=True):
                try:
                    self._run(name, destinations, results)
                except RtpitchError as error:
                    if str(error) not in errors:  # a bad setting fails every file alike
                        report_error(str(error))
                    errors.append(str(error))
            if len(errors) == len(names):
                raise typer.Exit(1)  # from within, so that no old output is replaced
        if errors:
            raise RtpitchError(f"{len(errors)} of {len(names)} files failed; the rest were written")

    def _run(self, name: str, destinations: Sequence[Destination], results: Results) -> None:
        with ExitStack() as stack:
            audio = stack.enter_context(open_audio(name, self._channels, raw=self._raw))
            positions, blocks = panning_for(audio, self._options, stack)
            with compile_progress():
                engine = Engine(audio.sample_rate, audio.channels, positions, **self._keywords)
            if name == STANDARD_STREAM:
                blocks = stack.enter_context(_until_interrupted(blocks))
            take = Take(audio.name, audio.sample_rate, positions, self._tuning, self._midi)
            writers = stack.enter_context(results.writers(destinations, take))
            rows_on_screen = destinations[0].path is None and sys.stdout.isatty()
            show = None if rows_on_screen else stack.enter_context(progress_bar(audio.name))
            found = False
            for frames, block in feed(engine, blocks):
                found = found or any(frame.sources for frame in frames)
                for writer in writers:
                    writer.write(frames, block)
                if show and audio.seconds:
                    show(audio.seconds_read / audio.seconds)
        for warning in warnings_for(audio, engine, found):
            report_warning(warning)
        if any(destination.format == "mid" for destination in destinations) and (
            notice := unused_channels_notice(self._midi.mode, positions)
        ):
            report_warning(notice)


def panning_for(
    audio: AudioReader, options: EngineOptions, stack: ExitStack
) -> tuple[tuple[Position, ...], Iterable[Block]]:
    """Return the positions to track a file with, and its blocks from the start."""
    if options.auto:
        ahead, blocks = stack.enter_context(read_twice(audio))
        panning = find_panning(first_sound(ahead, audio.sample_rate), audio.sample_rate)
        report(f"{audio.name}: {panning.verdict}")
        return panning.positions, blocks
    positions = preset.positions if (preset := options.panning()) else ()
    if audio.channels == 1 and len(positions) > 1:
        report_warning(f"{audio.name} is mono, so it is tracked without positions")
        positions = ()
    return positions, audio.blocks()


def warnings_for(audio: AudioReader, engine: Engine, found: bool) -> Iterator[str]:
    yield from audio.warnings
    if engine.bad_samples:
        yield f"{audio.name} has {engine.bad_samples} NaN or infinite samples, taken as silence"
    if not found and not audio.warnings:
        yield (
            f"no notes were found in {audio.name}; "
            f"if it is quiet, lower --gate from {engine.gate_db:g}"
        )


@contextmanager
def _until_interrupted(blocks: Iterable[Block]) -> Iterator[Iterator[Block]]:
    """Let Ctrl-C end a stream that has no end, keeping its results. A second one aborts."""
    interrupted = False

    def stop(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, usual)
        report("Finishing; press Ctrl-C again to discard the output.")

    usual = signal.signal(signal.SIGINT, stop)
    try:
        yield takewhile(lambda _: not interrupted, blocks)
    finally:
        signal.signal(signal.SIGINT, usual)
