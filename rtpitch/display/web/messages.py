"""What the server and its page say to each other. They ship together, so this may change."""

import json
import time
from dataclasses import asdict
from functools import lru_cache

from rtpitch.common.errors import RtpitchError, printable
from rtpitch.display.controls import Controls
from rtpitch.display.model import Snapshot
from rtpitch.display.rows import IN_TUNE_CENTS, LABELLED_CENTS, Row, needle_at
from rtpitch.parameters.parameter import Control
from rtpitch.parameters.table import PARAMETERS
from rtpitch.tuning import INSTRUMENTS, Tuning, note_name

_TICK_CENTS = sorted({*range(-50, 51, 5), *LABELLED_CENTS})
_TRACE_KEYS = range(19, 111)  # A0 to C8, and the trace's margins


def setup_message(controls: Controls) -> str:
    """What the page needs to draw its scales and fill its lists; it seldom changes."""
    ticks = [
        {"needle": needle_at(cents), "label": _tick_label(cents) * (cents in LABELLED_CENTS)}
        for cents in _TICK_CENTS
    ]
    return _encode(
        "setup",
        choices=controls.choices(),
        controls=[_control(*each) for each in controls.offered.items()],
        monitoring=controls.is_monitoring,
        strings=list(map(note_name, controls.link.config.open_strings)),
        ticks=ticks,
        zone=needle_at(IN_TUNE_CENTS),
        keys=_trace_keys(controls.tuning),
    )


def state_message(snapshot: Snapshot, controls: Controls) -> str:
    return _encode(
        "state",
        clock_ms=round(1000 * time.monotonic()),
        time=snapshot.time,
        lead=_row(snapshot.lead),
        rows=list(map(_row, snapshot.rows)),
        strings=list(map(_row, snapshot.strings)),
        intervals=list(map(_row, snapshot.intervals)),
        trace=[
            (frame.time, note.id, round(note.f0, 2), note.position)
            for frame in snapshot.frames
            for note in frame.notes
        ],
        positions=[{"angle": position.angle} for position in controls.status.positions],
        tuning=snapshot.tuning,
        status=asdict(snapshot.status),
        controls=controls.values(),
        numbers=controls.numbers(),
        **controls.extras(),
    )


def obey(text: str | bytes, controls: Controls, *, is_local: bool = False) -> str:
    """Carry out a message such as {"control": "a4_hz", "value": 442}, and return the reply."""
    try:
        reply = controls.obey(*_parse(text), is_local=is_local)
    except RtpitchError as error:
        reply = str(error)
    return _encode("reply", text=printable(reply))


def _parse(text: str | bytes) -> tuple[str, object]:
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        message = None
    match message:
        case {"control": str(name), "value": str() | int() | float() | None as value, **others}:
            if not others:
                return name, value
    raise RtpitchError('that is not a control message; send {"control": "a4_hz", "value": 442}')


def _control(name: str, control: Control) -> dict[str, object]:
    entry = PARAMETERS[name]
    about = {"name": name, "group": entry.group, "range": entry.range, "switch": entry.kind is bool}
    return control._asdict() | about | {"unit": control.unit or entry.unit, "auto": entry.auto}


def _row(row: Row | None) -> dict[str, object] | None:
    return {**vars(row), "needle": round(row.needle, 4)} if row else None


def _tick_label(cents: int) -> str:
    return f"{cents:+}".replace("-", "−") if cents else "0"


@lru_cache(maxsize=1)
def _trace_keys(tuning: Tuning) -> list[tuple[int, float, str]]:
    written = INSTRUMENTS[tuning.instrument]
    return [
        (key + written, round(tuning.note_hz(key), 2), note_name(key + written, tuning.names))
        for key in _TRACE_KEYS
    ]


def _encode(kind: str, **fields: object) -> str:
    return json.dumps({"type": kind, **fields}, separators=(",", ":"))
