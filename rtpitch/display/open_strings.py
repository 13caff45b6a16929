"""The strings view: each open string's error, held for long enough to look up and read."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rtpitch.display.rows import Row, pitch_row
from rtpitch.strings.tuner import StringTuner
from rtpitch.tuning import INSTRUMENTS, Tuning, note_name

_READ_EVERY_SECONDS = 0.15
_HOLD_SECONDS = 4.0
_TAKE_LEAD_CENTS = 2.0


class OpenStrings:
    def __init__(self, keys: tuple[int, ...], tuning: Tuning, sample_rate: int) -> None:
        self._tuner = StringTuner([tuning.note_hz(key) for key in keys], sample_rate)
        written = INSTRUMENTS[tuning.instrument]
        self._silent = [
            Row(note_name(key + written, tuning.names), "silent", label=f"string {len(keys) - i}")
            for i, key in enumerate(keys)
        ]
        self._sample_rate = sample_rate
        self._time = self._due = 0.0
        self._measured_at = [-_HOLD_SECONDS] * len(keys)
        self._lead = 0
        self.rows = list(self._silent)

    @property
    def lead(self) -> Row | None:
        """The string to tune next: the one that is furthest out."""
        return self.rows[self._lead] if self.rows[self._lead].cents is not None else None

    def feed(self, audio: NDArray[np.float32]) -> None:
        self._tuner.feed(audio)
        self._time += len(audio) / self._sample_rate
        if self._time >= self._due:
            self._due = self._time + _READ_EVERY_SECONDS
            self._read()
            self._choose_lead()

    def _read(self) -> None:
        for i, reading in enumerate(self._tuner.readings()):
            silent = self._silent[i]
            if reading.state == "measured" and reading.f0_hz and reading.cents is not None:
                row = pitch_row(silent.name, reading.f0_hz, reading.cents)
                self.rows[i], self._measured_at[i] = replace(row, label=silent.label), self._time
            elif reading.state == "uncertain":
                self.rows[i] = replace(silent, state="uncertain")
            elif self.rows[i].f0_hz and self._time - self._measured_at[i] < _HOLD_SECONDS:
                self.rows[i] = replace(self.rows[i], held=True)
            else:
                self.rows[i] = silent

    def _choose_lead(self) -> None:
        def claim(i: int) -> tuple[bool, bool, float]:
            row, habit = self.rows[i], _TAKE_LEAD_CENTS * (i == self._lead)
            measured = row.cents is not None
            return measured, not row.held, abs(row.cents or 0) + habit

        self._lead = max(range(len(self.rows)), key=claim)
