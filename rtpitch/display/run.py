"""Start the chosen display, and end it cleanly."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rtpitch.display.model import TunerModel
from rtpitch.display.plain import run_plain
from rtpitch.live.link import Link

_STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]


def run_display(link: Link) -> None:
    """Show the tuner until the input ends or the user quits, by key or by signal."""
    model, options = TunerModel(link), link.config.settings
    with stopped_by_signals(model):
        if options.display == "web":
            from rtpitch.display.web.server import run_web

            run_web(model, options)
        elif options.display == "terminal" and _on_a_terminal():
            from rtpitch.display.terminal.screen import run_terminal

            run_terminal(model)
        else:
            run_plain(model, readings=options.display != "none")


def _on_a_terminal() -> bool:
    from rich.console import Console

    streams = sys.stdin, sys.stdout
    return all(s is not None and s.isatty() for s in streams) and not Console().is_dumb_terminal


@contextmanager
def stopped_by_signals(model: TunerModel) -> Iterator[None]:
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in _STOP_SIGNALS:
            # Under nohup a hang-up is ignored on purpose.
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, lambda *_: model.stop())
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
