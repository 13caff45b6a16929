"""Signs that an MP3, Ogg or CAF file is cut off, which FFmpeg passes over in silence."""

import os
import struct
from typing import BinaryIO

_ID3_HEADER_BYTES = 10
_LENGTH_TAGS = b"Xing", b"Info", b"VBRI"
_LENGTH_TAG_REACH = 64
_CAF_HEADER_BYTES = 8
_CAF_CHUNK = struct.Struct(">4sq")
_OGG_PAGE_START = b"OggS\0"
_OGG_HEADER_BYTES = 27
_MAX_OGG_PAGE_BYTES = 2**16
_LAST_PAGE_FLAG = 4


def mp3_states_length(stream: BinaryIO) -> bool:
    """Does its first frame give its length? Without that, FFmpeg guesses from the bit rate."""
    stream.seek(0)
    header, start = stream.read(_ID3_HEADER_BYTES), 0
    if header.startswith(b"ID3"):
        start = _ID3_HEADER_BYTES + sum(b << 7 * n for n, b in enumerate(reversed(header[6:])))
    stream.seek(start)
    first = stream.read(_LENGTH_TAG_REACH)
    return first.startswith(b"\xff") and any(tag in first for tag in _LENGTH_TAGS)


def is_cut_off(stream: BinaryIO) -> bool:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    start = stream.read(_CAF_HEADER_BYTES)
    if start.startswith(b"caff"):
        return _chunks_overrun(stream, size)
    return start.startswith(_OGG_PAGE_START) and _lacks_last_page(stream, size)


def _chunks_overrun(stream: BinaryIO, size: int) -> bool:
    while len(header := stream.read(_CAF_CHUNK.size)) == _CAF_CHUNK.size:
        name, length = _CAF_CHUNK.unpack(header)
        if length > size - stream.tell():
            return True
        if name == b"data" or length < 0:
            break
        stream.seek(length, os.SEEK_CUR)
    return False


def _lacks_last_page(stream: BinaryIO, size: int) -> bool:
    stream.seek(max(0, size - _MAX_OGG_PAGE_BYTES))
    tail = stream.read()
    page = tail[max(0, tail.rfind(_OGG_PAGE_START)) :]
    if len(page) < _OGG_HEADER_BYTES or not page[5] & _LAST_PAGE_FLAG:
        return True
    body = _OGG_HEADER_BYTES + page[_OGG_HEADER_BYTES - 1]
    return len(page) < body + sum(page[_OGG_HEADER_BYTES:body])
