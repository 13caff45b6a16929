"""The process that writes takes: audio, pitches and MIDI on one time line."""

import io
import itertools
import os
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

from rtpitch.common.errors import RtpitchError
from rtpitch.files.write.protocol import Take
from rtpitch.files.write.tables import CsvWriter
from rtpitch.frames import shifted
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Gap, Hop, NewTake
from rtpitch.live.recorder.appending import MAX_WAV_BYTES, GrowingWav, append
from rtpitch.midi.file import MidiFileWriter
from rtpitch.midi.performer import Encoding, Performer
from rtpitch.tuning import Tuning

_ENDINGS = ".wav", ".csv", ".mid"
_FLUSH_SECONDS = 0.5


def run(hub: Channel, inbox: Inbox, path: Path) -> None:
    try:
        recorder = Recorder(path)
        try:
            while not isinstance(message := inbox.take(_FLUSH_SECONDS)[1], Gone):
                if not isinstance(message, tuple):
                    recorder.flush()
                    continue
                if not recorder.has_room_for(message[0]):
                    recorder.close()
                    recorder = Recorder(path)
                if news := recorder.add(*message):
                    hub.send(news)
        finally:
            recorder.close()
    except OSError as error:
        raise RtpitchError(
            f"cannot record to {path}: {error.strerror or error}; choose another place"
        ) from error


class Recorder:
    """One take. Its files are claimed at once, and given up again if no audio ever comes."""

    def __init__(self, path: Path) -> None:
        self._stack = ExitStack()
        self._paths, self._files = _claim(path, self._stack)
        self._first: Hop | None = None
        self._samples, self._rows = bytearray(), io.BytesIO()
        self._end = self._flushed = 0.0
        self._csv_take: Take | None = None

    def has_room_for(self, hop: Hop) -> bool:
        first = self._first or hop
        size = (hop.end - first.start) * len(hop.samples) / hop.seconds
        return hop.form == first.form and size <= MAX_WAV_BYTES

    def add(self, hop: Hop, encoding: Encoding, tuning: Tuning) -> NewTake | Gap | None:
        news: NewTake | Gap | None = None
        if self._first is None:
            self._begin(hop, encoding)
            self._first, news = hop, NewTake(f"{self._paths[0]}, .csv and .mid")
        start = hop.start - self._first.start
        if missing := round((start - self._end) * hop.sample_rate):
            self._fill(missing * 4 * len(hop.peaks))
            news = Gap(start - self._end)
        self._samples += hop.samples
        self._end = hop.end - self._first.start
        take = Take("", hop.sample_rate, hop.positions, tuning, first=False)
        if take != self._csv_take:
            self._csv = CsvWriter(self._rows, replace(take, first=self._csv_take is None))
            self._csv_take = take
        frames = [shifted(frame, -self._first.start) for frame in hop.frames]
        self._csv.write(frames)
        self._midi.write(0, self._performer.change(encoding))
        for frame in frames:
            self._midi.write(frame.time, self._performer.play(frame))
        if self._end - self._flushed >= _FLUSH_SECONDS:
            self.flush()
        return news

    def flush(self) -> None:
        if self._end == self._flushed:
            return
        samples, rows, self._flushed = bytes(self._samples), self._rows.getvalue(), self._end
        self._samples.clear()
        self._rows.truncate(self._rows.seek(0))
        self._midi.flush()
        append(self._files[1], rows)
        self._wav.write(samples)
        for file in self._files:
            os.fsync(file.fileno())

    def close(self) -> None:
        with self._stack:
            self.flush()
        if self._first is None:
            for path in self._paths:
                path.unlink(missing_ok=True)

    def _begin(self, hop: Hop, encoding: Encoding) -> None:
        self._wav = GrowingWav(self._files[0], *hop.form)
        self._midi = self._stack.enter_context(closing(MidiFileWriter(self._files[2])))
        self._performer = Performer(encoding)
        self._midi.write(0, self._performer.start())

    def _fill(self, size: int) -> None:
        """Put silence for what a stalled disk lost, so that the rest stays in time."""
        self.flush()
        self._midi.write(self._end, self._performer.start())
        for done in range(0, size, 2**20):
            self._wav.write(bytes(min(2**20, size - done)))


def _claim(path: Path, stack: ExitStack) -> tuple[list[Path], list[io.FileIO]]:
    """Create the files of the first take whose names are all free."""
    stem = path.stem if path.suffix.lower() in _ENDINGS else path.name
    path.parent.mkdir(parents=True, exist_ok=True)
    names = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
    while True:
        name = next(names)
        paths = [path.parent / f"{name}{ending}" for ending in _ENDINGS]
        if not any(map(os.path.lexists, paths)):
            with suppress(FileExistsError):  # another session may be quicker
                return paths, [stack.enter_context(io.FileIO(p, "x")) for p in paths]
