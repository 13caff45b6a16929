"""How the stage weighs the evidence that the detector gives it."""

import numpy as np
import pytest

from rtpitch.notes.observation import AGES
from rtpitch.notes.responses import RESPONSES
from tests.midi.playing import HOP, hz
from tests.notes.feeding import decide


def judged(hops, *, start=0, chance=1.0, age=0, pitch=60, nominal=None, settled=1.0, rise_db=0):
    """One note by hop, as the detector would tell it. Each value may be a list, one a hop."""
    values = chance, pitch, pitch if nominal is None else nominal, settled
    columns = zip(*(np.broadcast_to(value, hops) for value in values), strict=True)
    return {
        start + hop: {
            "judged": True,
            "f0": hz(pitch),
            "began": chance * (np.arange(AGES) == age + hop),
            "held": chance * (age + hop >= AGES),
            "nominal": nominal,
            "settled": settled,
            "level_db": -30,
            "rise_db": rise_db,
        }
        for hop, (chance, pitch, nominal, settled) in enumerate(columns)
    }


@pytest.mark.parametrize("response", ["fast", "balanced"])
def test_a_sure_note_starts_at_once_and_only_once(response):
    assert [note.on for note in decide(judged(40, start=5), response=response)] == [5]


def test_a_doubtful_note_waits_as_long_as_the_response_says_and_keeps_its_onset():
    doubtful = judged(40, start=5, chance=0.72)
    fast, balanced, careful = (decide(doubtful, response=name)[0] for name in RESPONSES)
    assert fast.on < balanced.on < careful.on < 5 + AGES
    assert [fast.onset, careful.onset] == pytest.approx([5.5 * HOP] * 2)


def test_an_unlikely_note_never_starts():
    assert not decide(judged(60, chance=0.3))


def test_a_scoop_waits_for_its_key():
    rising = [58.6, 59.1, 59.5, 59.8] + [60] * 26
    (note,) = decide(judged(30, pitch=rising, settled=[0.3] * 3 + [1] * 27))
    assert (note.on, note.key) == (4, 60)


def test_a_player_whose_notes_begin_on_their_pitch_is_no_longer_kept_waiting():
    def wait_after(first_pitch):
        hops = {}
        for start in range(0, 400, 40):
            hops |= judged(20, start=start, pitch=[first_pitch] + [60] * 19, nominal=60)
        return decide(hops | judged(20, start=400, settled=[0.85] + [1] * 19))[-1].on - 400

    assert (wait_after(60), wait_after(59.4)) == (0, 1)


def test_the_key_is_that_of_the_nominal_pitch():
    assert [note.key for note in decide(judged(30, pitch=59.2, nominal=60))] == [60]


def test_a_restrike_ends_the_note_before():
    first, second = decide(judged(20) | judged(20, start=20))
    assert first.off == second.on == 20


def test_a_note_whose_attack_was_missed_starts_late_but_its_echo_does_not():
    (note,) = decide(judged(40, age=AGES), judged(12, start=50, age=AGES))
    assert 0 < note.on < 25


def test_the_attack_is_foreseen():
    assert decide(judged(20, rise_db=9))[0].attack_db == pytest.approx(-21)
