"""One needle's worth of a view: a note, a string or an interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rtpitch.common.units import cents_of_ratio
from rtpitch.tuning import Reading, Tuning
from rtpitch.tuning.intervals import intervals

IN_TUNE_CENTS = 3.0
SCALE_CENTS = 50.0
LABELLED_CENTS = (-50, -20, -10, 0, 10, 20, 50)

_LINEAR_CENTS = 10.0  # the scale is compressed beyond this, which leaves room near the centre
_KEEP_NAME_CENTS = 4.0
_MAX_NOTES_FOR_ALL_PAIRS = 4


@dataclass(frozen=True)
class Row:
    name: str
    state: str  # in tune, flat, sharp; pure, narrow, wide; uncertain, silent
    cents: float | None = None  # rounded to the tenth that is shown
    f0_hz: float | None = None
    detail: str = ""  # "440.00 Hz", or an interval's beat rate
    label: str = ""  # the position's name, the string's number or the interval's notes
    held: bool = False  # the sound has ended
    position: int | None = None
    angle: float | None = None
    level_db: float = 0.0

    @property
    def needle(self) -> float:
        return needle_at(self.cents or 0.0)

    @property
    def is_true(self) -> bool:
        return self.state in ("in tune", "pure")


def needle_at(cents: float) -> float:
    """Return where on the scale an error lies, from -1 to 1."""
    share = math.asinh(cents / _LINEAR_CENTS) / math.asinh(SCALE_CENTS / _LINEAR_CENTS)
    return max(-1.0, min(1.0, share))


def signed(cents: float) -> str:
    return f"{cents:+.1f}" if cents else "0.0"


def pitch_row(name: str, f0_hz: float, cents: float) -> Row:
    cents = round(cents, 1)
    return Row(name, _state(cents, "flat", "in tune", "sharp"), cents, f0_hz, f"{f0_hz:.2f} Hz")


def steady_reading(tuning: Tuning, f0_hz: float, previous: Reading | None) -> Reading:
    """Read a pitch, without flipping between two names when it lies half way."""
    reading = tuning.read(f0_hz)
    if previous and previous.key != reading.key:
        cents = cents_of_ratio(f0_hz / previous.target_hz)
        if abs(cents) < abs(reading.cents) + _KEEP_NAME_CENTS:
            return previous._replace(cents=cents)
    return reading


def interval_rows(notes: Sequence[Row | None]) -> tuple[Row, ...]:
    """Pair every two notes of a small chord, and each note of a large one with the bass."""
    shown = [row for row in notes if row and row.f0_hz]
    # A note that has ended made no interval with those that came after it.
    chord = [row for row in shown if not row.held] or shown
    pairs = intervals([row.f0_hz for row in chord if row.f0_hz])
    if len(chord) > _MAX_NOTES_FOR_ALL_PAIRS:
        pairs = pairs[: len(chord) - 1]
    rows = []
    for low, high, found in pairs:
        cents = round(found.cents, 1)
        rows.append(
            Row(
                found.name,
                _state(cents, "narrow", "pure", "wide"),
                cents,
                detail=f"beats {found.beats_hz:.1f}/s",
                label=f"{chord[low].name}–{chord[high].name} {found.ratio[0]}:{found.ratio[1]}",
                held=chord[low].held,
            )
        )
    return tuple(rows)


def _state(cents: float, under: str, true: str, over: str) -> str:
    return true if abs(cents) <= IN_TUNE_CENTS else under if cents < 0 else over
