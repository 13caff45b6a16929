"""Tempo, key and grid, on notes that are known."""

import numpy as np
import pytest

from rtpitch.transcription.grid import beats_to_quantise, quantised
from rtpitch.transcription.key import find_key
from rtpitch.transcription.notes import PlayedNote
from rtpitch.transcription.tempo import find_tempo

RHYTHM = np.tile([1, 0.5, 0.5, 0.75, 0.25, 1, 2, 0.5, 0.5, 1], 6)
BEATS = np.cumsum(RHYTHM) - RHYTHM


def line(seconds, keys=(60, 62, 64, 67), legato=0.9, wobble=0.012):
    onsets = np.abs(seconds + np.random.default_rng(0).normal(0, wobble, len(seconds)))
    lengths = legato * np.diff(seconds, append=seconds[-1] + 0.5)
    return [
        PlayedNote(onset, onset + length, keys[n % len(keys)], 80, 0, np.zeros(1))
        for n, (onset, length) in enumerate(zip(onsets, lengths, strict=True))
    ]


def on_the_grid(notes, bpm=None, steps=4):
    beats = beats_to_quantise(notes, bpm or find_tempo(notes), steps, given=bool(bpm))
    return quantised(notes, beats, steps), beats


@pytest.mark.parametrize("bpm", [84, 97.3, 120, 143])
def test_the_tempo_is_found(bpm):
    assert find_tempo(line(1.3 + BEATS * 60 / bpm)) == pytest.approx(bpm, abs=0.1)


def test_three_notes_have_no_tempo():
    assert find_tempo(line(np.array([0, 0.4, 1.1]))) is None


@pytest.mark.parametrize(
    ("keys", "name"),
    [((62, 66, 69, 62, 64, 67, 73, 71), "D"), ((60, 63, 67, 60, 62, 68, 67, 65), "Cm")],
)
def test_the_key_is_found(keys, name):
    assert find_key(line(BEATS, keys)) == name


@pytest.mark.parametrize("legato", [0.85, 1.4])
def test_a_line_to_a_click_stays_in_place_with_no_overlap_or_crumb_of_rest(legato):
    written, _ = on_the_grid(line(0.6 + BEATS * 0.6, legato=legato), bpm=100)
    assert [note.onset for note in written] == list(1 + BEATS)
    assert [note.offset for note in written[:-1]] == list(1 + BEATS[1:])


def test_a_take_that_starts_between_beats_is_moved_onto_them():
    written, _ = on_the_grid(line(0.37 + BEATS * 0.6))
    assert [note.onset for note in written] == list(1 + BEATS)


def test_the_beats_follow_a_player_who_speeds_up():
    written, beats = on_the_grid(line(1 + BEATS * 0.6 - 0.0008 * BEATS**2))
    assert list(np.diff([note.onset for note in written])) == list(RHYTHM[:-1])
    assert np.diff(beats.times)[5] > 1.07 * np.diff(beats.times)[-6]


def test_a_strum_is_one_chord_and_a_grace_note_is_not_lost():
    strums = line(np.repeat(np.arange(8) * 0.5, 4) + np.tile([0, 0.025, 0.05, 0.075], 8), wobble=0)
    assert len({note.onset for note in on_the_grid(strums, bpm=120)[0]}) == 8
    graced = line(np.array([0, 1, 1.94, 2, 3, 4]), wobble=0)
    assert [note.onset for note in on_the_grid(graced, bpm=60)[0]] == [0, 1, 1.75, 2, 3, 4]
