"""The default method in the situations that trouble pitch trackers, each as a musician hears it."""

import numpy as np
import pytest

from rtpitch import Engine, Position, RtpitchError
from rtpitch.notes.responses import RESPONSES
from tests.notes.sounds import (
    VOWELS,
    curve,
    held,
    in_a_hall,
    key_of,
    keys_in,
    notes_in,
    plucked,
    strummed,
    sung,
    times,
)
from tests.support import RATE, frames_of, known_fault

REED = 1 / np.arange(1, 11)
CHORD = [55, 59, 62]


def four_strums():
    return np.concatenate([strummed(CHORD, 0.35, n) for n in range(4)])


@pytest.mark.parametrize(
    "key", [pytest.param(52, marks=known_fault("it is sure too soon")), 60, 67]
)
def test_a_scoop_is_one_note_on_the_key_that_it_reaches(key):
    assert keys_in(sung(curve(0.6, (0, key - 1.6), (0.04, key - 0.5), (0.08, key)), 0.6)) == [key]


@pytest.mark.parametrize("semitones", [0.4, 1.0])
@pytest.mark.parametrize("key", [55, 69])
def test_vibrato_is_one_note(key, semitones):
    depth = curve(1.5, (0.15, 0), (0.45, semitones))
    assert keys_in(sung(key + depth * np.sin(2 * np.pi * 5.8 * times(1.5)), 1.5)) == [key]


@pytest.mark.parametrize(
    "keys",
    [
        pytest.param((57, 58, 57), marks=known_fault("it is named mid-slur")),
        (62, 64, 65),
        (52, 57, 61),
    ],
)
def test_sung_slurs_are_notes_and_the_keys_between_are_not(keys):
    points = [(0.4 * n + edge, key) for n, key in enumerate(keys) for edge in (0.025, 0.375)]
    assert keys_in(sung(curve(1.2, *points), 1.2)) == list(keys)


def test_each_syllable_is_a_note_but_a_change_of_vowel_is_not():
    def vowel(first, second, way):
        return [a + (b - a) * way for a, b in zip(VOWELS[first], VOWELS[second], strict=True)]

    shut = np.tile(curve(0.35, (0, 1), (0.05, 1), (0.08, 0), (0.32, 0), (0.35, 1)), 4)
    assert keys_in(sung(57, 1.4, vowel("a", "n", shut)) * 0.25**shut) == [57] * 4
    assert keys_in(sung(57, 1.4, vowel("o", "a", curve(1.4, (0.5, 0), (0.75, 1))))) == [57]


@pytest.mark.parametrize(("key", "a_second"), [(33, 4), (43, 4), (62, 2), (67, 10)])
def test_a_string_struck_again_is_a_new_note_each_time(key, a_second):
    assert keys_in(np.concatenate([plucked(key, 1 / a_second, n) for n in range(6)])) == [key] * 6


def test_a_chord_is_struck_as_often_as_it_is_strummed():
    assert sorted(keys_in(strummed(CHORD, 1.5))) == CHORD
    assert sorted(key for key in keys_in(four_strums()) if key in CHORD) == sorted(CHORD * 4)


@known_fault("it adds the root's octave")
def test_strumming_adds_no_note():
    assert set(keys_in(four_strums())) == set(CHORD)


@pytest.mark.parametrize("key", [21, 23, 26, 100, 108])
def test_a_string_at_the_end_of_the_keyboard(key):
    assert keys_in(plucked(key, 0.8)) == [key]


@pytest.mark.parametrize("key", [24, 28, 36, 91, 102, 108])
def test_a_sine_bass_and_a_whistle(key):
    assert keys_in(held(key, 0.8, [1, 0.01, 0.05 * (key < 60)])) == [key]


def test_a_fundamental_weaker_than_its_octave():
    assert keys_in(held(61, 0.8, [0.3, 1, 0.4, 0.15, 0.1], attack=0.05)) == [61]


def test_a_soft_slow_attack_is_named_in_time():
    ((time, _),) = notes_in(held(64, 1, REED**2, attack=0.25), peak=0.1)
    assert time < 0.085


@pytest.mark.parametrize("keys", [[50], [64], [45, 52]])
def test_overdrive_adds_no_notes_below(keys):
    clean = strummed(keys, 0.9)
    found = keys_in(np.tanh(6 * clean / np.abs(clean).max()))
    assert sorted(key for key in found if key - 12 not in keys) == keys


def test_beating_is_one_note():
    assert keys_in(held(64, 1.2, REED) + 0.8 * held(64.16, 1.2, REED)) == [64]
    time, string = times(1.4), plucked(57, 1.4)
    chorus = np.interp(time - 0.012 - 0.001 * np.sin(7 * time), time, string)
    assert keys_in(string + 0.7 * chorus) == [57]


@pytest.mark.parametrize(("seconds", "wet"), [(0.5, 0.25), (2, 0.5)])
def test_a_room_starts_no_note_again(seconds, wet):
    tune = [65, 69, 67, 72]
    dry = np.concatenate([held(key, 0.5, REED) for key in tune])
    assert keys_in(in_a_hall(dry, seconds, wet)) == tune


@known_fault("its other modes are notes too")
def test_a_kettledrum_has_the_pitch_of_its_principal_mode():
    modes = zip((1, 1.51, 2.0, 2.45), (1, 0.5, 0.3, 0.12), strict=True)
    drum = sum(size * np.sin(2 * np.pi * 130.8 * ratio * times(1.2)) for ratio, size in modes)
    assert keys_in(drum * np.exp(-2 * times(1.2)) * curve(1.2, (1, 1), (1.2, 0))) == [48]


def test_an_offset_delays_nothing():
    audio = np.pad(0.02 * held(67, 0.3, [1]), (RATE // 30, 0))
    plain, offset = ([len(frame.notes) for frame in frames_of(audio + dc)] for dc in (0, 0.4))
    assert offset.index(1) <= plain.index(1) + 1 and set(offset[offset.index(1) : -2]) == {1}


def test_velocity_follows_the_attack():
    levels = [notes_in(plucked(57, 0.5), peak)[0][1].attack_db for peak in (0.03, 0.1, 0.3)]
    assert np.diff(levels) == pytest.approx([10.5, 9.5], abs=2)


def test_a_faster_response_is_sooner():
    tune = np.concatenate([plucked(key, 0.3) for key in (45, 52, 57, 61, 64, 69)])
    heard = (reversed(notes_in(tune, response=name)) for name in RESPONSES)
    starts = [{key_of(note): time for time, note in notes}.values() for notes in heard]
    assert [len(each) for each in starts] == [6] * 3
    assert sum(starts[0]) <= sum(starts[1]) < sum(starts[2])


def test_a_profile_narrows_the_range_and_the_polyphony():
    audio = held(33, 0.6, REED) + held(62, 0.6, REED) + 0.5 * held(67, 0.6, REED)
    assert sorted(keys_in(audio)) == [33, 62, 67]
    assert min(keys_in(audio, profile="violin")) == 62
    assert max(len(frame.notes) for frame in frames_of(0.1 * audio, profile="wind")) == 1


@pytest.mark.parametrize(
    "options",
    [{"profile": "bass", "fmin": 600}, {"positions": [Position(9, profile="violin", fmax=100)]}],
)
def test_a_range_outside_the_profile_is_refused(options):
    with pytest.raises(RtpitchError, match="put fmin below fmax"):
        Engine(**options)
