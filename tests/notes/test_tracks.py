"""Sources keep their ids from hop to hop."""

from rtpitch.notes.observation import NO_POSITION
from rtpitch.notes.stage import Bounds, make_note_stage
from tests.notes.feeding import observe


def ids(*frames, bounds=()):
    """Each frame lists (f0, position, struck)."""
    stage, names = make_note_stage(bounds), ("f0", "position", "struck")
    return [observe(stage, [dict(zip(names, s, strict=True)) for s in frame]) for frame in frames]


def at(*pitches):
    return [(f0, NO_POSITION, False) for f0 in pitches]


def test_a_glide_keeps_its_id_and_a_step_does_not():
    assert ids(at(440), at(450), at(460), at(490)) == [[1], [1], [1], [2]]


def test_ids_follow_the_pitch_and_not_the_order():
    assert ids(at(220, 330), at(331, 219)) == [[1, 2], [2, 1]]


def test_a_short_gap_is_bridged():
    assert ids(at(440), [], [], at(440))[-1] == [1]
    assert ids(at(440), [], [], [], at(440))[-1] == [2]


def test_a_note_that_is_struck_again_is_new():
    assert ids(*[at(440)] * 9, [(440, NO_POSITION, True)], at(440))[-3:] == [[1], [2], [2]]


def test_a_unison_keeps_each_id_with_its_position():
    first, second = [(440, 0, False), (442, 1, False)], [(440, 1, False), (442, 0, False)]
    assert ids(first, second, bounds=[Bounds()] * 2) == [[1, 2], [2, 1]]
