"""Frames to feed the encoder, and a listener that hears its messages as a synthesizer would."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import mido
import numpy as np

from rtpitch import Frame, Note, Source
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.parameters.table import PARAMETERS, MidiSettings

HOP = 0.015
MIDI_MODES = PARAMETERS["midi_mode"].choices


def hz(key):
    return 440 * 2 ** ((key - 69) / 12)


def line(keys, *, start=0, id=1, level_db=-20.0, nominal=None, **fields):
    """One note by hop. `keys` have fractions, and None is a hop of a gap that it is held over."""
    levels, notes = np.broadcast_to(level_db, len(keys)).tolist(), {}
    fields = {"onset": start * HOP, "attack_db": levels[0], **fields}
    for hop, (key, level) in enumerate(zip(keys, levels, strict=True), start):
        if key is None:
            notes[hop] = replace(notes[hop - 1], confidence=0.0)
        else:
            notes[hop] = Note(
                id, float(hz(key)), float(hz(nominal or key)), level_db=level, **fields
            )
    return notes


def frame_of(time, notes):
    """A frame with these notes, and the sources of those that are heard."""
    heard = [n for n in notes if n.confidence]
    sources = (
        Source(n.id, n.f0, n.confidence, n.level_db, n.position, n.brightness) for n in heard
    )
    return Frame(time, tuple(sources), tuple(notes))


def frames(*lines, tail=10):
    hops = range(max(hop for one in lines for hop in one) + 1 + tail)
    return [frame_of(hop * HOP, [one[hop] for one in lines if hop in one]) for hop in hops]


@dataclass
class Heard:
    channel: int  # from 1
    key: int
    velocity: int
    on: int
    off: int | None = None
    pitches: dict[int, float] = field(default_factory=dict)  # by hop
    pressures: list[int] = field(default_factory=list)
    timbres: list[int] = field(default_factory=list)


class Listener:
    """Parses with mido, and fails on a key that is struck twice or released unstruck."""

    def __init__(self):
        self.notes, self.sounding, self.batches = [], {}, []
        self.bend, self.pressure = defaultdict(int), defaultdict(int)
        self.controls, self.parameters = defaultdict(dict), {}

    def hear(self, batch):
        hop = len(self.batches)
        self.batches.append([mido.Message.from_bytes(message) for message in batch])
        for message in self.batches[-1]:
            self._obey(message, message.channel + 1, hop)
        for (channel, key), note in self.sounding.items():
            note.pitches[hop] = key + self.bend[channel] / 8192 * self.bend_range(channel)
            note.pressures.append(self.pressure[channel])
            note.timbres.append(self.controls[channel].get(74))

    def bend_range(self, channel):
        return self.parameters.get((channel, 0, 0), 2)

    def _obey(self, message, channel, hop):
        if message.type == "note_on":
            assert message.velocity and (channel, message.note) not in self.sounding
            self.notes.append(Heard(channel, message.note, message.velocity, hop))
            self.sounding[channel, message.note] = self.notes[-1]
        elif message.type == "note_off":
            self.sounding.pop((channel, message.note)).off = hop
        elif message.type == "pitchwheel":
            self.bend[channel] = message.pitch
        elif message.type == "aftertouch":
            self.pressure[channel] = message.value
        else:
            controls = self.controls[channel]
            controls[message.control] = message.value
            if message.control == 6:
                self.parameters[channel, controls[101], controls[100]] = message.value


def play(*lines, tuning=None, positions=(), **settings):
    """Return a listener whose batches are numbered by hop; the set-up is in `.setup`."""
    encoder, listener = MidiEncoder(MidiSettings(**settings), tuning, positions), Listener()
    listener.hear(encoder.start())
    listener.setup = listener.batches.pop()
    for frame in frames(*lines):
        listener.hear(encoder.encode(frame))
    assert not listener.sounding, "silence must end every note"
    return listener


def vibrato(key, cents, hops=80, rate_hz=5.5, phase=0.0):
    return list(key + cents / 100 * np.sin(2 * np.pi * rate_hz * HOP * np.arange(hops) + phase))


def glide(start, end, hops, *, before=20, after=20):
    return [start] * before + list(np.linspace(start, end, hops + 2)[1:-1]) + [end] * after
