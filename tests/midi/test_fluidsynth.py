"""A real synthesizer plays our MIDI files, and its sound has the pitch that was measured."""

import shutil
import subprocess
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from scipy import signal

from rtpitch.files.write.midi import MidiWriter
from rtpitch.files.write.protocol import Take
from rtpitch.parameters.table import MidiSettings
from tests.midi.playing import HOP, frames, glide, hz, line, vibrato
from tests.support import RATE, need

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
OCARINA = 79  # the soundfont's steadiest voice


@pytest.fixture
def render(tmp_path):
    need(shutil.which("fluidsynth") and SOUNDFONT.exists(), "FluidSynth and TimGM6mb")
    score, sound = tmp_path / "score.mid", tmp_path / "sound.wav"

    def render(*lines, **settings):
        with score.open("wb") as file:
            writer = MidiWriter(file, Take("", RATE, midi=MidiSettings(**settings)))
            writer.write(frames(*lines, tail=100))
            writer.finish()
        voiced = mido.MidiFile(score)
        for channel in range(16):
            voiced.tracks[0].insert(
                0, mido.Message("program_change", channel=channel, program=OCARINA)
            )
        voiced.save(score)
        dry = ["-R", "0", "-C", "0", "-r", str(RATE), "-O", "float", "-F", sound]
        subprocess.run(["fluidsynth", "-niq", *dry, SOUNDFONT, score], check=True)
        return soundfile.read(sound)[0].sum(axis=1)

    return render


def cents_off(audio, keys):
    """Demodulate at the pitch that should sound; what still turns is the error."""
    hop = round(HOP * RATE)
    wanted_hz = np.repeat(hz(np.array(keys)), hop)
    turned = audio[: len(wanted_hz)] * np.exp(-2j * np.pi * np.cumsum(wanted_hz) / RATE)
    slow = signal.sosfiltfilt(signal.butter(4, 30, fs=RATE, output="sos"), turned)[::hop]
    assert np.abs(slow[15:]).min() > 1e-3, "nothing sounds at that pitch"
    error_hz = np.diff(np.unwrap(np.angle(slow))) / (2 * np.pi * HOP)
    return np.abs(1200 * np.log2(1 + error_hz / wanted_hz[hop::hop]))[15:-5]


@pytest.mark.parametrize("mode", ["mpe", "channels", "mono"])
def test_the_sound_follows_a_vibrato_and_a_glide_and_then_stops(render, mode):
    keys = vibrato(69.2, 40, 97) + glide(69.2, 70.8, 30, before=0)
    audio = render(line(keys), midi_mode=mode, pressure=False)
    assert np.percentile(cents_off(audio, keys), 95) < 5
    assert np.abs(audio[-RATE // 4 :]).max() < 1e-3 * np.abs(audio).max()


def test_notes_of_a_chord_bend_apart_in_channels_mode_as_it_comes(render):
    rising, falling = glide(69, 70.5, 40), glide(64, 62.5, 40)
    audio = render(line(rising), line(falling, id=2), midi_mode="channels")
    assert np.percentile(cents_off(audio, rising), 95) < 5
    assert np.percentile(cents_off(audio, falling), 95) < 10
