"""What one player is asked to play."""

from typing import NamedTuple

from rtpitch.training.detector.material.bank import Instrument, Stroke


class Part(NamedTuple):
    instrument: Instrument | None  # None: one unbroken line, by additive synthesis
    strokes: list[Stroke]
    melodic: bool  # one note at a time, which may be slurred and have vibrato
    profile: str | None
    overdriven: bool = False  # for certain; any part may be

    @classmethod
    def of(cls, instrument: Instrument, strokes: list[Stroke], melodic: bool = False) -> "Part":
        return cls(instrument, strokes, melodic, instrument.profile)
