"""All that the encoder remembers, as lists of a fixed length. In the plugin they are arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rtpitch.common import limits
from rtpitch.midi.channels import channel_pools
from rtpitch.midi.modes import bend_semitones, sends_pressure
from rtpitch.parameters.table import MidiSettings
from rtpitch.positions import Position
from rtpitch.tuning.snapping import Snapped

CHANNELS = 16
NONE = -1
BEND, BRIGHTNESS, PRESSURE, CONTROLS = range(4)
CABLE_BYTES_A_SECOND = 3125  # 31.25 kbit/s, at ten bits a byte
MOST_MESSAGES = 512  # that one hop can bring, with a change of mode

_BYTES_A_HOP = int(0.9 * CABLE_BYTES_A_SECOND * limits.HOP_SECONDS)  # the rest is for jitter


@dataclass(slots=True)
class Rules:
    mpe: bool
    legato: bool
    plain: bool  # keys alone, any number to a channel
    snaps: bool
    steps: bool  # a snapped note is struck again when it moves
    brightness: bool
    pressure: bool
    bend_range: int
    allowance: float  # bytes a hop


@dataclass(slots=True)
class Slot(Snapped):
    """One note of the engine's."""

    id: int = NONE
    listed: int = NONE  # its place among this hop's notes
    started: int = 0  # the hop that first listed it
    muted: bool = False
    voice: int = NONE
    pool: int = 0  # a bit for each channel that it may take; none if it cannot be played
    key: int = 0  # to strike, so that a scoop lands on the one that it is heading for
    pitch: float = 0.0  # a MIDI key with a fraction
    nominal: float = 0.0  # the same, without scoop or vibrato
    has_moved: bool = False
    claim: float = 0.0  # to a channel, where there are too few


@dataclass(slots=True)
class Voice:
    """One note-on and its note-off."""

    wanted: bool = False
    sounding: bool = False
    channel: int = 0
    key: int = 0
    velocity: int = 0
    bend: int = NONE
    brightness: int = NONE
    pressure: int = NONE


@dataclass(slots=True)
class Counts:
    hops: int = 0
    clock: int = 0  # for telling what happened first
    wanted: int = 0
    messages: int = 0
    room: float = 0.0  # bytes that this hop may still send
    repeating: int = CHANNELS  # the next part of the set-up to send again: -1, or a channel


class State(NamedTuple):
    rules: list[Rules]  # one
    pools: list[int]  # by position
    shifts: list[int]  # by position, in semitones
    counts: list[Counts]  # one
    slots: list[Slot]
    voices: list[Voice]
    wanted: list[int]  # the voices that should sound, the most deserving first
    used_at: list[int]  # by channel
    sent: list[int]  # by channel and control
    sent_at: list[int]
    queue: list[int]  # room for sorting
    messages: list[int]  # three bytes and a length in each, the first byte lowest


def make_state(settings: MidiSettings, positions: Sequence[Position] = ()) -> State:
    mode, most = settings.midi_mode, limits.MAX_SOURCES
    rules = Rules(
        mpe=mode == "mpe",
        legato=mode == "mono",
        plain=mode == "notes",
        snaps=settings.snap is not None or mode == "notes",
        steps=settings.snap is not None,
        brightness=settings.brightness,
        pressure=sends_pressure(settings),
        bend_range=bend_semitones(settings),
        allowance=float(_BYTES_A_HOP) if settings.rate_limit else math.inf,
    )
    pools = [sum(1 << channel for channel in pool) for pool in channel_pools(mode, positions)]
    shifts = [settings.transpose + p.transpose for p in positions] or [settings.transpose]
    spare = limits.MAX_POSITIONS - len(pools)
    return State(
        rules=[rules],
        pools=pools + pools[-1:] * spare,
        shifts=shifts + shifts[-1:] * spare,
        counts=[Counts(room=rules.allowance)],
        slots=[Slot() for _ in range(most)],
        voices=[Voice() for _ in range(2 * most)],
        wanted=[0] * (2 * most),
        used_at=[0] * CHANNELS,
        sent=[NONE] * (CHANNELS * CONTROLS),
        sent_at=[0] * (CHANNELS * CONTROLS),
        queue=[0] * (most * CONTROLS),
        messages=[0] * MOST_MESSAGES,
    )
