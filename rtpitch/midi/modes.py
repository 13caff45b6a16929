"""What each mode does unless it is told otherwise."""

from rtpitch.parameters.table import MidiSettings


def bend_semitones(settings: MidiSettings) -> int:
    return settings.bend_range or (48 if settings.midi_mode == "mpe" else 2)


def sends_pressure(settings: MidiSettings) -> bool:
    # General MIDI synthesizers, which `channels` is for, answer pressure with a vibrato.
    return settings.midi_mode != "channels" if settings.pressure is None else settings.pressure
