"""Keep what `rtpitch live --osc` sends."""

import socket
import threading
import time
from contextlib import ExitStack

from pythonosc.osc_bundle import OscBundle


class OscEar(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.frame_times: list[float] = []
        self.sources: dict[int, list] = {}  # by id: f0, level, position, confidence, brightness
        self.notes: dict[int, list] = {}  # the same, then nominal f0, onset and attack level
        self.first_frame = self.last_off = 0.0  # by time.monotonic
        self._socket = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self._socket.bind(("127.0.0.1", 0))
        self.address = self._socket.getsockname()
        self.option = f"--osc=127.0.0.1:{self.address[1]}"
        thread = threading.Thread(target=self._listen)
        thread.start()
        self.callback(thread.join)
        self.callback(self._socket.sendto, b"", self.address)

    def sounding(self) -> list[int]:
        return [round(values[0]) for values in list(self.sources.values())]

    def _listen(self) -> None:
        while data := self._socket.recv(2**16):
            for message in OscBundle(data):
                first, *rest = message.params
                if message.address == "/rtpitch/frame":
                    self.first_frame = self.first_frame or time.monotonic()
                    self.frame_times.append(first)
                elif message.address == "/rtpitch/source":
                    self.sources[first] = rest
                elif message.address == "/rtpitch/off":
                    self.last_off = time.monotonic()
                    self.sources.pop(first, None)
                elif message.address == "/rtpitch/note":
                    self.notes[first] = rest
                elif message.address == "/rtpitch/note_off":
                    self.notes.pop(first, None)
