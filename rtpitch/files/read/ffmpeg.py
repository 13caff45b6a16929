"""Decode compressed audio and the sound of videos with FFmpeg, through PyAV."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import groupby
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from rtpitch.files.read.decoding import (
    CUT_OFF,
    Block,
    DamageError,
    Decoded,
    Readable,
    UnknownFormatError,
)

_PYAV = int(av.__version__.partition(".")[0])
# A playlist must not lead FFmpeg to other files or to the network.
_ONLY_THIS_STREAM = {"protocol_whitelist": "none"}
# Before 19, PyAV failed on a tag that is not UTF-8 unless told otherwise. Since, it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if _PYAV < 19 else {}
_STATE_THEIR_LENGTH = ("flac", "mov", "matroska")  # for others FFmpeg may be guessing
_LENGTH_SLACK_SECONDS = 0.1
_MAX_GAP_SECONDS = 10.0


def decode_ffmpeg(
    stream: Readable, stack: ExitStack, *, states_length: bool = False, cut_off: bool = False
) -> Decoded:
    """Open the first audio track of a binary file object."""
    try:
        opened = av.open(stream, "r", options=_ONLY_THIS_STREAM, **_ANY_TAGS)
    except (av.FFmpegError, OSError) as error:
        raise UnknownFormatError from error
    container = stack.enter_context(opened)
    track = next(iter(container.streams.audio), None)
    if track is None or track.codec_context is None or not track.rate or not track.channels:
        raise UnknownFormatError
    speakers = tuple(channel.name for channel in track.layout.channels)
    seconds = _stated_seconds(container, track)
    exact = states_length or container.format.name.startswith(_STATE_THEIR_LENGTH)
    least = seconds - _LENGTH_SLACK_SECONDS if exact and seconds else 0.0
    blocks = _blocks(container, track, math.inf if cut_off else least)
    return Decoded(track.rate, track.channels, blocks, seconds, speakers)


def change_rate(blocks: Iterable[Block], rate_in: int, rate_out: int) -> Iterator[Block]:
    """Resample mono or stereo blocks."""

    def frames() -> Iterator[av.AudioFrame]:
        for block in filter(len, blocks):
            layout = "mono" if block.shape[1] == 1 else "stereo"
            packed = np.ascontiguousarray(block).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, "flt", layout)
            frame.sample_rate = rate_in
            yield frame

    return _converted(frames(), None, rate_out)


def _stated_seconds(container: InputContainer, track: av.AudioStream) -> float | None:
    if track.duration and track.time_base:
        return float(track.duration * track.time_base)
    only_track = len(container.streams) == 1
    return container.duration / av.time_base if container.duration and only_track else None


def _blocks(
    container: InputContainer, track: av.AudioStream, least_seconds: float
) -> Iterator[Block]:
    faults: list[str] = []
    rate, samples = track.rate, 0
    for block in _converted(_frames(container, track, faults), track.layout, rate):
        samples += len(block)
        yield block
    if faults or samples / rate < least_seconds:
        raise DamageError(faults[0] if faults else CUT_OFF)


def _frames(
    container: InputContainer, track: av.AudioStream, faults: list[str]
) -> Iterator[av.AudioFrame]:
    """Decode what can be, with silence for what cannot, so that later notes keep their times."""
    last, lost_seconds = None, 0.0
    try:
        for packet in container.demux(track):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                faults[:] = ["is damaged or cut off"]
                lost_seconds += float((packet.duration or 0) * (packet.time_base or 0))
                continue
            for frame in frames:
                if last and 0 < lost_seconds < _MAX_GAP_SECONDS:
                    yield _silence(last, lost_seconds)
                last, lost_seconds = frame, 0.0
                yield frame
    except (av.FFmpegError, OSError, IndexError):  # IndexError: a track appeared in mid-stream
        faults[:] = ["is damaged or cut off"]


def _silence(like: av.AudioFrame, seconds: float) -> av.AudioFrame:
    frame = av.AudioFrame("flt", like.layout, max(1, round(seconds * like.sample_rate)))
    frame.sample_rate = like.sample_rate
    frame.planes[0].update(bytes(frame.planes[0].buffer_size))
    return frame


def _converted(
    frames: Iterable[av.AudioFrame], layout: av.AudioLayout | None, rate: int
) -> Iterator[Block]:
    """Bring frames to one format. Joined files change theirs in mid-stream."""
    for _, run in groupby(frames, lambda f: (f.format.name, f.layout.name, f.sample_rate)):
        resampler = av.AudioResampler("flt", layout, rate)
        try:
            for frame in run:
                frame.pts = None
                yield from map(_samples, resampler.resample(frame))
            yield from map(_samples, resampler.resample(None))
        except av.FFmpegError as error:
            raise DamageError("is damaged") from error


def _samples(frame: av.AudioFrame) -> Block:
    return np.asarray(frame.to_ndarray(), np.float32).reshape(-1, frame.layout.nb_channels)
