"""Decode WAV, AIFF, CAF and their like with libsndfile."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import soundfile

from rtpitch.files.read.decoding import (
    BLOCK_SAMPLES,
    CUT_OFF,
    Block,
    DamageError,
    Decoded,
    UnknownFormatError,
)

# libsndfile shortens a cut-off file silently, and says so only in its log.
_SHORTENED = re.compile(
    r"(?m)^\s*(?:data|SSND|Data Size|Riff size|riff)\s*: (\d+) \(should be (\d+)"
)


def decode_sndfile(path: Path, stack: ExitStack) -> Decoded:
    try:
        # As bytes, a name that is not valid in the locale's encoding still opens.
        name = str(path.absolute()) if os.name == "nt" else os.fsencode(path.absolute())
        file = stack.enter_context(soundfile.SoundFile(name))
    except (soundfile.SoundFileError, TypeError) as error:  # TypeError: the name ends in .raw
        raise UnknownFormatError from error
    return Decoded(file.samplerate, file.channels, _blocks(file), file.frames / file.samplerate)


def _blocks(file: soundfile.SoundFile) -> Iterator[Block]:
    try:
        while len(block := file.read(BLOCK_SAMPLES, "float32", always_2d=True)):
            yield block
    except soundfile.SoundFileError as error:
        raise DamageError("is damaged") from error
    if any(int(said) > int(held) + 1 for said, held in _SHORTENED.findall(file.extra_info)):
        raise DamageError(CUT_OFF)
