"""From a file's channels to the engine's one or two."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtpitch.common.errors import RtpitchError

_HALF_POWER = math.sqrt(0.5)
# The left and right gain of each speaker, after ITU-R BS.775.
_GAINS = {
    **dict.fromkeys(("FL", "FLC"), (1.0, 0.0)),
    **dict.fromkeys(("FR", "FRC"), (0.0, 1.0)),
    **dict.fromkeys(("BL", "SL", "WL", "TFL", "TSL", "TBL"), (_HALF_POWER, 0.0)),
    **dict.fromkeys(("BR", "SR", "WR", "TFR", "TSR", "TBR"), (0.0, _HALF_POWER)),
    **dict.fromkeys(("BC", "TC", "TFC", "TBC"), (0.5, 0.5)),
    **dict.fromkeys(("LFE", "LFE2"), (0.0, 0.0)),
    "FC": (_HALF_POWER, _HALF_POWER),
}


def chosen_columns(channels: Sequence[int], available: int) -> list[int]:
    """Turn channel numbers, which count from 1, into column indices."""
    if not 1 <= len(channels) <= 2 or not all(1 <= number <= available for number in channels):
        raise RtpitchError(
            f"it has {available} channel{'s' * (available > 1)}, so --channels "
            f"{','.join(map(str, channels))} cannot be read; "
            f"use --channels {'1' if available == 1 else '1,2'}"
        )
    return [number - 1 for number in channels]


def stereo_mix(speakers: Sequence[str], channels: int) -> tuple[NDArray[np.float32], str]:
    """Return the (channels, 2) gains that fold a wide file to stereo, and the rule in words."""
    if len(speakers) == channels and all(speaker in _GAINS for speaker in speakers):
        gains = [_GAINS[speaker] for speaker in speakers]
        rule = "by speaker" + ", without LFE" * ("LFE" in speakers)
    else:
        gains = [(0.0, 1.0) if index % 2 else (1.0, 0.0) for index in range(channels)]
        rule = "with odd ones left and even ones right"
    return np.array(gains, np.float32), rule
