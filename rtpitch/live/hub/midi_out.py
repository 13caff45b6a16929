"""Play frames on a MIDI port that may come and go, to a synthesizer that may join at any time."""

import math
import time
from contextlib import suppress

from rtpitch.common.errors import RtpitchError
from rtpitch.frames import Frame
from rtpitch.live.system.jack_watch import JackWatch
from rtpitch.midi.messages import Message
from rtpitch.midi.performer import Encoding, Performer
from rtpitch.midi.ports import ALL_NOTES_OFF, CLIENT_NAME, MidiPort
from rtpitch.parameters.table import OutputSettings

_CHECK_SECONDS = 0.25
_RETRY_SECONDS = 1.0
_REST_SECONDS, _REPEAT_SECONDS = 3.0, 1.0

_abandoned: list[object] = []  # kept to the process's end: a frozen server would hang their closing


class MidiOut:
    """Without any MIDI system it does nothing, and `warning` says why."""

    def __init__(
        self, settings: OutputSettings, encoding: Encoding, *, patient: bool = False
    ) -> None:
        self.performer = Performer(encoding)
        self.warning = self.trouble = ""
        self.listeners: frozenset[str] = frozenset()
        """The ports that we know to be playing our notes."""
        self._wanted, self._api = self._asked = settings.midi_port, settings.midi_api
        self._port: MidiPort | None = None
        self._watch: JackWatch | None = None
        self._check_at = self._last_note = math.inf
        try:
            if not settings.no_midi:
                self._open()
        except RtpitchError as error:
            if self._asked != (None, None) and not patient:
                raise
            self.warning = f"No MIDI: {error}. The tuner still works."

    @property
    def name(self) -> str | None:
        return self._port.name if self._port and not self.trouble else None

    def change(self, encoding: Encoding) -> None:
        self._send(self.performer.change(encoding))

    def choose_port(self, settings: OutputSettings) -> str:
        """Follow a change of port, and return any news for the player."""
        if settings.no_midi or self._asked == (asked := (settings.midi_port, settings.midi_api)):
            return ""
        self.close()
        self._port = self._watch = None
        self._wanted, self._api = self._asked = asked
        self.listeners, self.trouble = frozenset(), ""
        try:
            self._open()
        except RtpitchError as error:
            return f"No MIDI: {error}."
        return ""

    def play(self, frame: Frame) -> None:
        # Only JACK tells us who listens, so a synthesizer may have joined during a rest.
        unseen = self._port and self._port.virtual and not self._watch
        rested = not 0 <= frame.time - self._last_note < _REST_SECONDS
        if unseen and rested and self.performer.is_rate_limited:
            if not frame.notes:  # on a cable, the set-up would hold a note up by three hops
                self.performer.repeat_setup()
                self._last_note = frame.time - _REST_SECONDS + _REPEAT_SECONDS
        elif unseen and rested and frame.notes:
            self.restart()
        if frame.notes:
            self._last_note = frame.time
        self._send(self.performer.play(frame))

    def restart(self) -> None:
        self._send(self.performer.start())

    def release_all(self) -> None:
        self._send(self.performer.release_all())

    def panic(self) -> None:
        self._send([*self.performer.release_all(), *ALL_NOTES_OFF])

    def watch(self) -> None:
        """Call this often."""
        if self._watch and self._port and self._port.virtual and not self._watch.gone:
            joined, self.listeners = self._watch.listeners - self.listeners, self._watch.listeners
            if joined:
                self.restart()
        if time.monotonic() < self._check_at:
            return
        self._check_at = time.monotonic() + (_RETRY_SECONDS if self.trouble else _CHECK_SECONDS)
        if self.trouble:
            self._disconnect()
            with suppress(RtpitchError):
                self._open(again=True)
        elif self._port and ((self._watch and self._watch.gone) or not self._port.is_listed()):
            self._lose()

    def close(self) -> None:
        self.release_all()
        if self._watch and not self._watch.wait_for_delivery():
            _abandoned.append((self._port, self._watch))
        else:
            self._disconnect()

    def _open(self, *, again: bool = False) -> None:
        port = MidiPort(self._wanted, self._api, again=again and self._api != "jack")
        try:
            if port.api == "jack":
                self._watch = JackWatch(None if port.virtual else port.name.partition(":")[0])
        except RtpitchError:
            port.close()
            raise
        if self._watch and port.virtual:
            self._watch.follow_newest(f"^{CLIENT_NAME}(-[0-9]+)?:", self.listeners)
        self._port, self._api, self.trouble = port, port.api, ""
        if not port.virtual and port.api != "jack":  # a JACK client may return as name-01
            self._wanted = port.name
        self.listeners = frozenset() if port.virtual else frozenset([port.name])
        self._check_at = time.monotonic() + _CHECK_SECONDS
        if again:  # a synthesizer that only lost its cable still holds its notes
            self.panic()
        self.restart()

    def _send(self, batch: list[Message]) -> None:
        # Without its server, RtMidi's JACK port fills up and then spins for ever.
        if self._port and not self.trouble and not (self._watch and self._watch.gone):
            try:
                self._port.send(batch)
            except RtpitchError:
                self._lose()

    def _lose(self) -> None:
        self.trouble = f"The MIDI port {self.name!r} went away; waiting for it to return."
        # Closing a dead port takes a second, so it waits until OSC's notes have been released.
        self._check_at = time.monotonic() + _RETRY_SECONDS

    def _disconnect(self) -> None:
        for part in (self._port, self._watch):
            if part:
                part.close()
        self._port = self._watch = None
