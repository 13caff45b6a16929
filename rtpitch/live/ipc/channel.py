"""Messages to and from another process, over pipes, without ever making the sender wait."""

import pickle
import queue
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import IO

BACKLOG = 256  # messages: about 4 s of audio


class Gone:
    """The last message from every channel: the other side has hung up or died."""


Deliver = Callable[["Channel", object], None]


class Channel:
    """Calls `deliver` from a thread for what arrives. If the peer lags, old messages are lost."""

    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], deliver: Deliver, backlog: int = BACKLOG
    ) -> None:
        self._backlog: deque[object] = deque(maxlen=backlog)
        self._wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._open = True
        self._writer = threading.Thread(target=self._write, args=(outgoing,), daemon=True)
        self._reader = threading.Thread(target=self._read, args=(incoming, deliver), daemon=True)
        self._writer.start()
        self._reader.start()

    def send(self, message: object) -> None:
        """Safe in an audio callback and in a signal handler: it takes no lock."""
        self._backlog.append(message)
        if self._wake.empty():
            self._wake.put(None)

    def keep_all(self) -> None:
        """Lose no message, however long the backlog grows. Call this before sending any."""
        self._backlog = deque()

    def hang_up(self) -> None:
        """Close the sending side, once what is queued has gone."""
        self._open = False
        self._wake.put(None)

    def wait_until_sent(self) -> None:
        self._writer.join()

    def wait_until_read(self, timeout: float) -> None:
        self._reader.join(timeout)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while self._open or self._backlog:
                self._wake.get()
                while self._backlog:
                    pickle.dump(self._backlog.popleft(), pipe, pickle.HIGHEST_PROTOCOL)
                    pipe.flush()

    def _read(self, pipe: IO[bytes], deliver: Deliver) -> None:
        try:
            with pipe:
                while (message := _load(pipe)) is not None:
                    deliver(self, message)
        finally:
            deliver(self, Gone())


def _load(pipe: IO[bytes]) -> object | None:
    # Only our own parent or child holds the other end of this pipe.
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        message: object = pickle.load(pipe)
        return message
    return None


class Inbox(queue.Queue[tuple[Channel, object]]):
    """One bounded queue for the messages of several channels."""

    def __init__(self) -> None:
        super().__init__(maxsize=64)

    def deliver(self, channel: Channel, message: object) -> None:
        self.put((channel, message))

    def take(self, timeout: float | None = None) -> tuple[Channel | None, object]:
        """Return the next sender and message, or two Nones after `timeout` seconds."""
        try:
            return self.get(timeout=timeout)
        except queue.Empty:
            return None, None
