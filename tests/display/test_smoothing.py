import numpy as np
import pytest

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.display.smoothing import PitchSmoother

SECOND = round(1 / HOP_SECONDS)


def readings(pitches):
    smoother, shown = PitchSmoother(pitches[0]), []
    for cents in pitches:
        smoother.add(cents)
        shown.append(smoother.cents)
    return np.array(shown)


def noise(frames, cents, seed=0):
    return np.random.default_rng(seed).normal(0, cents, frames)


def test_the_first_reading_is_the_first_measurement():
    assert readings([17.0])[0] == 17


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_tone_reads_steady_to_a_tenth_of_a_cent(seed):
    shown = readings(12 + noise(5 * SECOND, 0.2, seed))[SECOND:]
    assert np.abs(shown - 12).max() < 0.1


def test_noise_is_not_chased():
    assert readings(noise(10 * SECOND, 3))[SECOND:].std() < 0.6


def test_one_wild_frame_changes_nothing():
    pitches = np.zeros(2 * SECOND)
    pitches[SECOND] = 80
    assert not readings(pitches).any()


@pytest.mark.parametrize("step", [2, -10, 40])
def test_a_turn_of_the_peg_is_followed_within_a_third_of_a_second(step):
    pitches = np.repeat([0.0, step], 2 * SECOND) + noise(4 * SECOND, 0.1)
    after = readings(pitches)[2 * SECOND + SECOND // 3 :]
    assert np.abs(after - step).max() < 0.1 * abs(step)


def test_a_sharp_attack_is_forgotten():
    pitches = 30 * np.exp(-np.arange(SECOND) * HOP_SECONDS / 0.04)
    assert abs(readings(pitches)[SECOND // 2]) < 0.3


@pytest.mark.parametrize("rate_hz", [3.5, 4.5, 5.5, 7])
def test_vibrato_reads_as_its_centre(rate_hz):
    pitches = 8 + 30 * np.sin(2 * np.pi * rate_hz * HOP_SECONDS * np.arange(4 * SECOND))
    assert np.abs(readings(pitches)[SECOND:] - 8).max() < 2
