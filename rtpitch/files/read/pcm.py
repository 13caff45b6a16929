"""Bare samples, and the WAV streams that libsndfile stops short in or refuses.

Those are pipes, whose stated length is a placeholder; takes whose recorder died before it
wrote the length; and integers wider than 32 bits.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from typing import NamedTuple

import numpy as np

from rtpitch.common.errors import RtpitchError
from rtpitch.common.textfile import excerpt
from rtpitch.files.read.decoding import (
    BLOCK_SAMPLES,
    CUT_OFF,
    Block,
    DamageError,
    Decoded,
    Readable,
    UnknownFormatError,
)

_RAW = re.compile(r"(u8|s8|[sf]16|s24|[sf]32|[sf]64)_?(le|be)?[,:]([0-9]{1,9})[,:]([0-9]{1,9})")
_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SPEAKER_BITS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"
_PLACEHOLDER_BYTES = 0x7FFF0000  # what programs state when they cannot know, or more
_MAX_HEADER_BYTES = 2**24


@dataclass(frozen=True)
class RawFormat:
    """How interleaved samples are stored."""

    kind: str  # "s" for signed, "u" for unsigned, "f" for float
    width: int  # bytes a sample
    sample_rate: int
    channels: int
    big_endian: bool = False


class WavHeader(NamedTuple):
    format: RawFormat
    data_bytes: int | None  # None: up to the end of the stream
    speakers: tuple[str, ...]


def parse_raw_format(text: str) -> RawFormat:
    """Read an encoding, a rate and a number of channels, such as "s16le,48000,2"."""
    match = _RAW.fullmatch("".join(text.lower().split()))
    if not match:
        raise RtpitchError(
            f"--raw is {excerpt(text)}; give the encoding (u8, s16le, s24le, s32le, f32le, f64le, "
            "or be for big-endian), rate and channels, as in --raw s16le,48000,2"
        )
    encoding, order, rate, channels = match.groups()
    return RawFormat(encoding[0], int(encoding[1:]) // 8, int(rate), int(channels), order == "be")


def read_wav_header(stream: Readable) -> WavHeader:
    """Read up to the first sample of a WAV stream of integers or floats, without seeking."""
    start = stream.read(12)
    if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
        raise UnknownFormatError
    kept, allowance = {b"fmt ": b"", b"ds64": b""}, _MAX_HEADER_BYTES
    while len(chunk := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data":
            layout, speakers = _describe(kept[b"fmt "])
            wide_size = int.from_bytes(kept[b"ds64"][8:16], "little", signed=True)  # in RF64
            stated = size if size < _PLACEHOLDER_BYTES else max(0, wide_size)
            return WavHeader(layout, stated or None, speakers)
        allowance -= 8 + size
        if allowance < 0:
            break
        content = stream.read(size + size % 2)
        if name in kept:
            kept[name] = content
    raise UnknownFormatError


def decode_pcm(stream: BufferedIOBase, header: WavHeader, seconds: float | None = None) -> Decoded:
    layout = header.format
    blocks = _blocks(stream, layout, header.data_bytes)
    return Decoded(layout.sample_rate, layout.channels, blocks, seconds, header.speakers)


def _describe(chunk: bytes) -> tuple[RawFormat, tuple[str, ...]]:
    if len(chunk) < 16:
        raise UnknownFormatError
    tag, channels, rate, _, stride, _ = struct.unpack_from("<HHIIHH", chunk)
    mask = 0
    if tag == _EXTENSIBLE and len(chunk) >= 26:
        mask, tag = struct.unpack_from("<IH", chunk, 20)
    width, spare = divmod(stride, channels or 1)
    if spare or width not in {_INTEGER: range(1, 9), _FLOAT: (4, 8)}.get(tag, ()):
        raise UnknownFormatError
    kind = "f" if tag == _FLOAT else "u" if width == 1 else "s"
    speakers = tuple(name for bit, name in enumerate(_SPEAKER_BITS.split()) if mask >> bit & 1)
    return RawFormat(kind, width, rate, channels), speakers


def _blocks(stream: BufferedIOBase, layout: RawFormat, left: int | None) -> Iterator[Block]:
    stride, pending = layout.width * layout.channels, b""
    most = BLOCK_SAMPLES * stride
    # read1 returns what a pipe has now, so results follow a live source without waiting.
    while data := stream.read1(most if left is None else min(most, left)):
        left = None if left is None else left - len(data)
        pending += data
        whole = len(pending) - len(pending) % stride
        yield _to_float(pending[:whole], layout).reshape(-1, layout.channels)
        pending = pending[whole:]
    if left or pending:
        raise DamageError(CUT_OFF)


def _to_float(data: bytes, layout: RawFormat) -> Block:
    if layout.kind == "f":
        floats = np.frombuffer(data, f"{'>' if layout.big_endian else '<'}f{layout.width}")
        with np.errstate(over="ignore", invalid="ignore"):  # the engine counts what is not finite
            return floats.astype(np.float32)
    samples = np.frombuffer(data, np.uint8).reshape(-1, layout.width)
    widened = np.zeros((len(samples), 8), np.uint8)
    widened[:, -layout.width :] = samples[:, ::-1] if layout.big_endian else samples
    if layout.kind == "u":
        widened[:, -1] ^= 0x80
    return np.asarray(widened.view("<i8") / 2.0**63, np.float32)
