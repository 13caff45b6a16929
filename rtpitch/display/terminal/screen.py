"""Run the terminal tuner on a real terminal, which may go away at any moment."""

import io
import os
import sys
from collections.abc import Callable
from typing import Any

from rtpitch.common.errors import RtpitchError
from rtpitch.display.model import TunerModel
from rtpitch.display.terminal.app import TunerApp


class _Terminal(io.FileIO):
    """Standard output that survives a closed terminal, where Textual's writer would hang."""

    def __init__(self, on_closed: Callable[[], None]) -> None:
        super().__init__(sys.stdout.fileno(), "w", closefd=False)
        self._on_closed = on_closed

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            self._on_closed()
            return len(data)


def run_terminal(model: TunerModel) -> None:
    for name in ("COLUMNS", "LINES"):  # inherited, they would freeze Textual at one size
        os.environ.pop(name, None)
    # Textual draws on sys.__stderr__, which the user may have sent to a log.
    errors = sys.__stderr__
    screen = errors
    if sys.platform != "win32":
        raw = io.BufferedWriter(_Terminal(model.stop))
        screen = io.TextIOWrapper(raw, sys.stdout.encoding, errors="replace")
    app = TunerApp(model)
    vars(sys)["__stderr__"] = screen
    try:
        app.run(mouse=False)
    finally:
        vars(sys)["__stderr__"] = errors
    if app.error:
        raise app.error
    if app.return_code and sys.stdout.isatty():
        raise RtpitchError("the terminal tuner failed; try --display web or --display none")
