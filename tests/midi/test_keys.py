"""The encoder plays the frames' notes, and no others: when, and on which key."""

import numpy as np
import pytest

from rtpitch import Frame, Source
from rtpitch.midi.encoder import MidiEncoder
from tests.midi.playing import MIDI_MODES, glide, line, play, vibrato

BENT_MODES = ["mpe", "channels", "mono"]


@pytest.mark.parametrize("mode", MIDI_MODES)
@pytest.mark.parametrize("hops", [1, 30])
def test_a_note_sounds_in_just_the_frames_that_list_it(mode, hops):
    (note,) = play(line([60] * hops, start=10, confidence=0.1), midi_mode=mode).notes
    assert (note.on, note.off) == (10, 10 + hops)


def test_a_source_that_is_no_note_is_never_played():
    encoder = MidiEncoder()
    assert not any(encoder.encode(Frame(0.015 * hop, (Source(1, 440),))) for hop in range(99))


@pytest.mark.parametrize("mode", MIDI_MODES)
def test_a_new_id_at_the_same_pitch_strikes_again_without_doubling(mode):
    first, second = play(line([60] * 20), line([60] * 20, start=20, id=2), midi_mode=mode).notes
    assert first.off == second.on == 20


def test_a_step_a_leap_in_level_or_a_gap_is_no_new_note_while_the_id_stays():
    keys, levels = [60] * 20 + [62] * 20 + [None] * 2 + [62] * 8, ([-10] * 5 + [-40] * 5) * 5
    (note,) = play(line(keys, level_db=levels)).notes
    assert (note.off, note.pitches[41]) == (50, pytest.approx(62, abs=0.003))


@pytest.mark.parametrize("mode", BENT_MODES)
def test_a_scoop_lands_on_its_key_and_its_bend_waits_at_the_limit(mode):
    scoop = glide(56.5, 60, 10, before=1)
    (note,) = play(line(scoop, nominal=60), midi_mode=mode, bend_range=2).notes
    assert note.key == 60
    assert list(note.pitches.values()) == pytest.approx(np.maximum(scoop, 58), abs=0.001)


def test_a_vibrato_wider_than_the_bend_range_is_one_note():
    wide = vibrato(60, 150)
    (note,) = play(line(wide, nominal=60), bend_range=1).notes
    assert list(note.pitches.values()) == pytest.approx(np.clip(wide, 59, 61), abs=0.001)


@pytest.mark.parametrize("settings", [{"midi_mode": "notes"}, {"snap": "semitones"}])
def test_snapping_follows_the_nominal_pitch(settings):
    (note,) = play(line(glide(57, 60, 30), nominal=60.2), **settings).notes
    assert set(note.pitches.values()) == {60}


@pytest.mark.parametrize("mode", BENT_MODES)
@pytest.mark.parametrize("end", [53, 67])
def test_a_glide_past_the_bend_range_retriggers_with_no_gap_or_wrong_pitch(mode, end):
    played = glide(60, end, 50)
    notes = play(line(played), midi_mode=mode, bend_range=2).notes
    sounded = sorted(item for note in notes for item in note.pitches.items())
    hops, pitches = zip(*sounded, strict=True)
    assert len(notes) == 4 and hops == tuple(range(len(played)))
    assert pitches == pytest.approx(played, abs=0.001)


@pytest.mark.parametrize("mode", MIDI_MODES)
def test_both_ends_of_the_keyboard_are_played(mode):
    notes = play(line([21] * 5), line([108] * 5, start=9, id=2), midi_mode=mode).notes
    assert [note.key for note in notes] == [21, 108]
