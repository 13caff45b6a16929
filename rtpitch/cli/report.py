"""Messages and progress for the user. All go to standard error, and text stays text."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rtpitch.common.errors import printable


def report(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def report_warning(message: str) -> None:
    report(f"warning: {message}")


def report_error(message: str) -> None:
    report(f"error: {message}")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal; the function yielded takes the share done, from 0 to 1."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not console.is_terminal
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(label)), total=None)
        yield lambda share: bar.update(task, completed=share, total=1)


@contextmanager
def compile_progress() -> Iterator[None]:
    """Show that kernels are being compiled, if the block turns out to need that."""
    from rtpitch.dsp.jit import watching_compiles

    show, names = sys.stderr.isatty(), list[str]()

    def announce(name: str) -> None:
        if not names:
            report("Compiling for this processor. This happens once, in about a minute.")
        names.append(name)
        if show:
            print(f"\r  kernel {len(names)}: {name:32}", end="", file=sys.stderr)

    try:
        with watching_compiles(announce):
            yield
    finally:
        if names and show:
            print(f"\r{'':50}\r", end="", file=sys.stderr, flush=True)
