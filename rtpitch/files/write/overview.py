"""A spectrogram and frames of a whole take, in a fixed amount of memory."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from rtpitch.common import limits
from rtpitch.common.units import db_of_power, power_of_db
from rtpitch.files.read.decoding import Block

MAX_COLUMNS = 2400  # more than the picture has pixels
ROWS_HZ = 16.0 * 2 ** (np.arange(105 * 8 + 1) / 96)  # C0 to A8, in eighths of a semitone
FLOOR_DB = -120.0
_WINDOW_SECONDS = 0.1
_LOUDEST = 1e5

Column = TypeVar("Column")


class Thinned(Generic[Column]):
    """Holds every hop's column while they fit, then every second one, every fourth, and so on."""

    def __init__(self) -> None:
        self.columns: list[Column] = []
        self.stride = 1

    @property
    def next_hop(self) -> int:
        return len(self.columns) * self.stride

    def append(self, column: Column) -> None:
        """Add the column of `next_hop`."""
        self.columns.append(column)
        if len(self.columns) > MAX_COLUMNS:
            del self.columns[1::2]
            self.stride *= 2


class Spectrogram(Thinned[NDArray[np.float32]]):
    """Columns of dBFS at `ROWS_HZ`. The channels' powers are summed, so that nothing cancels."""

    def __init__(self, sample_rate: int) -> None:
        super().__init__()
        self._rate, length = sample_rate, 2 * round(_WINDOW_SECONDS * sample_rate / 2)
        self._window = (np.hanning(length) * 4 / length).astype(np.float32)
        self._fft_size = 2 ** length.bit_length()
        self._bins_hz = np.fft.rfftfreq(self._fft_size, 1 / sample_rate)
        self._recent = np.zeros((length, 2), np.float32)
        self.samples = 0

    def add(self, audio: Block) -> None:
        length, channels = len(self._window), audio.shape[1]
        clean = np.nan_to_num(audio, posinf=0, neginf=0).clip(-_LOUDEST, _LOUDEST)
        self._recent = np.concatenate([self._recent[-length:, :channels], clean])
        self.samples += len(audio)
        while (spare := self.samples - self._next_centre() - length // 2) >= 0:
            end = len(self._recent) - spare
            self.append(self._column(self._recent[end - length : end]))

    def _next_centre(self) -> int:
        return round(self.next_hop * limits.HOP_SECONDS * self._rate)

    def _column(self, samples: Block) -> NDArray[np.float32]:
        power = (np.abs(np.fft.rfft(samples.T * self._window, self._fft_size)) ** 2).sum(axis=0)
        rows = np.interp(ROWS_HZ, self._bins_hz, power, right=0)
        return np.asarray(db_of_power(rows + power_of_db(FLOOR_DB)), np.float32)
