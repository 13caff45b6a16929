"""Where each of the engine's notes is shown, and for how long after its end."""

from rtpitch.common import limits
from rtpitch.common.units import cents_of_ratio, ratio_of_cents
from rtpitch.display.smoothing import PitchSmoother
from rtpitch.frames import Frame, Note

ROWS = limits.MAX_SOURCES

_HOLD_SECONDS = 0.8
_RELEASE_DB = 6.0  # this far under its recent level, a note is dying and its pitch wanders
_LEVEL_SHARE = 0.15
_SURE = 0.95
_TAKE_LEAD_DB = 4.0
_ROW_WAIT_SECONDS = 2.5 * limits.HOP_SECONDS  # three frames, after which the note before is over


class Readout:
    """What is shown of one note, from its first frame until its reading is no longer held."""

    def __init__(self, note: Note, time: float) -> None:
        self.position, self.level_db = note.position, note.level_db
        self.first_listed = self.last_listed = time
        self.in_a_gap = self.is_fading = False
        self.row: int | None = None
        self._smoother = PitchSmoother(cents_of_ratio(note.f0))

    @property
    def f0_hz(self) -> float:
        return ratio_of_cents(self._smoother.cents)

    def follow(self, note: Note, time: float) -> None:
        self.last_listed, self.in_a_gap = time, note.confidence == 0
        self.is_fading = time > self.first_listed and note.confidence < _SURE
        if not self.in_a_gap and note.level_db > self.level_db - _RELEASE_DB:
            self._smoother.add(cents_of_ratio(note.f0))
        self.level_db += _LEVEL_SHARE * (note.level_db - self.level_db)

    def is_held(self, time: float) -> bool:
        """Has the note ended?"""
        return time > self.last_listed

    def is_over(self, time: float) -> bool:
        # A short note leaves a short trace, so that a stray one is soon gone.
        hold = min(_HOLD_SECONDS, 2 * (self.last_listed - self.first_listed))
        return time - self.last_listed > hold

    def cents_from(self, other: "Readout") -> float:
        return abs(self._smoother.cents - other._smoother.cents)


class NoteBoard:
    """Gives each note a row that it keeps, and picks the one for the large needle.

    Each position has a home row, and a melody stays in one row.
    """

    def __init__(self, positions: int = 0) -> None:
        self.time = 0.0
        self.lead: Readout | None = None
        self._homes = positions
        self._readouts: dict[int, Readout] = {}  # by the note's id

    @property
    def shown(self) -> list[Readout]:
        return [readout for readout in self._readouts.values() if readout.row is not None]

    def add(self, frame: Frame) -> None:
        self.time = frame.time
        for note in frame.notes:
            if note.id not in self._readouts:
                self._readouts[note.id] = Readout(note, frame.time)
            self._readouts[note.id].follow(note, frame.time)
        self._readouts = {key: r for key, r in self._readouts.items() if not r.is_over(frame.time)}
        for note in frame.notes:
            readout = self._readouts[note.id]
            if readout.row is None and not self._waits_for_a_row(readout):
                self._give_row(readout)
        self._choose_lead()

    def _waits_for_a_row(self, new: Readout) -> bool:
        """An older note may be ending: it shares a frame with the next, then is in a gap.

        Taking another row now would make a melody zigzag.
        """
        is_first = self.time == new.first_listed
        return self.time - new.first_listed < _ROW_WAIT_SECONDS and any(
            other.in_a_gap or (is_first and other.is_fading)
            for other in self.shown
            if not other.is_held(self.time) and other.position == new.position
        )

    def _give_row(self, new: Readout) -> None:
        taken = {other.row: other for other in self.shown}
        ended = [other for other in taken.values() if other.is_held(self.time)]
        same_player = [other for other in ended if other.position == new.position]
        vacant = [
            row for row in (*range(self._homes, ROWS), *range(self._homes)) if row not in taken
        ]
        home = new.position
        if home is not None and (home in vacant or taken.get(home) in ended):
            new.row = home
        elif same_player:
            new.row = min(same_player, key=new.cents_from).row
        elif vacant:
            new.row = vacant[0]
        else:
            # At most ROWS notes sound at once, so one of a full board's notes has ended.
            new.row = min(ended, key=lambda other: other.last_listed).row
        if replaced := taken.get(new.row) or min(same_player, key=new.cents_from, default=None):
            if self.lead is replaced:
                self.lead = new
            replaced.row = None

    def _choose_lead(self) -> None:
        shown = self.shown
        if self.lead not in shown:
            self.lead = None
        sounding = [readout for readout in shown if not readout.is_held(self.time)]
        loudest = max(sounding, key=lambda readout: readout.level_db, default=None)
        if loudest and (
            self.lead is None
            or self.lead.is_held(self.time)
            or loudest.level_db > self.lead.level_db + _TAKE_LEAD_DB
        ):
            self.lead = loudest
