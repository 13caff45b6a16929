"""The one model behind every display: it polls the engine, and says what to show."""

import time
from dataclasses import dataclass, replace

from rtpitch.calibration.stereo_meter import StereoMeter
from rtpitch.display.board import NoteBoard
from rtpitch.display.controls import Controls, position_name
from rtpitch.display.open_strings import OpenStrings
from rtpitch.display.readout import Readout
from rtpitch.display.rows import Row, interval_rows, pitch_row, steady_reading
from rtpitch.display.status import StatusText, StatusWatcher, describe_tuning
from rtpitch.frames import Frame
from rtpitch.live.link import Link, Update
from rtpitch.tuning import Reading

REFRESH_SECONDS = 0.05

_ANGLE_SHARE = 0.3


@dataclass(frozen=True)
class Snapshot:
    time: float
    view: str
    rows: tuple[Row | None, ...]  # None is a vacant place above a note
    lead: Row | None  # for the large needle
    strings: tuple[Row, ...]  # only in their view
    intervals: tuple[Row, ...]  # only in their view
    frames: tuple[Frame, ...]  # new since the last snapshot, and not smoothed
    tuning: str
    status: StatusText


class TunerModel:
    def __init__(self, link: Link, controls: Controls | None = None) -> None:
        self.controls = controls or Controls(link)
        self.finished = False
        self._link = link
        self._has_stereo_field = link.config.settings.display == "web"
        self._status = StatusWatcher()
        self._board = NoteBoard()
        self._readings: dict[Readout, Reading] = {}
        self._angles: dict[Readout, float | None] = {}
        self._stereo: StereoMeter | None = None
        self._strings: OpenStrings | None = None
        self._tuning, self._newest = link.config.tuning, Frame(0.0)
        self._stream: object = None
        self._strings_wanted: object = None

    def stop(self) -> None:
        """Ask the display to end. Safe in a signal handler."""
        self.finished = True

    def refresh(self) -> Snapshot:
        update = self._link.poll()
        if update.finished:
            self.stop()
        config, self.controls.status = self._link.config, update.status
        self._newest = update.frames[-1] if update.frames else self._newest
        if (tuning := config.tuning.at(self._newest)) != self._tuning:
            self._tuning, self._readings = tuning, {}
        self.controls.tuning = tuning
        self._follow_notes(update)
        self._follow_strings(update)
        rows, lead = self._note_rows()
        status = update.status
        if self._strings and self._strings.advice:
            status = replace(status, notice=self._strings.advice)
        return Snapshot(
            time=self._board.time,
            view=config.settings.view or "",
            rows=rows,
            lead=self._strings.lead if self._strings else lead,
            strings=tuple(self._strings.rows) if self._strings else (),
            intervals=interval_rows(rows) if config.settings.view == "ensemble" else (),
            frames=update.frames,
            tuning=describe_tuning(tuning),
            status=self._status.describe(status, time.monotonic()),
        )

    def _follow_notes(self, update: Update) -> None:
        status = update.status
        stream = status.running or update.finished, status.positions, status.sample_rate
        if stream != self._stream:
            self._stream, self._board = stream, NoteBoard(len(status.positions))
            wanted = self._has_stereo_field and status.sample_rate and not status.positions
            self._stereo = StereoMeter(status.sample_rate) if wanted else None
        for frame in update.frames:
            if frame.time < self._board.time:  # a new engine, whose ids start again
                self._board = NoteBoard(len(status.positions))
            self._board.add(frame)
        if self._stereo and update.audio is not None:
            self._stereo.feed(update.audio)

    def _follow_strings(self, update: Update) -> None:
        config, rate = self._link.config, update.status.sample_rate
        view, lock = config.settings.view, config.settings.locked_string
        wanted = view, lock, config.open_strings, config.tuning, self._stream
        if wanted != self._strings_wanted:
            self._strings_wanted, self._strings = wanted, None
            if view == "strings" and rate:
                self._strings = OpenStrings(config.open_strings, self._tuning, rate, lock)
        if self._strings and update.audio is not None:
            self._strings.feed(update.audio, self._tuning)

    def _note_rows(self) -> tuple[tuple[Row | None, ...], Row | None]:
        shown, lead, tuning = self._board.shown, self._board.lead, self._tuning
        notes = {*shown, lead} if lead else shown  # in a strum, the lead outlasts its row
        self._readings = {n: steady_reading(tuning, n.f0_hz, self._readings.get(n)) for n in notes}
        self._angles = {note: self._measured_angle(note) for note in notes}
        by_place = {note.row or 0: self._row(note) for note in shown}
        rows = tuple(by_place.get(place) for place in range(max(by_place, default=-1) + 1))
        return rows, self._row(lead) if lead else None

    def _row(self, note: Readout) -> Row:
        reading, positions = self._readings[note], self.controls.status.positions
        row = replace(
            pitch_row(reading.name, note.f0_hz, reading.cents),
            held=note.is_held(self._board.time),
            angle=self._angles[note],
            level_db=round(note.level_db),
        )
        if note.position is None or note.position >= len(positions):
            return row
        place = positions[note.position]
        return replace(row, position=note.position, label=position_name(place), angle=place.angle)

    def _measured_angle(self, note: Readout) -> float | None:
        old = self._angles.get(note)
        sounding = not note.is_held(self._board.time)
        new = self._stereo.angle(note.f0_hz) if self._stereo and sounding else None
        if old is None or new is None:
            return new if old is None else old
        return old + _ANGLE_SHARE * (new - old)
