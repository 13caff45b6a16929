"""Unquantised pitches as Open Sound Control: one bundle a frame, over UDP."""

import socket

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import OscMessageBuilder

from rtpitch.common.errors import RtpitchError
from rtpitch.frames import Frame

_NO_POSITION = -1


class OscOut:
    def __init__(self, host: str, port: int) -> None:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
            # `localhost` has both kinds of address, and most OSC programs listen on IPv4 only.
            best = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            self._socket, self._address = socket.socket(best[0], socket.SOCK_DGRAM), best[4]
        except (OSError, UnicodeError) as error:
            raise RtpitchError(
                f"cannot send OSC to {host!r} ({error}); use an address such as 127.0.0.1:9000"
            ) from error
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.trouble = ""
        self._last = Frame(0.0)

    def play(self, frame: Frame) -> None:
        bundle = OscBundleBuilder(IMMEDIATELY)

        def add(address: str, kinds: str, *values: float) -> None:
            message = OscMessageBuilder(f"/rtpitch/{address}")
            for kind, value in zip(kinds, values, strict=True):
                message.add_arg(value, kind)
            bundle.add_content(message.build())

        add("frame", "fi", frame.time, len(frame.sources))
        sounding = {source.id for source in frame.sources}
        for source in self._last.sources:
            if source.id not in sounding:
                add("off", "i", source.id)
        for s in frame.sources:
            at = _index(s.position)
            add("source", "iffiff", s.id, s.f0, s.level_db, at, s.confidence, s.brightness)
        playing = {note.id for note in frame.notes}
        for note in self._last.notes:
            if note.id not in playing:
                add("note_off", "i", note.id)
        for n in frame.notes:
            as_a_source = n.id, n.f0, n.level_db, _index(n.position), n.confidence, n.brightness
            add("note", "iffifffff", *as_a_source, n.nominal_f0, n.onset, n.attack_db)
        self._last = frame
        try:
            self._socket.sendto(bundle.build().dgram, self._address)
            self.trouble = ""
        except (BlockingIOError, ConnectionError):  # the network is full, or nobody listens yet
            pass
        except OSError as error:
            self.trouble = f"OSC cannot be sent to {self._address[0]}: {error.strerror}."

    def release_all(self) -> None:
        if self._last.sources or self._last.notes:
            self.play(Frame(self._last.time))

    def close(self) -> None:
        self.release_all()
        self._socket.close()


def _index(position: int | None) -> int:
    return _NO_POSITION if position is None else position
