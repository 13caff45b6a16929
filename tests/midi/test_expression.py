"""Pitch, loudness, timbre and snapping."""

import numpy as np
import pytest

from rtpitch.tuning import Tuning
from tests.midi.playing import glide, line, play, vibrato


@pytest.mark.parametrize("a4_hz", [415, 440, 466])
def test_an_in_tune_note_sits_at_the_centre(a4_hz):
    (note,) = play(line([57 + 12 * np.log2(a4_hz / 440)] * 9), tuning=Tuning(a4_hz)).notes
    assert note.key == 57 and set(note.pitches.values()) == {57}


def test_a_temperament_or_a_written_part_does_not_move_the_pitch():
    tuning = Tuning(temperament="just", instrument="Bb")
    assert play(line([64] * 9), tuning=tuning).notes[0].pitches[5] == 64


def test_velocity_follows_the_attack_and_is_never_a_note_off():
    levels = [-90, -56, -36, -16, 10]
    velocities = [play(line([60] * 9, level_db=db)).notes[0].velocity for db in levels]
    assert velocities == [1, 21, 64, 106, 127]
    assert play(line([60] * 9, level_db=-30, attack_db=-16)).notes[0].velocity == 106


def test_pressure_follows_the_level_and_cc74_the_brightness():
    (note,) = play(line([60] * 40, level_db=np.linspace(-46, -6, 40), brightness=0.25)).notes
    assert note.pressures == sorted(note.pressures) and note.pressures[0] < 50
    assert note.pressures[-1] == 127 and set(note.timbres) == {32}


@pytest.mark.parametrize(
    ("settings", "pressure", "timbre"),
    [
        ({"midi_mode": "mono"}, True, True),
        ({"midi_mode": "channels"}, False, True),
        ({"midi_mode": "channels", "pressure": True, "brightness": False}, True, False),
        ({"pressure": False}, False, True),
    ],
)
def test_pressure_and_brightness_can_be_chosen(settings, pressure, timbre):
    (note,) = play(line([60] * 9), **settings).notes
    assert (note.pressures[0] > 0, note.timbres[0] is not None) == (pressure, timbre)


def test_a_steady_note_sends_nothing_between_its_start_and_its_end():
    heard = play(line([60.3] * 50, brightness=0.4))
    (note,) = heard.notes
    assert [hop for hop, batch in enumerate(heard.batches) if batch] == [note.on, note.off]


def test_snapping_holds_a_wide_vibrato_on_its_semitone():
    (note,) = play(line(vibrato(60.1, 70, phase=-0.5)), snap="semitones").notes
    assert set(note.pitches.values()) == {60}


def test_snapping_does_not_flutter_between_two_semitones():
    wavering = 60.5 + np.random.default_rng(0).normal(0, 0.05, 200)
    assert len(play(line(wavering), snap="semitones").notes) == 1


@pytest.mark.parametrize("mode", ["mpe", "channels", "mono", "notes"])
def test_a_snapped_glide_plays_the_scale(mode):
    notes = play(line(glide(62, 74, 200)), snap="D minor", midi_mode=mode).notes
    assert [set(note.pitches.values()) for note in notes] == [
        {key} for key in (62, 64, 65, 67, 69, 70, 72, 74)
    ]


def test_snapping_bends_to_the_temperament():
    tuning = Tuning(temperament="just", root="A")
    (note,) = play(line([73.2] * 9), snap="semitones", tuning=tuning).notes
    assert note.pitches[5] == pytest.approx(69 + 12 * np.log2(5 / 4), abs=0.003)
