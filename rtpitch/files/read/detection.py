"""Choose a decoder by what a file holds, whatever its name."""

import os
import shutil
import stat
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import replace
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import BinaryIO

from rtpitch.files.read.decoding import Decoded, UnknownFormatError
from rtpitch.files.read.pcm import RawFormat, WavHeader, decode_pcm, read_wav_header
from rtpitch.files.read.sndfile import decode_sndfile
from rtpitch.files.read.truncation import is_cut_off, mp3_states_length

# libsndfile gets these first. FFmpeg gets the compressed formats, where it reads past damage
# and needs no stated length.
_UNCOMPRESSED = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd", b"caff")
_MP4 = b"ftyp"
_NOTHING = RawFormat("f", 4, 48_000, 2)


def decode(
    path: Path | None, stream: BufferedReader, raw: RawFormat | None, stack: ExitStack
) -> Decoded:
    """Open `stream`, which is the file at `path` or else standard input."""
    status = os.fstat(stream.fileno())
    size = status.st_size if stat.S_ISREG(status.st_mode) else None
    if raw or not stream.peek(1):
        layout = raw or _NOTHING
        return decode_pcm(stream, WavHeader(layout, None, ()), _seconds(size, layout))
    if path is None or size is None:
        return _decode_pipe(stream, stack)
    uncompressed = stream.peek(4)[:4] in _UNCOMPRESSED
    with suppress(UnknownFormatError):
        header = read_wav_header(stream)
        unfinished = header.data_bytes is None and not _has_true_length(stream, size)
        if unfinished or header.format.width > 4 or header.format.channels > 2:
            return decode_pcm(stream, header, _seconds(size, header.format))
    if uncompressed:
        with suppress(UnknownFormatError):
            decoded = decode_sndfile(path, stack)
            if decoded.channels > 2:  # libsndfile does not tell which speakers they are
                with suppress(UnknownFormatError):
                    return replace(decoded, speakers=_decode_whole(stream, stack).speakers)
            return decoded
    try:
        return _decode_whole(stream, stack)
    except UnknownFormatError:
        if path.suffix.lower() == ".mp3":  # libsndfile would try it, and print its complaints
            raise
        return decode_sndfile(path, stack)


def _decode_whole(stream: BinaryIO, stack: ExitStack) -> Decoded:
    from rtpitch.files.read.ffmpeg import decode_ffmpeg  # PyAV is slow to import

    states_length, cut_off = mp3_states_length(stream), is_cut_off(stream)
    stream.seek(0)
    return decode_ffmpeg(stream, stack, states_length=states_length, cut_off=cut_off)


def _decode_pipe(stream: BufferedReader, stack: ExitStack) -> Decoded:
    pipe = _Replayable(stream)
    try:
        return decode_pcm(stream, read_wav_header(pipe))
    except UnknownFormatError:
        from rtpitch.files.read.ffmpeg import decode_ffmpeg

    if pipe.rewind()[4:8] != _MP4:
        return decode_ffmpeg(pipe, stack)
    # An M4A file's index may come last.
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(pipe, copy)
    return _decode_whole(copy, stack)


def _has_true_length(stream: BufferedReader, size: int) -> bool:
    """Did the writer of this WAV file live to fill in its length?"""
    place = stream.tell()
    stream.seek(0)
    start = stream.read(8)
    stream.seek(place)
    return start[:4] == b"RF64" or int.from_bytes(start[4:], "little") == size - 8


def _seconds(size: int | None, layout: RawFormat) -> float | None:
    bytes_a_second = layout.width * layout.channels * layout.sample_rate
    return size / bytes_a_second if size and bytes_a_second else None


class _Replayable:
    """A pipe whose start can be read twice."""

    def __init__(self, stream: BufferedReader) -> None:
        self._stream, self._start, self._replaying = stream, BytesIO(), False

    def rewind(self) -> bytes:
        """Go back to the start, and return what will be read again."""
        self._start.seek(0)
        self._replaying = True
        return self._start.getvalue()

    def read(self, size: int = -1, /) -> bytes:
        if self._replaying:
            return self._start.read(size) or self._stream.read1(size)
        self._start.write(data := self._stream.read(size))
        return data
