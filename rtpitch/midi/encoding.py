"""The encoder's steps. Each adds to `state.messages`."""

from collections.abc import Sequence

from rtpitch.common.units import key_of_hz
from rtpitch.frames import Note
from rtpitch.midi.messages import MAX_VALUE
from rtpitch.midi.state import CHANNELS, NONE, Slot, State
from rtpitch.midi.voices import assign_voices
from rtpitch.midi.wire import send_changes, send_releases, send_setup
from rtpitch.tuning.snapping import snap


def start(state: State) -> None:
    """Set the synthesizer up. Notes that sound are ended, and the next hop strikes them again."""
    release_all(state)
    for slot in state.slots:
        slot.id = NONE
    for n in range(len(state.sent)):
        state.sent[n] = NONE
    for channel in range(CHANNELS):
        state.used_at[channel] = 0
    counts = state.counts[0]
    counts.room, counts.repeating = state.rules[0].allowance - 3 * counts.messages, CHANNELS
    send_setup(state)


def encode(state: State, notes: Sequence[Note], a4_hz: float, scale: Sequence[float]) -> None:
    """Play one hop's notes: each from the first hop that lists it to the first that does not."""
    state.counts[0].hops += 1
    for slot in state.slots:
        slot.listed, slot.pool = NONE, 0
        if slot.id != NONE:
            for n in range(len(notes)):
                slot.listed = n if notes[n].id == slot.id else slot.listed
            slot.id = NONE if slot.listed == NONE else slot.id
    for n in range(min(len(notes), len(state.slots))):
        slot = state.slots[_slot_of(state, n, notes[n].id)]
        if not slot.muted:
            _aim(state, slot, notes[n], a4_hz, scale)
    assign_voices(state, notes)
    send_changes(state)


def release_all(state: State) -> None:
    """End every note. Those that are still being played stay silent until struck again."""
    for slot in state.slots:
        slot.muted, slot.voice = True, NONE
    send_releases(state)


def _slot_of(state: State, listed: int, note_id: int) -> int:
    free = 0
    for n in range(len(state.slots)):
        if state.slots[n].listed == listed:
            return n
        free = n if state.slots[n].id == NONE else free
    slot = state.slots[free]
    slot.id, slot.listed, slot.started = note_id, listed, state.counts[0].hops
    slot.muted, slot.voice, slot.hops_away = False, NONE, -1
    return free


def _aim(state: State, slot: Slot, note: Note, a4_hz: float, scale: Sequence[float]) -> None:
    pitch, nominal = key_of_hz(note.f0, a4_hz), key_of_hz(note.nominal_f0, a4_hz)
    if state.rules[0].snaps:
        pitch = nominal = snap(slot, nominal, scale)
    position = 0 if note.position is None else max(note.position, 0)
    shift = state.shifts[position]
    slot.has_moved = slot.pitch != pitch + shift
    slot.pitch, slot.nominal = pitch + shift, nominal + shift
    slot.key = round(slot.nominal)
    slot.pool = state.pools[position] if 0 <= slot.key <= MAX_VALUE else 0
