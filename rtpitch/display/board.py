"""Where each of the engine's notes is shown, and for how long after its end."""

from rtpitch.common import limits
from rtpitch.display.lead import Lead
from rtpitch.display.readout import Readout
from rtpitch.frames import Frame

ROWS = limits.MAX_SOURCES

_ROW_WAIT_SECONDS = 2.5 * limits.HOP_SECONDS  # three frames, after which the note before is over


class NoteBoard:
    """Gives each note a row that it keeps, and picks the one for the large needle.

    Each position has a home row, and a melody stays in one row.
    """

    def __init__(self, positions: int = 0) -> None:
        self.time = 0.0
        self._lead = Lead()
        self._homes = positions
        self._readouts: dict[int, Readout] = {}  # by the note's id

    @property
    def lead(self) -> Readout | None:
        return self._lead.note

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
        self._lead.choose(self.shown, self.time)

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
            replaced.row = None
