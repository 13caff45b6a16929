"""MIDI output ports, through whichever of the system's APIs works."""

import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.common.matching import matches, pick_name
from rtpitch.midi.library import load_library
from rtpitch.midi.messages import CONTROL

CLIENT_NAME = "rtpitch"
_PORT_NAME = "rtpitch"  # some systems show only the port's name, and others both
# These systems end a name with a number that changes as devices come and go.
_CHANGING = {"alsa": r" \d+(?=:\d+$)", "winmm": r" \d+$"}
_ALL_NOTES_OFF = 123
ALL_NOTES_OFF = tuple((CONTROL | channel, _ALL_NOTES_OFF, 0) for channel in range(16))


class MidiPort:
    """A virtual port, or a connection to the existing port that `name` means."""

    def __init__(
        self, name: str | None = None, api: str | None = None, *, again: bool = False
    ) -> None:
        """With `again`, the name is one that was listed before, and no other port will do."""
        self.virtual = name is None
        clients = _clients(api)
        try:
            if not clients:
                raise RtpitchError(why_no_midi(api))
            self.api, self.name = _choose(name, clients, again)
            self._client = clients[self.api]
            self._errors: tuple[type[Exception], ...] = (*load_library().errors, ValueError)
            self._open()
            del clients[self.api]
        finally:
            for unused in clients.values():
                unused.delete()

    def send(self, messages: Iterable[Sequence[int]]) -> None:
        try:
            for message in messages:
                self._client.send_message(message)
        except self._errors as error:
            raise RtpitchError(f"cannot play the MIDI port {self.name!r} ({error})") from error

    def is_listed(self) -> bool:
        """Is the port that we connected to still there?"""
        if self.virtual:
            return True
        with suppress(*self._errors):  # a port may go while they are being listed
            listed = self._client.get_ports()
            if self.api == "winmm":  # an open port survives its renumbering; ALSA's is another
                return _lasting(self.name, self.api) in (_lasting(n, self.api) for n in listed)
            return self.name in listed
        return True

    def close(self) -> None:
        if not self._client.is_deleted:
            with suppress(Exception):  # its device or server may be gone
                self._client.close_port()
            self._client.delete()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(self) -> None:
        try:
            if self.virtual:
                self._client.open_virtual_port(_PORT_NAME)
            else:
                self._client.open_port(self._client.get_ports().index(self.name), _PORT_NAME)
        except NotImplementedError as error:
            raise RtpitchError(
                "this system has no virtual MIDI ports; make one with loopMIDI, "
                "and name it as in --midi-port loopMIDI"
            ) from error
        except self._errors as error:
            raise RtpitchError(
                f"cannot open the MIDI port {self.name!r} ({error}); close programs that hold it"
            ) from error


def list_ports() -> dict[str, list[str]]:
    """Name the ports that can be played, for each API that works."""
    found = {}
    for api, client in _clients(None).items():
        found[api] = client.get_ports()
        client.delete()
    return found


def _clients(api: str | None) -> dict[str, Any]:
    try:
        library = load_library()
    except ImportError:
        return {}
    clients = {}
    for name, code in library.codes.items():
        if api in (None, name):
            with suppress(*library.errors):
                client = library.make_client(code, CLIENT_NAME)
                client.get_port_count()  # supriya-midi tells of a missing server only now
                clients[name] = client
    return clients


def _choose(name: str | None, clients: dict[str, Any], again: bool) -> tuple[str, str]:
    """Return an API and a port's full name."""
    if name is None:
        return next(iter(clients)), _PORT_NAME
    ports = [(api, port) for api, client in clients.items() for port in client.get_ports()]
    everywhere = [port for _, port in ports]
    if name not in everywhere and (again or not matches(name, everywhere)):
        for api, port in ports:
            if _lasting(port, api) == _lasting(name, api):
                return api, port
        raise unknown_name("MIDI port", name, dict.fromkeys(everywhere))
    if name not in everywhere:
        # A synthesizer may show up under two APIs; then the first one has it.
        by_api = ([port for at, port in ports if at == api] for api in clients)
        name = pick_name("MIDI port", name, next(some for some in by_api if matches(name, some)))
    return ports[everywhere.index(name)]


def _lasting(name: str, api: str) -> str:
    return re.sub(_CHANGING[api], "", name) if api in _CHANGING else name


def why_no_midi(api: str | None) -> str:
    if api:
        return f"the {api} MIDI API does not work here; start it, or leave out --midi-api"
    try:
        load_library()
    except ImportError as error:
        return f"the MIDI library does not load ({error}); on Debian, apt install libasound2"
    hint = "load ALSA's snd-seq module or start JACK" if sys.platform == "linux" else "restart it"
    return f"no MIDI system answers; {hint}"
