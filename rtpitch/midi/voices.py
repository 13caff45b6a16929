"""Give notes their channels and keys."""

from collections.abc import Sequence

from rtpitch.frames import Note
from rtpitch.midi.expression import bend_reaches, bend_value, loudness, seven_bits, velocity
from rtpitch.midi.state import CHANNELS, NONE, Slot, State

# Where there are more notes than channels the loudest play, counting these in their favour.
_NEWEST_DB = 10.0
_SOUNDING_DB = 4.0
_IN_A_GAP_DB = -100.0


def assign_voices(state: State, notes: Sequence[Note]) -> None:
    """Leave in `state.wanted` the voices that should sound now."""
    counts, playing = state.counts[0], _rank(state, notes)
    for n in range(counts.wanted):
        state.voices[state.wanted[n]].wanted = False
    counts.wanted = 0
    for n in range(playing):
        slot = state.slots[state.queue[n]]
        if _goes_on(state, slot):
            _want(state, slot.voice)
        else:
            slot.voice = NONE
    for n in range(playing):
        slot = state.slots[state.queue[n]]
        if slot.voice == NONE:
            _give_a_voice(state, slot, notes[slot.listed])
        if slot.voice != NONE and not state.rules[0].plain:
            _express(state, slot, notes[slot.listed])
    for n in range(counts.wanted):
        counts.clock += 1
        state.used_at[state.voices[state.wanted[n]].channel] = counts.clock


def _rank(state: State, notes: Sequence[Note]) -> int:
    """Queue the slots that are to play, the strongest claim first, and return their number."""
    count = 0
    for listed in range(len(notes)):
        for n in range(len(state.slots)):
            slot = state.slots[n]
            if slot.listed == listed and slot.pool:
                slot.claim, place = _claim(state, slot, notes[listed]), count
                while place and state.slots[state.queue[place - 1]].claim < slot.claim:
                    state.queue[place], place = state.queue[place - 1], place - 1
                state.queue[place], count = n, count + 1
    playing = 0
    for n in range(count):
        slot = state.slots[state.queue[n]]
        room = slot.pool
        for ahead in range(0 if state.rules[0].plain else playing):
            if state.slots[state.queue[ahead]].pool == slot.pool:
                room &= room - 1  # one channel fewer
        if room:
            state.queue[playing], playing = state.queue[n], playing + 1
        else:
            slot.pool = 0
    for slot in state.slots:
        slot.voice = slot.voice if slot.pool else NONE
    return playing


def _claim(state: State, slot: Slot, note: Note) -> float:
    level_db = note.level_db + _SOUNDING_DB * (slot.voice != NONE)
    for rival in state.slots:
        if rival.pool == slot.pool and rival.started > slot.started:
            return level_db + _IN_A_GAP_DB * (note.confidence == 0)
    return level_db + _NEWEST_DB


def _goes_on(state: State, slot: Slot) -> bool:
    if slot.voice == NONE:
        return False
    rules, key = state.rules[0], state.voices[slot.voice].key
    if rules.plain:
        return slot.key == key
    if rules.steps and slot.has_moved:
        return False
    # A scoop or a wide vibrato comes back, so its bend waits at the limit. A glide does not.
    span = rules.bend_range
    return bend_reaches(slot.pitch - key, span) or bend_reaches(slot.nominal - key, span)


def _want(state: State, number: int) -> None:
    counts, voice = state.counts[0], state.voices[number]
    if not voice.wanted:
        voice.wanted, state.wanted[counts.wanted] = True, number
        counts.wanted += 1


def _give_a_voice(state: State, slot: Slot, note: Note) -> None:
    channel, number = _free_channel(state, slot.pool), 0
    if channel == NONE:
        return
    while state.voices[number].wanted or state.voices[number].sounding:
        number += 1
    voice, slot.voice = state.voices[number], number
    voice.channel, voice.key, voice.velocity = channel, slot.key, velocity(note.attack_db)
    voice.bend = voice.brightness = voice.pressure = NONE
    # Without bends a unison shares its key, which is struck again and held until both notes end.
    for n in range(state.counts[0].wanted):
        shared = state.wanted[n]
        if state.voices[shared].channel == channel and state.voices[shared].key == slot.key:
            state.voices[shared].wanted, voice.wanted, state.wanted[n] = False, True, number
            for other in state.slots:
                other.voice = number if other.voice == shared else other.voice
    _want(state, number)


def _free_channel(state: State, pool: int) -> int:
    """The one that has been free longest has the faintest tail left to bend."""
    for n in range(0 if state.rules[0].plain else state.counts[0].wanted):
        pool &= ~(1 << state.voices[state.wanted[n]].channel)
    best = NONE
    for channel in range(CHANNELS):
        if pool >> channel & 1 and (best == NONE or state.used_at[channel] < state.used_at[best]):
            best = channel
    return best


def _express(state: State, slot: Slot, note: Note) -> None:
    rules, voice = state.rules[0], state.voices[slot.voice]
    voice.bend = bend_value(slot.pitch - voice.key, rules.bend_range)
    voice.brightness = seven_bits(note.brightness) if rules.brightness else NONE
    voice.pressure = loudness(note.level_db) if rules.pressure else NONE
