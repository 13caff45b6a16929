"""MIDI 1.0 messages as tuples of bytes. Channels count from 0 here."""

Message = tuple[int, ...]

NOTE_OFF, NOTE_ON, CONTROL, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xD0, 0xE0
BEND_CENTRE = 8192
MAX_BEND = 16383
MAX_VALUE = 127
NEUTRAL = 64

_BRIGHTNESS = 74
_RPN_HIGH, _RPN_LOW, _DATA_HIGH, _DATA_LOW = 101, 100, 6, 38
_BEND_RANGE_RPN, _MPE_RPN, _NULL_RPN = 0, 6, 127


def note_on(channel: int, key: int, velocity: int) -> Message:
    return NOTE_ON | channel, key, velocity


def note_off(channel: int, key: int) -> Message:
    return NOTE_OFF | channel, key, NEUTRAL


def bend(channel: int, value: int) -> Message:
    return BEND | channel, value & 0x7F, value >> 7


def pressure(channel: int, value: int) -> Message:
    return PRESSURE | channel, value


def brightness(channel: int, value: int) -> Message:
    return _control(channel, _BRIGHTNESS, value)


def bend_range(channel: int, semitones: int) -> tuple[Message, ...]:
    data = _control(channel, _DATA_HIGH, semitones), _control(channel, _DATA_LOW, 0)
    return _select(channel, 0, _BEND_RANGE_RPN) + data + _deselect(channel)


def mpe_zone(members: int) -> tuple[Message, ...]:
    """Declare the lower zone: channel 0 manages the `members` channels above it."""
    data = (_control(0, _DATA_HIGH, members),)
    return _select(0, 0, _MPE_RPN) + data + _deselect(0)


def _select(channel: int, high: int, low: int) -> tuple[Message, ...]:
    return _control(channel, _RPN_HIGH, high), _control(channel, _RPN_LOW, low)


def _deselect(channel: int) -> tuple[Message, ...]:
    """So that a stray data entry cannot change the parameter."""
    return _select(channel, _NULL_RPN, _NULL_RPN)


def _control(channel: int, number: int, value: int) -> Message:
    return CONTROL | channel, number, value
