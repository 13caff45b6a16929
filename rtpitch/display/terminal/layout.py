"""Lay a snapshot out on a terminal of any size."""

from collections.abc import Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.text import Text

from rtpitch.display.board import ROWS
from rtpitch.display.model import Snapshot
from rtpitch.display.rows import Row
from rtpitch.display.status import StatusText
from rtpitch.display.terminal.needles import fit_width, lead_lines, row_line
from rtpitch.parameters.table import PARAMETERS

_HINTS = "v view  +/- A4  t temperament  space panic  ? all keys  q quit"
_METER_CELLS = 12
_MAX_LABEL = 14
_ABBREVIATIONS = {
    "major": "maj",
    "minor": "min",
    "second": "2nd",
    "third": "3rd",
    "sixth": "6th",
    "seventh": "7th",
    "octaves": "oct",
    "+ octave": "+1 oct",
    "+ ": "+",
}


def screen_lines(
    snapshot: Snapshot,
    width: int,
    height: int,
    *,
    labels: Sequence[str] = (),
    message: str = "",
    body: list[Text] | None = None,
) -> list[Text]:
    """Return `height` lines. `labels` may appear beside notes; `body` replaces the view."""
    foot = _foot(snapshot.status, message, width)[min(-1, ROWS + 1 - height) :]
    room = max(0, height - 1 - len(foot))
    label_width = min(_MAX_LABEL, max(map(cell_len, labels), default=0))
    body = body or _view(snapshot, width, room, label_width)
    body = (body + [Text()] * room)[:room]
    return [fit_width(line, width) for line in (_head(snapshot, width), *body, *foot)][:height]


def _view(snapshot: Snapshot, width: int, room: int, label_width: int) -> list[Text]:
    if snapshot.view == "ensemble":
        return _ensemble(snapshot, width, room, label_width)
    rows: Sequence[Row | None] = _padded(snapshot.rows)
    if snapshot.view == "strings":
        rows, label_width = snapshot.strings, len("string 12")
    for double, least_width in ((True, 80), (False, 50)):
        if width < least_width:
            continue
        lead = [Text(), *lead_lines(snapshot.lead, width, double=double), Text()]
        if len(lead) + len(rows) <= room:
            return lead + _rows(rows, width, room - len(lead), label_width)
    return _rows(rows, width, room, label_width)


def _ensemble(snapshot: Snapshot, width: int, room: int, label_width: int) -> list[Text]:
    pairs = [replace(row, name=_abbreviated(row.name)) for row in snapshot.intervals]
    half = (room - 3) // 2
    lines = [Text(), Text(" Intervals, in cents from pure", "dim")]
    lines += _rows(_padded(pairs), width, half, 12, len("maj 3rd +2 oct"))[: max(half, len(pairs))]
    lines += [Text(" Notes", "dim")]
    return lines + _rows(_padded(snapshot.rows), width, room - len(lines), label_width)


def _abbreviated(interval: str) -> str:
    for word, short in _ABBREVIATIONS.items():
        interval = interval.replace(word, short)
    return interval


def _padded(rows: Sequence[Row | None]) -> list[Row | None]:
    return [*rows, *[None] * (ROWS - len(rows))]


def _rows(
    rows: Sequence[Row | None], width: int, room: int, label_width: int, name_width: int = 5
) -> list[Text]:
    name_width = max([name_width, *(cell_len(row.name) for row in rows if row)])
    gap = [Text()] * (room >= 2 * len(rows))
    lines = []
    for row in rows:
        lines += [row_line(row, width, name_width, label_width) if row else Text(), *gap]
    return lines


def _head(snapshot: Snapshot, width: int) -> Text:
    names = PARAMETERS["view"].choices if width >= 70 else (snapshot.view,)
    tabs = Text().join(
        Text(f" {name.title()} ", "bold reverse" if name == snapshot.view else "dim")
        for name in names
    )
    gap = max(1, width - 1 - tabs.cell_len - cell_len(snapshot.tuning))
    return Text.assemble(tabs, " " * gap, snapshot.tuning)


def _foot(status: StatusText, message: str, width: int) -> list[Text]:
    levels = Text()
    for meter in status.meters:
        cells = _METER_CELLS if width >= 80 else _METER_CELLS // 2
        lit = round(meter.share * cells)
        levels += Text.assemble(f"{meter.name} ", ("■" * lit, "cyan"), ("·" * (cells - lit), "dim"))
        levels += " "
    if status.clipping:
        levels.append(status.clipping, "bold red reverse" if status.clipping_now else "")
    levels.append(f"  {status.load}  {status.dropouts}")
    ports = Text.assemble(fit_width(status.input, min(cell_len(status.input), width // 2)), "  ")
    ports.append(status.midi)
    said = message or status.notice
    hints = _HINTS if width > len(_HINTS) else "? keys  q quit"
    last = Text(said, "bold yellow") if said else Text(hints, "dim")
    return [Text.assemble(" ", line) for line in (levels, ports, last)]
