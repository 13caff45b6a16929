"""Read any ordinary audio file, or standard input, as one or two channels of floats."""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.common.textfile import at_line
from rtpitch.files.read.decoding import (
    MAX_FILE_CHANNELS,
    MAX_FILE_RATE,
    MIN_FILE_RATE,
    Block,
    DamageError,
    Decoded,
    UnknownFormatError,
)
from rtpitch.files.read.detection import decode
from rtpitch.files.read.downmix import chosen_columns, stereo_mix
from rtpitch.files.read.pcm import RawFormat
from rtpitch.files.write.destinations import STANDARD_STREAM

# For searching folders. A file that is named outright is known by its content.
AUDIO_SUFFIXES = (".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3", ".m4a", ".caf")
_SHORT_SECONDS = 0.1
_USUAL_RATE = 48_000  # for files whose own rate the engine does not take


class AudioReader:
    """A stream at a rate that the engine takes. `warnings` is complete once it has been read."""

    def __init__(self, name: str, decoded: Decoded, channels: Sequence[int] | None) -> None:
        self.name = name
        self.seconds = decoded.seconds
        """The expected length, or None where the file does not tell."""
        self.warnings: list[str] = []
        self._decoded, self._samples_read = decoded, 0
        with at_line(name, None):
            rate = decoded.sample_rate
            require_whole("the sample rate", rate, MIN_FILE_RATE, MAX_FILE_RATE, "Hz")
            require_whole("the number of channels", decoded.channels, 1, MAX_FILE_CHANNELS)
            self._columns = chosen_columns(channels, decoded.channels) if channels else None
        self.channels = len(channels) if channels else min(decoded.channels, 2)
        usable = limits.MIN_SAMPLE_RATE <= rate <= limits.MAX_SAMPLE_RATE
        self.sample_rate = rate if usable else _USUAL_RATE
        self._mix = None
        if decoded.channels > 2 and not channels:
            self._mix, rule = stereo_mix(decoded.speakers, decoded.channels)
            self.warnings.append(
                f"{name} has {decoded.channels} channels, mixed to stereo {rule}; "
                "pick some instead as in --channels 1,2"
            )
        self._blocks = self._read()
        if not usable:
            from rtpitch.files.read.ffmpeg import change_rate

            self._blocks = change_rate(self._blocks, rate, self.sample_rate)

    @property
    def seconds_read(self) -> float:
        return self._samples_read / self._decoded.sample_rate

    def blocks(self) -> Iterator[Block]:
        """Return the (samples, channels) blocks that have not been read yet."""
        return self._blocks

    def _read(self) -> Iterator[Block]:
        try:
            for block in self._decoded.blocks:
                self._samples_read += len(block)
                yield self._narrowed(block)
        except DamageError as damage:
            self.warnings.append(
                f"{self.name} {damage}; using the {self.seconds_read:.3f} s that it holds"
            )
        except OSError as error:
            raise RtpitchError(f"cannot read {self.name}: {error.strerror or error}") from error
        else:
            if not self._samples_read:
                self.warnings.append(f"{self.name} is empty: it holds no audio")
            elif self.seconds_read < _SHORT_SECONDS:
                self.warnings.append(
                    f"{self.name} is very short ({1000 * self.seconds_read:.1f} ms); "
                    f"a note needs up to {1000 * _SHORT_SECONDS:.0f} ms to be found"
                )

    def _narrowed(self, block: Block) -> Block:
        if self._mix is not None:
            with np.errstate(over="ignore", invalid="ignore"):
                return block @ self._mix
        return block[:, self._columns] if self._columns else block


@contextmanager
def open_audio(
    path: str | os.PathLike[str],
    channels: Sequence[int] | None = None,
    *,
    raw: RawFormat | None = None,
) -> Iterator[AudioReader]:
    """Open a file, or "-" for standard input. `channels` picks one or two, counting from 1."""
    file = None if str(path) == STANDARD_STREAM else Path(path)
    name = str(file or "standard input")
    with ExitStack() as stack:
        try:
            if file is None and (sys.stdin is None or sys.stdin.isatty()):
                raise RtpitchError("no audio is piped to standard input; name a file instead of -")
            source = file or sys.stdin.fileno()
            stream = stack.enter_context(open(source, "rb", closefd=bool(file)))
            decoded = decode(file, stream, raw, stack)
        except UnknownFormatError:
            raise RtpitchError(
                f"{name} holds no audio that can be read, or its header is damaged or cut off; "
                "use WAV, FLAC, MP3, M4A or the like, or for bare samples add --raw s16le,48000,2"
            ) from None
        except IsADirectoryError:
            raise RtpitchError(f"{name} is a folder; name audio files in it") from None
        except OSError as error:
            raise RtpitchError(f"cannot read {name}: {error.strerror or error}") from error
        yield AudioReader(name, decoded, channels)


def read_audio(
    path: str | os.PathLike[str],
    channels: Sequence[int] | None = None,
    *,
    max_seconds: float = math.inf,
) -> tuple[Block, int]:
    """Return a file, or its start, as (samples, 1 or 2), and its sample rate."""
    with open_audio(path, channels) as audio:
        blocks, room = [np.zeros((0, audio.channels), np.float32)], max_seconds * audio.sample_rate
        for block in audio.blocks():
            blocks.append(block[: round(min(room, len(block)))])
            room -= len(block)
            if room <= 0:
                break
        return np.concatenate(blocks), audio.sample_rate
