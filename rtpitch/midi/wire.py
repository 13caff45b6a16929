"""Send only what differs between the voices that should sound and what was sent before.

Under a rate limit, what does not fit a hop waits, and is then sent at its newest value.
Note-offs go first and always fit. Then come note-ons, bends, and the other controls.
"""

from rtpitch.midi import messages
from rtpitch.midi.channels import MPE_MEMBERS
from rtpitch.midi.messages import Message
from rtpitch.midi.state import BEND, BRIGHTNESS, CHANNELS, CONTROLS, NONE, PRESSURE, State, Voice

_AT_REST = messages.BEND_CENTRE, messages.NEUTRAL, 0  # these two are by control
_BYTES = 3, 3, 2
_NOTE_BYTES, _ZONE_BYTES, _RANGE_BYTES = 3, 15, 18
_MEMBERS = len(MPE_MEMBERS)
_NUMBER_BITS, _LAST = 8, 1 << 60


def send_changes(state: State) -> None:
    """One hop's messages."""
    counts, slurred = state.counts[0], 0
    for voice in state.voices:
        if voice.sounding and not voice.wanted:
            if state.rules[0].legato and not _is_wanted_again(state, voice):
                slurred += 1
            else:
                _end(state, voice)
    counts.room -= _NOTE_BYTES * slurred
    for n in range(counts.wanted):
        if not state.voices[state.wanted[n]].sounding:
            _strike(state, state.voices[state.wanted[n]])
    # A monophonic synthesizer slurs to a new key only while the old one is still down.
    if slurred:
        counts.room += _NOTE_BYTES * slurred
        for voice in state.voices:
            if voice.sounding and not voice.wanted:
                _end(state, voice)
    _send_controls(state)
    while counts.repeating < CHANNELS and _send_setup_part(state, counts.repeating, counts.room):
        counts.repeating += 1
    counts.room = min(counts.room, 0.0) + state.rules[0].allowance


def send_releases(state: State) -> None:
    """End every note, and leave every control at rest for whoever plays it next."""
    for voice in state.voices:
        voice.wanted = False
        if voice.sounding:
            _end(state, voice)
    state.counts[0].wanted = 0
    for channel in range(CHANNELS):
        for control in range(CONTROLS):
            if state.sent[channel * CONTROLS + control] != NONE:
                _set(state, channel, control, _AT_REST[control])


def send_setup(state: State) -> None:
    for part in range(-1, CHANNELS):
        _send_setup_part(state, part, _RANGE_BYTES)


def send_zone(state: State, members: int) -> None:
    for message in messages.mpe_zone(members):
        _send(state, message)


def _send_setup_part(state: State, part: int, room: float) -> bool:
    """The zone, or one channel's bend range. Return whether it is done with."""
    rules, channels = state.rules[0], 0
    for pool in state.pools:
        channels |= pool
    if part < 0 and rules.mpe:
        if room < _ZONE_BYTES:
            return False
        send_zone(state, _MEMBERS)
    elif part >= 0 and channels >> part & 1 and not rules.plain:
        if room < _RANGE_BYTES:
            return False
        for message in messages.bend_range(part, rules.bend_range):
            _send(state, message)
    return True


def _is_wanted_again(state: State, ended: Voice) -> bool:
    again = False
    for voice in state.voices:
        again |= voice.wanted and voice.channel == ended.channel and voice.key == ended.key
    return again


def _end(state: State, voice: Voice) -> None:
    voice.sounding = False
    _send(state, messages.note_off(voice.channel, voice.key))


def _strike(state: State, voice: Voice) -> None:
    size = _NOTE_BYTES
    for control in range(CONTROLS):
        size += _BYTES[control] * _is_stale(state, voice, control)
    if size <= state.counts[0].room:
        for control in range(CONTROLS):
            _set(state, voice.channel, control, _value(voice, control))
        voice.sounding = True
        _send(state, messages.note_on(voice.channel, voice.key, voice.velocity))


def _send_controls(state: State) -> None:
    """The bends first, and within each kind what has waited longest."""
    queue, count = state.queue, 0
    for n in range(state.counts[0].wanted):
        voice = state.voices[state.wanted[n]]
        for control in range(CONTROLS if voice.sounding else 0):
            if _is_stale(state, voice, control):
                entry = state.sent_at[voice.channel * CONTROLS + control] << _NUMBER_BITS
                entry, place = entry + n * CONTROLS + control + _LAST * (control != BEND), count
                while place and queue[place - 1] > entry:
                    queue[place], place = queue[place - 1], place - 1
                queue[place], count = entry, count + 1
    for place in range(count):
        n, control = divmod(queue[place] % (1 << _NUMBER_BITS), CONTROLS)
        if _BYTES[control] <= state.counts[0].room:
            voice = state.voices[state.wanted[n]]
            _set(state, voice.channel, control, _value(voice, control))


def _value(voice: Voice, control: int) -> int:
    return (voice.bend, voice.brightness, voice.pressure)[control]


def _is_stale(state: State, voice: Voice, control: int) -> bool:
    value = _value(voice, control)
    return value != NONE and value != state.sent[voice.channel * CONTROLS + control]


def _set(state: State, channel: int, control: int, value: int) -> None:
    counts, at = state.counts[0], channel * CONTROLS + control
    if value == NONE or value == state.sent[at]:
        return
    counts.clock += 1
    state.sent[at], state.sent_at[at] = value, counts.clock
    if control == PRESSURE:
        _send(state, messages.pressure(channel, value))
    elif control == BRIGHTNESS:
        _send(state, messages.brightness(channel, value))
    else:
        _send(state, messages.bend(channel, value))


def _send(state: State, message: Message) -> None:
    counts, size = state.counts[0], len(message)
    state.messages[counts.messages] = message[0] | message[1] << 8 | message[-1] << 16 | size << 24
    counts.messages, counts.room = counts.messages + 1, counts.room - size
