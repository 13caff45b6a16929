"""A Standard MIDI File of the messages that `rtpitch live` would have sent."""

import shutil
import tempfile
from collections.abc import Sequence
from typing import BinaryIO

from rtpitch.common import limits
from rtpitch.files.read.decoding import Block
from rtpitch.files.write.protocol import Take
from rtpitch.frames import Frame
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.midi.file import MidiFileWriter

_SPOOL_BYTES = 2**18


class MidiWriter:
    def __init__(self, file: BinaryIO, take: Take) -> None:
        self._file, self._end_seconds = file, 0.0
        # The track's length stands at its start, and a pipe cannot go back there.
        self._spool = tempfile.SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        self._track = MidiFileWriter(self._spool)
        self._encoder = MidiEncoder(take.midi, take.tuning, take.positions)
        self._track.write(0, self._encoder.start())

    def write(self, frames: Sequence[Frame], audio: Block | None = None) -> None:
        for frame in frames:
            self._track.write(frame.time, self._encoder.encode(frame))
            self._end_seconds = frame.time + limits.HOP_SECONDS

    def finish(self) -> None:
        with self._spool:
            self._track.write(self._end_seconds, self._encoder.release_all())
            self._track.close()
            self._spool.seek(0)
            shutil.copyfileobj(self._spool, self._file)
