import numpy as np
import pytest

from rtpitch import Position
from rtpitch.dsp.spectrum import PARTIAL
from rtpitch.methods import partials
from rtpitch.notes.observation import NO_POSITION, OBSERVATION

AMPLITUDES = np.array([0.5, 0.2, 0.0, 0.1])
POSITIONS = Position(20), Position(45, -0.4), Position(45, 0.4), Position(80, 18)


def described(played_at, positions):
    found, notes = np.zeros(4, PARTIAL), np.zeros(1, OBSERVATION)
    found["hz"], found["amplitude"] = 220 * np.arange(1, 5), AMPLITUDES
    left, right = played_at.gains
    found["left"] = left * AMPLITUDES
    found["right"] = right * AMPLITUDES * np.exp(-2e-3j * np.pi * found["hz"] * played_at.delay_ms)
    partials.describe_partials(notes[0], found, partials.make_describer(positions).places)
    return notes[0]


def test_level_and_brightness_come_from_the_partials_power():
    note, power = described(Position(45), ()), AMPLITUDES**2
    assert note["level_db"] == pytest.approx(10 * np.log10(power.sum()))
    assert note["brightness"] == pytest.approx(1 - 1 / np.average([1, 2, 3, 4], weights=power))
    assert note["position"] == NO_POSITION


@pytest.mark.parametrize("index", range(len(POSITIONS)))
def test_a_note_is_placed_by_angle_and_delay(index):
    assert described(POSITIONS[index], POSITIONS)["position"] == index


def test_keys_are_the_nearest_midi_numbers():
    assert [partials.key_of(hz) for hz in (41.2, 428.0, 452.0, 454.0)] == [28, 69, 69, 70]


@pytest.mark.parametrize(
    ("levels", "struck"),
    [
        ((-40, -20, -10, -15, -30), []),  # an attack and its decay
        ((-10, -16, -10, -16, -10), []),  # tremolo
        ((-10, -20, -25, -12, -10), [3]),
    ],
)
def test_only_a_rise_after_a_dip_is_a_new_attack(levels, struck):
    describer, notes, marks = partials.make_describer(()), np.zeros(1, OBSERVATION), []
    partials.reset_describer(describer)
    for level in levels:
        notes["f0"], notes["level_db"] = 220, level
        partials.mark_attacks(notes, describer.envelopes)
        marks.append(notes["struck"][0])
    assert np.flatnonzero(marks).tolist() == struck
