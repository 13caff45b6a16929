"""Send only what differs between the voices that should sound and what was sent before."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

from rtpitch.common import limits
from rtpitch.midi import messages
from rtpitch.midi.messages import Message

CABLE_BYTES_A_SECOND = 3125  # 31.25 kbit/s, at ten bits a byte
_BYTES_A_HOP = int(0.9 * CABLE_BYTES_A_SECOND * limits.HOP_SECONDS)  # the rest is for jitter

Control = Callable[[int, int], Message]  # from a channel and a value
_AT_REST: dict[Control, int] = {
    messages.bend: messages.BEND_CENTRE,
    messages.pressure: 0,
    messages.brightness: messages.NEUTRAL,
}


@dataclass(eq=False)
class Voice:
    """One note-on and its note-off."""

    channel: int
    key: int
    velocity: int
    controls: dict[Control, int]


class Wire:
    """Under a rate limit, what does not fit a hop waits, and is then sent at its newest value.

    Note-offs go first and always fit. Then come note-ons, bends, and the other controls.
    """

    def __init__(self, *, rate_limit: bool, legato: bool) -> None:
        self._allowance = _BYTES_A_HOP if rate_limit else math.inf
        self._legato = legato
        self._room = self._allowance
        self._sounding: list[Voice] = []
        self._sent: dict[tuple[Control, int], int] = {}  # the longest unchanged first
        self._filling: list[list[Message]] = []

    def charge(self, batch: list[Message]) -> list[Message]:
        """Count messages that must go now against the hops to come."""
        self._room -= sum(map(len, batch))
        return batch

    def fill_with(self, parts: list[list[Message]]) -> None:
        """Send each of these whole, in the next hop that has room to spare."""
        self._filling = parts

    def update(self, voices: Collection[Voice]) -> list[Message]:
        """Return one hop's messages."""
        ended = [voice for voice in self._sounding if voice not in voices]
        self._sounding = [voice for voice in self._sounding if voice in voices]
        offs = self.charge([messages.note_off(voice.channel, voice.key) for voice in ended])
        ons: list[Message] = []
        for voice in voices:
            if voice not in self._sounding:
                ons += self._strike(voice)
        changes = self._changes()
        while self._filling and sum(map(len, self._filling[0])) <= self._room:
            changes += self.charge(self._filling.pop(0))
        self._room = min(self._room, 0) + self._allowance
        # A monophonic synthesizer slurs to a new key only while the old one is still down.
        struck = {(voice.channel, voice.key) for voice in self._sounding}
        late = [
            off
            for off, voice in zip(offs, ended, strict=True)
            if self._legato and (voice.channel, voice.key) not in struck
        ]
        return [off for off in offs if off not in late] + ons + late + changes

    def release_all(self) -> list[Message]:
        """End every note, and leave every control at rest for whoever plays it next."""
        batch = [messages.note_off(voice.channel, voice.key) for voice in self._sounding]
        self._sounding = []
        for (control, channel), value in list(self._sent.items()):
            if value != _AT_REST[control]:
                batch.append(self._set(control, channel, _AT_REST[control]))
        return self.charge(batch)

    def _strike(self, voice: Voice) -> list[Message]:
        stale = self._stale(voice)
        on = messages.note_on(voice.channel, voice.key, voice.velocity)
        if len(on) + sum(len(control(0, 0)) for control in stale) > self._room:
            return []
        self._sounding.append(voice)
        return self.charge([*(self._set(c, voice.channel, voice.controls[c]) for c in stale), on])

    def _changes(self) -> list[Message]:
        wanted = {
            (control, voice.channel): voice.controls[control]
            for voice in self._sounding
            for control in self._stale(voice)
        }
        waiting = [slot for slot in self._sent if slot in wanted]
        batch: list[Message] = []
        for control, channel in sorted(waiting, key=lambda slot: slot[0] is not messages.bend):
            if len(control(0, 0)) <= self._room:
                batch += self.charge([self._set(control, channel, wanted[control, channel])])
        return batch

    def _stale(self, voice: Voice) -> list[Control]:
        sent = self._sent
        return [c for c, value in voice.controls.items() if sent.get((c, voice.channel)) != value]

    def _set(self, control: Control, channel: int, value: int) -> Message:
        self._sent.pop((control, channel), None)
        self._sent[control, channel] = value
        return control(channel, value)
