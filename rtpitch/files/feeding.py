"""Run a file's audio through an engine."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np

from rtpitch.engine import Engine
from rtpitch.files.read.audio import AudioReader
from rtpitch.files.read.decoding import BLOCK_SAMPLES, Block
from rtpitch.frames import Frame, shifted

_SPOOL_BYTES = 2**23


def feed(engine: Engine, blocks: Iterable[Block]) -> Iterator[tuple[list[Frame], Block]]:
    """Yield each block's frames with it, at the times of the sound that they describe."""

    def timed(frames: list[Frame]) -> list[Frame]:
        return [shifted(frame, -engine.delay) for frame in frames]

    for block in blocks:
        yield timed(engine.process(block)), block
    # A method with a delay has yet to answer for the end of the file.
    silence = np.zeros((round(engine.delay * engine.sample_rate), engine.channels), np.float32)
    yield timed(engine.process(silence)), silence[:0]


@contextmanager
def read_twice(audio: AudioReader) -> Iterator[tuple[Iterator[Block], Iterator[Block]]]:
    """Yield blocks to look ahead in, and then all the blocks from the start.

    A pipe cannot be rewound, and its opening silence may be too long to keep in memory.
    """
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:

        def ahead() -> Iterator[Block]:
            for block in audio.blocks():
                spool.write(block.tobytes())
                yield block

        def again() -> Iterator[Block]:
            spool.seek(0)
            while chunk := spool.read(BLOCK_SAMPLES * audio.channels * np.float32().itemsize):
                yield np.frombuffer(chunk, np.float32).reshape(-1, audio.channels)

        yield ahead(), chain(again(), audio.blocks())
