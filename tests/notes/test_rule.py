"""What counts as one note, two, or none, under the plain rule."""

import numpy as np
import pytest

from rtpitch.notes.responses import RESPONSES
from tests.midi.playing import HOP, glide, vibrato
from tests.notes.feeding import decide, source


def keys(*sources):
    return [note.key for note in decide(*sources)]


def test_a_clear_note_starts_and_ends_within_a_few_hops():
    (note,) = decide(source([60] * 30, start=10))
    assert 10 <= note.on <= 14 and 40 <= note.off <= 45


def test_a_more_careful_response_starts_later_and_gives_the_same_onset():
    notes = [decide(source([60] * 30, start=10), response=name)[0] for name in RESPONSES]
    assert notes[0].on < notes[1].on < notes[2].on
    assert [note.onset for note in notes] == pytest.approx([9.5 * HOP] * 3)


def test_the_attack_is_the_peak_before_the_start():
    (note,) = decide(source([60] * 9, level_db=[-16] + [-30] * 8))
    assert note.attack_db == pytest.approx(-16)


@pytest.mark.parametrize("cents", [20, 50, 100])
@pytest.mark.parametrize("rate_hz", [4, 5.5, 7])
def test_vibrato_is_one_note_from_any_phase(cents, rate_hz):
    for phase in np.linspace(0, 2 * np.pi, 12, endpoint=False):
        assert len(keys(source(vibrato(60, cents, rate_hz=rate_hz, phase=phase)))) == 1


@pytest.mark.parametrize("end", [61, 62, 58, 65, 48])
def test_a_glide_bends_one_note(end):
    for hops in range(10, 60, 3):
        eased = 60 + (end - 60) * (1 - np.cos(np.pi * np.array(glide(0, 1, hops + 4)))) / 2
        for played in glide(60, end, hops), eased:
            if np.abs(np.diff(played)).max() < 0.7:  # any quicker, and it is a leap
                assert keys(source(played)) == [60]


@pytest.mark.parametrize("end", [59, 61, 62])
@pytest.mark.parametrize("hops", [1, 2, 3])
def test_a_slurred_step_is_a_new_note(end, hops):
    first, second = decide(source(glide(60, end, hops)))
    assert (first.key, second.key) == (60, end)
    assert second.on - 1 <= first.off <= second.on <= 20 + hops + 4


def test_a_slurred_run_of_semiquavers_is_played_note_by_note():
    run = [pitch for key in range(60, 68) for pitch in [key - 0.5] + [key] * 7]
    assert keys(source(run[1:])) == list(range(60, 68))


def test_a_step_between_notes_with_vibrato_is_a_new_note():
    for phase in np.linspace(0, 2 * np.pi, 12, endpoint=False):
        assert keys(source(np.add(glide(60, 61, 1), vibrato(0, 15, 41, phase=phase)))) == [60, 61]


def test_a_second_pluck_strikes_again_without_doubling():
    decay = np.linspace(-15, -40, 30)
    first, second = decide(source([60] * 60, level_db=[*decay, *decay], struck=[30]))
    assert first.off == second.on == 30 and second.attack_db == pytest.approx(first.attack_db)


@pytest.mark.parametrize(
    "level_db",
    [
        np.linspace(-50, -10, 60),
        [-50, -40, -30, -20] + [-10] * 56,
        -20 + 4 * np.sin(np.arange(60) * 0.6),
        ([-20] * 10 + [-35, -25]) * 5,
    ],
    ids=["crescendo", "attack", "tremolo", "misread frames"],
)
def test_a_changing_level_is_no_new_strike(level_db):
    assert keys(source([60] * 60, level_db=level_db)) == [60]


def test_a_note_outlasts_a_dropout_with_no_confidence():
    (note,) = decide(source([60] * 20 + [None] * 2 + [60] * 20))
    assert [note.confidences[hop] for hop in range(19, 23)] == [1, 0, 0, 1]


def test_a_pitch_heard_for_one_frame_is_no_note():
    assert keys(source([60] * 50), source([75], start=20)) == [60]


def test_a_flicker_is_no_note():
    assert keys(source([60] * 50), source([75, None] * 5, start=20)) == [60]


def test_a_soft_octave_that_lasts_is_played():
    assert keys(source([60] * 50), source([72] * 30, start=10, level_db=-36)) == [60, 72]
