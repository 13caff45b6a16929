"""The state of the input and the outputs, in the words that every display uses."""

from dataclasses import dataclass

from rtpitch.common.errors import printable
from rtpitch.live.link import Status
from rtpitch.tuning import Tuning

_METER_FLOOR_DB = -60.0
_METER_FALL_DB_PER_SECOND = 30.0
_CLIP_WARNING_SECONDS = 2.0
_LOAD_EVERY_SECONDS = 1.0  # a figure that changes faster cannot be read


@dataclass(frozen=True)
class Meter:
    name: str
    peak_db: int
    share: float


@dataclass(frozen=True)
class StatusText:
    meters: tuple[Meter, ...]
    input: str
    midi: str
    load: str
    dropouts: str
    clipping: str
    clipping_now: bool
    notice: str


class StatusWatcher:
    """Lets meters fall slowly, and keeps a clip in sight for long enough to be seen."""

    def __init__(self) -> None:
        self._peaks_db: list[float] = []
        self._clipped_samples = 0
        self._load = self._time = self._load_due = self._clip_until = 0.0

    def describe(self, status: Status, now: float) -> StatusText:
        if status.clipped_samples > self._clipped_samples:
            self._clip_until = now + _CLIP_WARNING_SECONDS
        self._clipped_samples = status.clipped_samples
        if now >= self._load_due:
            self._load, self._load_due = status.dsp_load, now + _LOAD_EVERY_SECONDS
        clipping_now = now < self._clip_until
        clipping = f"clipped {status.clipped_samples}" if status.clipped_samples else ""
        bad = f", bad samples {status.bad_samples}" if status.bad_samples else ""
        rate = f", {status.sample_rate / 1000:g} kHz" if status.sample_rate else ""
        return StatusText(
            meters=self._meters(status.peaks_db if status.running else (), now),
            input=printable(status.input_name) + rate,
            midi=f"MIDI: {printable(status.midi_port or 'none')}",
            load=f"DSP {self._load:.0%}",
            dropouts=f"dropouts {status.dropouts}{bad}",
            clipping="CLIPPING" if clipping_now else clipping,
            clipping_now=clipping_now,
            notice=printable(status.notice),
        )

    def _meters(self, peaks_db: tuple[float, ...], now: float) -> tuple[Meter, ...]:
        fall_db, self._time = _METER_FALL_DB_PER_SECOND * (now - self._time), now
        if len(peaks_db) != len(self._peaks_db):
            self._peaks_db = [_METER_FLOOR_DB] * len(peaks_db)
        self._peaks_db = [
            max(_METER_FLOOR_DB, old - fall_db, min(new, 0.0))
            for old, new in zip(self._peaks_db, peaks_db, strict=True)
        ]
        names = ("L", "R") if len(peaks_db) == 2 else ("In",) * len(peaks_db)
        return tuple(
            Meter(name, round(peak), round(1 - peak / _METER_FLOOR_DB, 2))
            for name, peak in zip(names, self._peaks_db, strict=True)
        )


def describe_tuning(tuning: Tuning) -> str:
    scale = tuning.scale.name if tuning.scale else tuning.temperament
    root = "" if tuning.temperament == "equal" and not tuning.scale else f" on {tuning.root}"
    written = "" if tuning.instrument == "concert" else f" · written for {tuning.instrument}"
    return printable(f"A4 {tuning.a4_hz:g} Hz{' (auto)' * tuning.follows} · {scale}{root}{written}")
