"""Drive a synthesizer from a recording with your own mapping: here, a harmony a pure fifth up.

python demos/drive_synth.py FILE PORT [--api UNIX_JACK]
"""

import argparse
import math
import time

import mido
import soundfile

from rtpitch import Engine, Frame

BEND_SEMITONES = 2  # every General MIDI synthesizer starts with this range

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file")
parser.add_argument("port", help="a name from `rtpitch devices`")
parser.add_argument("--api", help="one of RtMidi's; otherwise the system's own")
arguments = parser.parse_args()

free_channels = list(range(9))  # the tenth has the drums
voices: dict[int, tuple[int, int]] = {}  # a note's id: its channel and key


def play(frame: Frame, port: mido.ports.BaseOutput) -> None:
    pitches = {note.id: 69 + 12 * math.log2(1.5 * note.f0 / 440) for note in frame.notes}
    for note_id, (channel, key) in list(voices.items()):
        if not abs(pitches.get(note_id, math.inf) - key) < BEND_SEMITONES:
            port.send(mido.Message("note_off", channel=channel, note=key))
            free_channels.append(voices.pop(note_id)[0])
    for note_id, pitch in pitches.items():
        if is_new := note_id not in voices:
            voices[note_id] = free_channels.pop(0), round(pitch)
        channel, key = voices[note_id]
        bend = int(8192 * (pitch - key) / BEND_SEMITONES)
        port.send(mido.Message("pitchwheel", channel=channel, pitch=bend))
        if is_new:
            port.send(mido.Message("note_on", channel=channel, note=key, velocity=90))


backend = mido.Backend("mido.backends.rtmidi", api=arguments.api)
with soundfile.SoundFile(arguments.file) as audio, backend.open_output(arguments.port) as port:
    engine = Engine(sample_rate=audio.samplerate, channels=audio.channels)
    started = time.monotonic()
    try:
        for block in audio.blocks(256):
            for frame in engine.process(block):
                time.sleep(max(0, started + frame.time - time.monotonic()))
                play(frame, port)
    finally:
        play(Frame(0), port)  # it lists no note, so every note ends
        time.sleep(0.5)  # closing a port may lose what it still holds
