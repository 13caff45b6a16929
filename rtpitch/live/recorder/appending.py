"""Files that are whole after every write, even one that finds the disk full."""

import struct
from io import FileIO

MAX_WAV_BYTES = 2**31 - 2**24  # many programs read a WAV's lengths as signed

_WAV_HEADER = struct.Struct("<4sI4s 4sIHHIIHHH 4sII 4sI")
_FLOAT = 3


def append(file: FileIO, data: bytes) -> None:
    """Add all of `data` to the end, or none of it."""
    size, rest = file.seek(0, 2), memoryview(data)
    try:
        while rest:
            rest = rest[file.write(rest) :]
    except OSError:
        file.truncate(size)
        raise


class GrowingWav:
    """32-bit floats, so that the take is the input bit for bit.

    libsndfile would leave the header's lengths at zero until the file is closed.
    """

    def __init__(self, file: FileIO, sample_rate: int, channels: int) -> None:
        self.size = 0
        self._file, self._rate, self._channels = file, sample_rate, channels
        append(file, self._header())

    def write(self, samples: bytes) -> None:
        append(self._file, samples)
        self.size += len(samples)
        self._file.seek(0)
        self._file.write(self._header())

    def _header(self) -> bytes:
        stride = 4 * self._channels
        return _WAV_HEADER.pack(
            *(b"RIFF", _WAV_HEADER.size - 8 + self.size, b"WAVE"),
            *(b"fmt ", 18, _FLOAT, self._channels, self._rate, self._rate * stride, stride, 32, 0),
            *(b"fact", 4, self.size // stride),
            *(b"data", self.size),
        )
