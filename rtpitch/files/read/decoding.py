"""What every audio decoder hands to the reader, and the limits on audio files."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

MIN_FILE_RATE = 1_000
MAX_FILE_RATE = 768_000
MAX_FILE_CHANNELS = 256
BLOCK_SAMPLES = 8192
CUT_OFF = "is cut off"

Block = NDArray[np.float32]  # (samples, channels), with full scale 1


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


@dataclass(frozen=True)
class Decoded:
    """An open stream. Nothing is decoded or allocated until `blocks` is read."""

    sample_rate: int
    channels: int
    blocks: Iterator[Block]
    seconds: float | None = None  # the expected length, where the file tells
    speakers: tuple[str, ...] = ()  # FFmpeg's names, such as FL and LFE, where the file tells


class UnknownFormatError(Exception):
    """This decoder cannot open the file; another one may."""


class DamageError(Exception):
    """Raised by `blocks` after the last sample that could be saved. It says what is wrong."""
