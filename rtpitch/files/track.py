"""Take files through the engine to their outputs, and tell the user what was odd about them."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Protocol

from rtpitch.advice.clipping import ClippingWatch
from rtpitch.advice.gate import GateWatch
from rtpitch.advice.offset import OffsetWatch
from rtpitch.calibration.listening import listen_for_panning
from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.engine import Engine
from rtpitch.files.feeding import feed, read_twice
from rtpitch.files.read.audio import open_audio
from rtpitch.files.read.decoding import Block
from rtpitch.files.read.pcm import RawFormat
from rtpitch.files.write.destinations import STANDARD_STREAM, Destination
from rtpitch.files.write.protocol import Take
from rtpitch.files.write.results import Results
from rtpitch.frames import Frame
from rtpitch.midi.channels import unused_channels_notice
from rtpitch.parameters.table import AUTO
from rtpitch.positions import Position

Plan = tuple[str, Sequence[Destination]]


class Feedback(Protocol):
    """How the user is told. `cli.report` is one."""

    def report(self, message: str) -> None: ...
    def report_warning(self, message: str) -> None: ...
    def report_error(self, message: str) -> None: ...
    def progress_bar(self, label: str) -> AbstractContextManager[Callable[[float], None]]: ...
    def compile_progress(self) -> AbstractContextManager[None]: ...


class Tracking(ExitStack):
    """One open file, and an engine for it. The warnings come when it is closed without an error."""

    def __init__(
        self,
        name: str | Path,
        config: Config,
        user: Feedback,
        raw: RawFormat | None = None,
        make_engine: Callable[..., Engine] = Engine,
    ) -> None:
        super().__init__()
        self._user, self._found = user, False
        self.tuning = config.tuning
        """As it stands after the frames so far."""
        self._gate, self._offset = GateWatch(), OffsetWatch()
        with ExitStack() as stack:
            stack.push(self._warn)
            audio = stack.enter_context(open_audio(name, config.settings.channels, raw=raw))
            self.audio, self._blocks = audio, audio.blocks()
            self._clipping = ClippingWatch(audio.sample_rate)
            positions = self._panning(config, stack)
            with user.compile_progress():
                keywords = config.engine_keywords
                self.engine = make_engine(audio.sample_rate, audio.channels, positions, **keywords)
            if name == STANDARD_STREAM:
                self._blocks = stack.enter_context(_until_interrupted(self._blocks, user))
            self.push(stack.pop_all())

    def steps(self, *, quietly: bool = False) -> Iterator[tuple[list[Frame], Block]]:
        show = None if quietly else self.enter_context(self._user.progress_bar(self.audio.name))
        for frames, block in feed(self.engine, self._blocks):
            self._clipping.add(block)
            for frame in frames:
                self._found, self.tuning = self._found or bool(frame.sources), self.tuning.at(frame)
                self._gate.add(frame)
                self._offset.add(frame)
            yield frames, block
            if show and self.audio.seconds:
                show(self.audio.seconds_read / self.audio.seconds)

    def _panning(self, config: Config, stack: ExitStack) -> tuple[Position, ...]:
        audio = self.audio
        if config.auto:
            ahead, self._blocks = stack.enter_context(read_twice(audio))
            panning = listen_for_panning(ahead, audio.sample_rate)
            self._user.report(f"{audio.name}: {panning.verdict}")
            return panning.positions
        if audio.channels == 1 and len(config.positions) > 1:
            self._user.report_warning(f"{audio.name} is mono, so it is tracked without positions")
            return ()
        return config.positions

    def _warn(self, failure: object, *_: object) -> None:
        if failure:
            return
        warn, name, engine = self._user.report_warning, self.audio.name, self.engine
        for warning in self.audio.warnings:
            warn(warning)
        if engine.bad_samples:
            warn(f"{name} has {engine.bad_samples} NaN or infinite samples, taken as silence")
        gate = self._gate.advice(engine.gate_db)
        if not self._found and not self.audio.warnings:
            hint = "" if engine.gate_db == AUTO else "; if it is quiet, lower --gate, or use auto"
            warn(f"no notes were found in {name}{f': {gate}' if gate else hint}")
        elif gate:
            warn(f"{name}: {gate}")
        if clipping := self._clipping.advice(engine.channels):
            warn(f"{name}: {clipping}")

    def tell_of_tuning(self) -> None:
        if advice := self._offset.advice(self.tuning):
            self._user.report_warning(f"{self.audio.name}: {advice}")
        elif self.tuning.follows and self._found:
            self._user.report(f"{self.audio.name} is tuned to A4 = {self.tuning.a4_hz:g} Hz")


def track_files(
    plans: Iterable[Plan], config: Config, user: Feedback, raw: RawFormat | None
) -> None:
    def track(name: str, destinations: Sequence[Destination]) -> None:
        with Tracking(name, config, user, raw) as tracking:
            _write(tracking, destinations, results, config)
        tracking.tell_of_tuning()
        mode, positions = config.settings.midi_mode, tracking.engine.positions
        has_midi = any(destination.format == "mid" for destination in destinations)
        if has_midi and (notice := unused_channels_notice(mode, positions)):
            user.report_warning(notice)

    each_file(plans, track, user, results := Results())


def each_file(
    plans: Iterable[Plan],
    work: Callable[[str, Sequence[Destination]], None],
    user: Feedback,
    shared: AbstractContextManager[object],
) -> None:
    """Do every file that can be done, and fail at the end if some could not."""
    errors: list[str] = []
    with shared:
        for plan in (plans := list(plans)):
            try:
                work(*plan)
            except RtpitchError as error:
                if str(error) not in errors:  # a bad setting fails every file alike
                    user.report_error(str(error))
                errors.append(str(error))
        if len(errors) == len(plans):
            sys.exit(1)  # from within, so that no old output is replaced
    if errors:
        raise RtpitchError(f"{len(errors)} of {len(plans)} files failed; the rest were written")


def _write(
    tracking: Tracking, destinations: Sequence[Destination], results: Results, config: Config
) -> None:
    audio, positions = tracking.audio, tracking.engine.positions
    take = Take(audio.name, audio.sample_rate, positions, config.tuning, config.settings)
    rows_on_screen = destinations[0].path is None and sys.stdout.isatty()
    with results.writers(destinations, take) as writers:
        for frames, block in tracking.steps(quietly=rows_on_screen):
            for writer in writers:
                writer.write(frames, block)


@contextmanager
def _until_interrupted(blocks: Iterable[Block], user: Feedback) -> Iterator[Iterator[Block]]:
    """Let Ctrl-C end a stream that has no end, keeping its results. A second one aborts."""
    interrupted = False

    def stop(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, usual)
        user.report("Finishing; press Ctrl-C again to discard the output.")

    usual = signal.signal(signal.SIGINT, stop)
    try:
        yield takewhile(lambda _: not interrupted, blocks)
    finally:
        signal.signal(signal.SIGINT, usual)
