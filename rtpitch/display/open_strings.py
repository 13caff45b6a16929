"""The strings view: each open string's error, held for long enough to look up and read."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rtpitch.display.rows import SCALE_CENTS, Row, pitch_row
from rtpitch.strings.tuner import StringReading, StringTuner
from rtpitch.tuning import INSTRUMENTS, Tuning, note_name

_READ_EVERY_SECONDS = 0.15
_HOLD_SECONDS = 4.0
_TAKE_LEAD_CENTS = 2.0


class OpenStrings:
    """Strings are numbered from 1, which is the last of `keys`."""

    def __init__(self, keys: tuple[int, ...], tuning: Tuning, sample_rate: int, lock: int) -> None:
        self._keys, self._sample_rate = keys, sample_rate
        self._tuner = StringTuner([tuning.note_hz(key) for key in keys], sample_rate)
        self._tuner.locked = len(keys) - lock if 0 < lock <= len(keys) else None
        self._tuning, written = tuning, INSTRUMENTS[tuning.instrument]
        self._silent = [
            Row(note_name(key + written, tuning.names), "silent", label=f"string {len(keys) - i}")
            for i, key in enumerate(keys)
        ]
        self._time = self._due = 0.0
        self._measured_at = [-_HOLD_SECONDS] * len(keys)
        self._rivals: list[int | None] = [None] * len(keys)
        self._lead = 0
        self.rows = list(self._silent)

    @property
    def lead(self) -> Row | None:
        """The string to tune next: the one that is furthest out."""
        row, rival = self.rows[self._lead], self._rivals[self._lead]
        if row.cents is None:
            return None
        if rival is None:
            return row
        return replace(row, label=f"string {self._number(self._lead)}/{self._number(rival)}?")

    @property
    def advice(self) -> str:
        """Which way to turn a string that is off the scale, or that could be another."""
        row, rival = self.rows[self._lead], self._rivals[self._lead]
        if not row.cents or not row.f0_hz or abs(row.cents) <= SCALE_CENTS:
            return ""
        heard, way = self._tuning.read(row.f0_hz).name, _way(row)
        if rival is None:
            return f"{heard}: tune {row.label} {way} {abs(row.cents) / 100:.1f} semitones."
        return (
            f"{heard} could be string {self._number(self._lead)} (tune {way}) or "
            f"{self._number(rival)} (tune {_way(self.rows[rival])}). Lock one: key k."
        )

    def feed(self, audio: NDArray[np.float32], tuning: Tuning) -> None:
        """`tuning` may differ from the first in its A4."""
        if tuning != self._tuning:
            self._tuning, self._tuner.targets_hz = tuning, tuple(map(tuning.note_hz, self._keys))
        self._tuner.feed(audio)
        self._time += len(audio) / self._sample_rate
        if self._time >= self._due:
            self._due = self._time + _READ_EVERY_SECONDS
            self._read(self._tuner.readings())
            self._choose_lead()

    def _read(self, readings: list[StringReading]) -> None:
        is_news = any(reading.state != "silent" for reading in readings)
        for i, (reading, silent) in enumerate(zip(readings, self._silent, strict=True)):
            is_outdated = is_news and self._rivals[i] is not None  # it was only a guess
            is_fresh = self._time - self._measured_at[i] < _HOLD_SECONDS and not is_outdated
            if reading.f0_hz and reading.cents is not None:
                row = pitch_row(silent.name, reading.f0_hz, reading.cents)
                self.rows[i] = replace(row, label=silent.label + "?" * (reading.rival is not None))
                self._measured_at[i], self._rivals[i] = self._time, reading.rival
            elif reading.state == "silent" and self.rows[i].f0_hz and is_fresh:
                self.rows[i] = replace(self.rows[i], held=True)
            else:
                self.rows[i], self._rivals[i] = replace(silent, state=reading.state), None

    def _choose_lead(self) -> None:
        def claim(i: int) -> tuple[bool, bool, float]:
            row, habit = self.rows[i], _TAKE_LEAD_CENTS * (i == self._lead)
            error = abs(row.cents or 0)
            # Of two that a sound could be, the nearer is the likelier.
            urgency = error if self._rivals[i] is None else 1200 - error
            return row.cents is not None, not row.held, urgency + habit

        self._lead = max(range(len(self.rows)), key=claim)

    def _number(self, index: int) -> int:
        return len(self._keys) - index


def _way(row: Row) -> str:
    return "up" if row.state == "flat" else "down"
