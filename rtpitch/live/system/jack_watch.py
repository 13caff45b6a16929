"""Notice changes in JACK's graph. PortAudio and RtMidi carry on as if there were none."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rtpitch.common.errors import RtpitchError

_POLL_SECONDS = 0.1
_DELIVERY_SECONDS, _DELIVERY_CYCLES = 3.0, 4


class JackWatch:
    """Asks the server from a thread, because an answer can take milliseconds.

    `gone` turns true when `client`, or else the server, has left, even if its like has come since.
    """

    def __init__(self, client: str | None = None) -> None:
        import jack

        self.gone = False
        self.listeners: frozenset[str] = frozenset()
        self._error = jack.JackError
        self._missing: set[str] = set()
        try:
            self._jack = jack.Client("pitch-watch", no_start_server=True)
        except jack.JackError as error:
            raise RtpitchError("the JACK server does not answer; start it again") from error
        self._client = client or self._jack.name
        self._identity = self._ask(self._jack.get_uuid_for_client_name, self._client)
        self._port: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._poll, daemon=True)
        self._thread.start()

    def follow_newest(self, pattern: str, former: frozenset[str]) -> None:
        """Keep `listeners` up to date for a new MIDI output, and win back its `former` ones."""
        self._missing = set(former)
        ports = self._jack.get_ports(pattern, is_midi=True, is_output=True)
        owners = {port.name: port.name.partition(":")[0] for port in ports}
        # The server numbers its clients in the order in which they arrive.
        arrival = {
            port: int(self._ask(self._jack.get_uuid_for_client_name, owner) or 0)
            for port, owner in owners.items()
        }
        self._port = max(arrival, key=arrival.__getitem__, default=None)

    def wait_for_delivery(self) -> bool:
        """Let a few cycles pass, or say that they did not. Closing a port loses what it holds."""
        deadline, cycles = time.monotonic() + _DELIVERY_SECONDS, set[int]()
        while len(cycles) < _DELIVERY_CYCLES and not self.gone and time.monotonic() < deadline:
            cycles.add(self._jack.last_frame_time)
            time.sleep(0.005)
        return len(cycles) == _DELIVERY_CYCLES

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._jack.close()

    def _poll(self) -> None:
        while not self.gone and not self._closing.wait(_POLL_SECONDS):
            identity = self._ask(self._jack.get_uuid_for_client_name, self._client)
            self.gone = identity is None or identity != self._identity
            if self._port and not self.gone:
                for name in list(self._missing):
                    with suppress(self._error):
                        self._jack.connect(self._port, name)
                        self._missing.remove(name)
                connected = self._ask(self._jack.get_all_connections, self._port) or ()
                self.listeners = frozenset(port.name for port in connected)

    def _ask(self, question: Callable[[str], Any], name: str) -> Any:
        with suppress(self._error):
            return question(name)
        return None
