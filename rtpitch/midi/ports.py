"""MIDI output ports, through whichever of the system's APIs works."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from rtpitch.common.errors import RtpitchError
from rtpitch.common.matching import matches, pick_name
from rtpitch.midi.messages import CONTROL

# In the order tried, with python-rtmidi's names for them.
APIS = {"alsa": "LINUX_ALSA", "coremidi": "MACOSX_CORE", "winmm": "WINDOWS_MM", "jack": "UNIX_JACK"}
CLIENT_NAME = "rtpitch"
_PORT_NAME = "rtpitch"  # some systems show only the port's name, and others both
_ALL_NOTES_OFF = 123
ALL_NOTES_OFF = tuple((CONTROL | channel, _ALL_NOTES_OFF, 0) for channel in range(16))


class MidiPort:
    """A virtual port, or a connection to the existing port that `name` means."""

    def __init__(self, name: str | None = None, api: str | None = None) -> None:
        self.virtual = name is None
        clients = _clients(api)
        try:
            if not clients:
                raise RtpitchError(_no_midi(api))
            self.api, self.name = _choose(name, clients)
            self._client = clients[self.api]
            self._open()
            del clients[self.api]
        finally:
            for unused in clients.values():
                unused.delete()

    def send(self, messages: Iterable[Sequence[int]]) -> None:
        import rtmidi

        try:
            for message in messages:
                self._client.send_message(message)
        except rtmidi.RtMidiError as error:
            raise RtpitchError(f"cannot play the MIDI port {self.name!r} ({error})") from error

    def is_listed(self) -> bool:
        """Is the port that we connected to still there?"""
        return self.virtual or self.name in self._client.get_ports()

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
        import rtmidi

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
        except (rtmidi.RtMidiError, ValueError) as error:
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
        import rtmidi
    except ImportError:  # its wheel links to system libraries that may be missing
        return {}
    clients = {}
    for name in [api] if api else APIS:
        code = getattr(rtmidi, f"API_{APIS[name]}")
        if code in rtmidi.get_compiled_api():
            with suppress(rtmidi.RtMidiError):
                clients[name] = rtmidi.MidiOut(code, CLIENT_NAME)
    return clients


def _choose(name: str | None, clients: dict[str, Any]) -> tuple[str, str]:
    """Return an API and a port's full name."""
    if name is None:
        return next(iter(clients)), _PORT_NAME
    ports = {api: client.get_ports() for api, client in clients.items()}
    everywhere = [port for listed in ports.values() for port in listed]
    # A synthesizer may show up under two APIs; then the first one has it.
    among = next((listed for listed in ports.values() if matches(name, listed)), everywhere)
    chosen = name if name in everywhere else pick_name("MIDI port", name, among)
    return next(api for api in ports if chosen in ports[api]), chosen


def _no_midi(api: str | None) -> str:
    if api:
        return f"the {api} MIDI API does not work here; start it, or leave out --midi-api"
    hint = "load ALSA's snd-seq module or start JACK" if sys.platform == "linux" else "restart it"
    return f"no MIDI system answers; {hint}"
