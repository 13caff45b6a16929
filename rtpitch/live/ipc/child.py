"""Run a function in a fresh process that ends when its parent does, however that happens.

`multiprocessing` would import the main program again in every child, leave a tracker process
behind, and let the terminal's signals reach a child before it has released its notes.
"""

import atexit
import os
import pkgutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from rtpitch.common.errors import RtpitchError, describe
from rtpitch.live.ipc.channel import BACKLOG, Channel, Deliver, Gone, Inbox
from rtpitch.live.ipc.messages import Failed

ORPHAN_SECONDS = 10.0  # a child that is told to end and cannot is cut off after this long
_SWITCH_SECONDS = 0.0005  # the longest that one thread keeps the interpreter from another

Result = TypeVar("Result")


class Child(Channel):
    """Runs `function(parent: Channel, inbox: Inbox, job)`, named as "module:function"."""

    def __init__(
        self, function: str, job: object, deliver: Deliver, backlog: int = BACKLOG
    ) -> None:
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()", function],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=_stderr_descriptor(),
            env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin and self._process.stdout
        super().__init__(self._process.stdout, self._process.stdin, deliver, backlog)
        self.send(job)

    def kill(self) -> None:
        """End it at once, without waiting."""
        self.hang_up()
        self._process.kill()
        threading.Thread(target=self._process.wait, daemon=True).start()

    def close(self, patience: float) -> bool:
        """Ask it to end, and kill it after `patience` seconds. Did it end by itself?"""
        self.hang_up()
        try:
            self._process.wait(patience)
        except subprocess.TimeoutExpired:
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):  # a dead disk can hold even a killed process
                self._process.wait(1)
            return False
        return True


def call(function: Callable[[], Result], timeout: float) -> Result:
    """Call a picklable function in a child, where a sound library can neither print nor hang us."""
    inbox = Inbox()
    child = Child(f"{__name__}:answer", function, inbox.deliver)
    try:
        _, reply = inbox.take(timeout)
    finally:
        child.close(patience=2)
    if isinstance(reply, tuple):
        return cast(Result, reply[0])
    raise RtpitchError(
        reply.reason if isinstance(reply, Failed) else "the sound system did not answer; restart it"
    )


def answer(parent: Channel, inbox: Inbox, function: Callable[[], object]) -> None:
    parent.send((function(),))


def _exit_after(seconds: float) -> None:
    """End this process then, even if a library hangs meanwhile."""
    timer = threading.Timer(seconds, os._exit, [1])
    timer.daemon = True
    timer.start()


def serve() -> None:
    """The child's main program."""
    atexit.register(os._exit, 0)  # runs last: libraries say goodbye, but nothing is torn down
    sys.setswitchinterval(_SWITCH_SECONDS)
    inbox = Inbox()

    def deliver(channel: Channel, message: object) -> None:
        if isinstance(message, Gone):
            _exit_after(ORPHAN_SECONDS)
        inbox.deliver(channel, message)

    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _silence_libraries()
    parent = Channel(incoming, outgoing, deliver)

    def end_as_if_orphaned(*_: object) -> None:
        # From a thread, since the code that was interrupted may hold the inbox's lock.
        threading.Thread(target=deliver, args=(parent, Gone()), daemon=True).start()

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), end_as_if_orphaned)
    try:
        function = pkgutil.resolve_name(sys.argv[1])
        if not isinstance(job := inbox.take()[1], Gone):
            function(parent, inbox, job)
    except Exception as error:
        parent.send(Failed(describe(error)))
    parent.hang_up()
    parent.wait_until_sent()


def _silence_libraries() -> None:
    """ALSA and JACK print over the tuner. Keep standard error for Python alone."""
    with suppress(OSError):
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="replace")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)


def _stderr_descriptor() -> int | None:
    with suppress(OSError, ValueError, AttributeError):
        return max(sys.stderr.fileno(), 2)
    return None
