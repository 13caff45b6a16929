"""Read the true pitches of Bach10 as it is distributed.

Z. Duan, B. Pardo and C. Zhang, "Multiple fundamental frequency estimation by modeling spectral
peaks and non-peak regions", 2010. Each piece has NAME.wav, a file a part, and NAME-GTF0s.mat.
"""

from pathlib import Path

import numpy as np
from mir_eval.multipitch import MAX_FREQ, MAX_TIME, MIN_FREQ
from mir_eval.util import hz_to_midi, midi_to_hz
from numpy.typing import NDArray

from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation.matlab import read_matrix
from rtpitch.evaluation.metrics import Pitches

ENDING = "-GTF0s.mat"
ROWS = {"violin": 0, "clarinet": 1, "saxphone": 2, "saxophone": 2, "bassoon": 3}  # sic
_VARIABLE = "GTF0s"
_PARTS = 4
_FIRST_SECONDS, _STEP_SECONDS = 0.023, 0.01


def read_bach10(path: Path, part: str | None = None) -> Pitches:
    """Return the pitches of the whole piece, or of one of the parts in `ROWS`."""
    keys = _read_keys(path)
    sounding = keys[keys != 0]
    if not np.all((hz_to_midi(MIN_FREQ) <= sounding) & (sounding <= hz_to_midi(MAX_FREQ))):
        raise RtpitchError(f"{path}: {_VARIABLE} must hold MIDI numbers such as 60.2, 0 for a rest")
    chosen = keys if part is None else keys[[ROWS[part]]]
    times = _FIRST_SECONDS + _STEP_SECONDS * np.arange(keys.shape[1], dtype=np.float64)
    return Pitches(times, [midi_to_hz(column[column != 0]) for column in chosen.T])


def _read_keys(path: Path) -> NDArray[np.float64]:
    try:
        keys = read_matrix(path, _VARIABLE, _PARTS * round(MAX_TIME / _STEP_SECONDS))
    except OSError as error:
        raise RtpitchError(f"cannot read truth file {path}: {error.strerror or error}") from error
    if keys is None or keys.ndim != 2 or len(keys) != _PARTS or not keys.size:
        raise RtpitchError(
            f"{path} is damaged, or has no {_VARIABLE} table of {_PARTS} rows and up to "
            f"{MAX_TIME:g} s; use Bach10's NAME{ENDING}"
        )
    return keys
