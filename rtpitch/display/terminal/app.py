"""The terminal tuner as a Textual application."""

import time
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from rtpitch.common.errors import RtpitchError, printable
from rtpitch.display.controls import position_name
from rtpitch.display.model import Snapshot, TunerModel
from rtpitch.display.terminal.keys import help_lines, press
from rtpitch.display.terminal.layout import screen_lines

_REFRESH_SECONDS = 1 / 15
_MESSAGE_SECONDS = 3.0


class Lines(Widget):
    """Shows lines of text, and redraws only those that change."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Text] = []

    def show(self, lines: list[Text]) -> None:
        old, self.lines = self.lines, lines
        for y, line in enumerate(lines):
            if y >= len(old) or (line, line.style) != (old[y], old[y].style):
                self.refresh(Region(0, y, self.size.width, 1))

    def render_line(self, y: int) -> Strip:
        line = self.lines[y] if y < len(self.lines) else Text()
        # Rendering a text applies its spans' styles, but not its own.
        strip = Strip(Text.assemble(line).render(self.app.console)).apply_style(self.rich_style)
        return strip.adjust_cell_length(self.size.width, self.rich_style)


class TunerApp(App[None]):
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,ctrl+c", "quit", priority=True)]

    def __init__(self, model: TunerModel) -> None:
        # Without `ansi_color` from the start, NO_COLOR would make everything black on black.
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"  # the terminal's own colours, whether it is dark or light
        self.error: Exception | None = None
        self._model = model
        self._lines = Lines()
        self._drawn: object = None
        self._helping = False
        self._message, self._message_until = "", 0.0

    def compose(self) -> ComposeResult:
        yield self._lines

    def on_mount(self) -> None:
        self.set_interval(_REFRESH_SECONDS, self._tick)

    def on_key(self, event: events.Key) -> None:
        if event.character == "?" or event.key == "escape":
            self._helping = not self._helping and event.key != "escape"
            return
        try:
            self._message = press(event.character or "", self._model.controls)
        except RtpitchError as error:
            self._message = printable(str(error))
        self._message_until = time.monotonic() + _MESSAGE_SECONDS

    def _tick(self) -> None:
        try:
            self._draw(self._model.refresh())
        except RtpitchError as error:
            # Textual would print a traceback; this is for the command to report in one line.
            self.error = error
        if self.error or self._model.finished:
            self.exit()

    def _draw(self, snapshot: Snapshot) -> None:
        controls, size = self._model.controls, self._lines.size
        message = self._message if time.monotonic() < self._message_until else ""
        body = help_lines(controls) if self._helping else None
        shown = {**vars(snapshot), "time": 0, "frames": ()}, size, message, body
        if shown != self._drawn:
            self._drawn = shown
            labels = [position_name(position) for position in controls.status.positions]
            self._lines.show(
                screen_lines(snapshot, *size, labels=labels, message=message, body=body)
            )
