"""The file that is on the piano roll. A process of its own hears it, and gives way to the audio."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Failed
from rtpitch.parameters.table import AUTO, Settings

if TYPE_CHECKING:
    from rtpitch.transcription.score import Heard

MAX_UPLOAD_MB, MAX_MINUTES = 200, 30


class _Job(NamedTuple):
    source: Path
    playable: Path  # a copy that every browser can play
    config: Config


class Roll:
    """One file at a time: a new one replaces the last."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="rtpitch-", ignore_cleanup_errors=True)
        self._child: Child | None = None
        self._job: _Job | None = None
        self._count = 0
        self.name, self.share, self.error, self.warnings = "", 0.0, "", list[str]()
        self.heard: Heard | None = None

    @property
    def playable(self) -> Path | None:
        return self._job.playable if self._job and self.heard else None

    @property
    def settings(self) -> Settings:
        return self._job.config.settings if self._job else Settings()

    def new_path(self) -> Path:
        self._count += 1
        return Path(self._folder.name, f"file-{self._count}")

    def open(self, source: Path, name: str, live: Config, *, is_a_take: bool) -> None:
        """A take is heard as it was played. Nothing is assumed of another file."""
        self._forget()
        profile = live.settings.profile if is_a_take else None
        settings = Settings(gate_db=AUTO, a4_hz=AUTO, profile=profile)
        config = Config(settings, live.positions if is_a_take else ())
        self._job = _Job(source, self.new_path().with_suffix(".flac"), config)
        self.name, self.share, self.error, self.warnings, self.heard = name, 0.0, "", [], None
        self._child = Child(f"{__name__}:hear_file", self._job, self._receive)

    def close(self) -> None:
        self._forget()
        self._folder.cleanup()

    def _forget(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
        for path in self._job[:2] if self._job else ():
            if path.parent == Path(self._folder.name):
                with suppress(OSError):  # Windows keeps what is still open
                    path.unlink()

    def _receive(self, child: Channel, message: Any) -> None:
        if child is not self._child or not self._job:
            return
        match message:
            case float():
                self.share = message
            case str():
                self.warnings.append(message.replace(str(self._job.source), self.name))
            case Failed(reason):
                # The advice after it is for the command line.
                self.error = reason.replace(str(self._job.source), self.name).split(", or for")[0]
            case Gone():
                self.error = self.error or ("" if self.heard else "the transcription was cut off")
            case _:
                self.heard = message._replace(name=self.name)


class _Feedback:
    def __init__(self, parent: Channel) -> None:
        self._parent = parent

    def report(self, message: str) -> None:
        self._parent.send(message)

    report_warning = report_error = report

    @contextmanager
    def progress_bar(self, label: str) -> Iterator[Callable[[float], None]]:
        yield lambda share: self._parent.send(float(share))

    def compile_progress(self) -> AbstractContextManager[None]:
        return nullcontext()


def hear_file(parent: Channel, inbox: Inbox, job: _Job) -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    import numpy as np
    import soundfile

    from rtpitch.files.read.audio import AudioReader
    from rtpitch.files.read.decoding import Block
    from rtpitch.files.transcribe import hear

    copies: list[soundfile.SoundFile] = []

    def keep(audio: AudioReader, block: Block) -> None:
        if max(audio.seconds or 0, audio.seconds_read) > 60 * MAX_MINUTES:
            raise RtpitchError(
                f"{audio.name} is over the limit of {MAX_MINUTES} minutes; use `rtpitch transcribe`"
            )
        if not copies:
            copy = soundfile.SoundFile(job.playable, "w", audio.sample_rate, audio.channels)
            copies.append(stack.enter_context(copy))
        copies[0].write(np.nan_to_num(block).clip(-1, 1))

    with ExitStack() as stack:
        heard = hear(job.source, job.config, _Feedback(parent), keep)
    parent.send(heard)
