"""The built-in sounds, as the audio callback plays them."""

import numpy as np
import pytest
from scipy import signal

from rtpitch import Frame, Note
from rtpitch.common.sounds import SOUNDS
from rtpitch.config import configure
from rtpitch.live.callback.synthesizer import Synthesizer
from rtpitch.parameters.table import Settings
from tests.app.launching import strongest_hz
from tests.support import RATE, cents

BLOCK = 240


def note(hz, level_db=-20, number=1):
    return Note(number, hz, hz, 0.0, level_db, level_db)


def played(hops, each=lambda hop, synthesizer: None, **settings):
    """Play a list of notes for each hop, and return the left channel."""
    synthesizer = Synthesizer(RATE, configure(Settings(**settings)))
    out = np.zeros((len(hops), 3, BLOCK, 2), np.float32)
    for hop, notes in enumerate(hops):
        each(hop, synthesizer)
        synthesizer.play(Frame(hop * 0.015, (), tuple(notes)))
        for block in out[hop]:
            synthesizer.add_to(block)
    return out.reshape(-1, 2)[:, 0].astype(float)


@pytest.mark.parametrize("sound", SOUNDS)
def test_it_follows_the_bend_and_the_pressure_and_falls_silent(sound):
    audio = played([[note(223)]] * 40 + [[note(231, -40)]] * 40 + [[]] * 120, sound=sound)
    loud, soft = audio[7200:28800], audio[36000:57600]
    assert cents([strongest_hz(loud), strongest_hz(soft)], [223, 231]) == pytest.approx(0, abs=0.5)
    assert loud.std() > 2.5 * soft.std() > 0.02
    assert not audio[-BLOCK:].any()


@pytest.mark.parametrize("sound", SOUNDS)
def test_a_high_note_has_nothing_but_its_harmonics(sound):
    audio = played([[note(3700, -6)]] * 140, sound=sound)[-RATE:]
    size = np.abs(np.fft.rfft(audio * signal.get_window(("kaiser", 14), RATE)))
    between = np.abs((np.arange(len(size)) + 1850) % 3700 - 1850) > 30
    assert size[between].max() < 10 ** (-80 / 20) * size.max()


@pytest.mark.parametrize("sound", ["keys", "organ", "flute"])
def test_starts_steps_restrikes_and_ends_make_no_click(sound):
    hops = [
        [note(110 + 20 * (n % 2), -6 - 30 * (n % 3 == 0), n // 7)] * (n % 20 < 15)
        for n in range(90)
    ]
    audio = played(hops, sound=sound)
    above_the_partials = signal.sosfilt(
        signal.butter(10, 5000, "high", fs=RATE, output="sos"), audio
    )
    assert np.abs(above_the_partials).max() < 10 ** (-60 / 20) * np.abs(audio).max()


def test_a_full_chord_does_not_clip():
    chord = [note(110 * (n + 1), 0, n) for n in range(8)]
    assert 0.3 < np.abs(played([chord] * 60, sound="strings", sound_gain_db=12)).max() < 0.95


def test_it_is_transposed_and_snapped_as_the_midi_is():
    audio = played([[note(226)]] * 60, sound="flute", snap="semitones", transpose=12, a4_hz=442)
    assert strongest_hz(audio) == pytest.approx(442, abs=0.1)


def test_the_reference_tone_is_in_the_tuning_and_needs_no_sound():
    audio = played([[note(500)]] * 60, tone="E4", temperament="pythagorean", a4_hz=415)
    assert strongest_hz(audio) == pytest.approx(415 * 3 / 4, abs=0.1)


def test_a_panic_silences_a_note_until_it_is_struck_again():
    def panic(hop, synthesizer):
        if hop == 10:
            synthesizer.panic()

    audio = played([[note(220)]] * 60 + [[note(220, number=2)]] * 10, panic, sound="organ")
    assert not audio[50 * 720 : 60 * 720].any() and audio[-720:].std() > 0.05
