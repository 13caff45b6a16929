import numpy as np
import pytest

from rtpitch.dsp.fft import make_fft, windowed_fft
from rtpitch.dsp.nulling import LEAK, cancel_samples, make_nulls, mix_power, steer_power
from rtpitch.dsp.resample import delay_seconds
from rtpitch.dsp.stream import frame_power
from rtpitch.positions import Position
from tests.support import heard, pan, stream_after, tone

RATE = 16_000


@pytest.mark.parametrize("rate", [8000, 11_025, 16_000, 44_100, 48_000, 95_999, 192_000])
def test_a_sine_arrives_at_the_declared_time(rate):
    hz, seconds = 1000, 0.3
    stream = stream_after(np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate), rate)
    time = (np.arange(1, round(seconds * RATE) + 1) / RATE)[-480:] - 1 / rate
    lead = np.arctan(10 / hz)  # of the filter that removes DC
    expected = np.sin(2 * np.pi * hz * (time - delay_seconds(rate, RATE)) + lead)
    np.testing.assert_allclose(heard(stream, 480)[0], expected, atol=0.006)
    assert frame_power(stream) == pytest.approx(1, abs=0.01)


def test_what_would_fold_down_is_removed():
    stream = stream_after(np.sin(2 * np.pi * 11_000 * np.arange(14_400) / 48_000), 48_000)
    assert frame_power(stream) < 1e-6


@pytest.mark.parametrize(
    ("size", "length"), [(256, 100), (2048, 2048), (8000, 241), (16384, 999), (12, 7)]
)
def test_windowed_fft(size, length):
    samples, window = np.random.default_rng(0).standard_normal((2, length), np.float32)
    fft, spectrum = make_fft(size), np.zeros(size // 2 + 1, np.complex64)
    windowed_fft(np.ones(size, np.float32), np.ones(size, np.float32), fft, spectrum)
    windowed_fft(samples, window, fft, spectrum)
    np.testing.assert_allclose(spectrum, np.fft.rfft(samples * window, size), atol=1e-4)


def test_steering_keeps_the_least_that_any_null_leaves():
    positions = [Position(20, 0.2), Position(45), Position(80, -0.3)]
    nulls = make_nulls(positions, 2, RATE, 64)
    spectra = np.random.default_rng(0).standard_normal((2, 66), np.float32).view(np.complex64)
    mix, out = np.zeros(33, np.float32), np.zeros((3, 33), np.float32)
    mix_power(spectra, mix)
    steer_power(nulls, spectra, mix, mix.copy(), out)

    hz = np.fft.rfftfreq(64, 1 / RATE)
    steering = [
        (p.gains[0], p.gains[1] * np.exp(-2j * np.pi * hz * p.delay_ms / 1000)) for p in positions
    ]

    def cancelled(pair, by):
        return abs(pair[0] * by[1] - pair[1] * by[0]) ** 2

    np.testing.assert_allclose(mix, (abs(spectra) ** 2).sum(axis=0), rtol=1e-5)
    for n, own in enumerate(steering):
        others = steering[:n] + steering[n + 1 :]
        left = [(cancelled(spectra, o) + LEAK * mix) / (cancelled(own, o) + LEAK) for o in others]
        np.testing.assert_allclose(out[n], np.min([2 * mix, *left], axis=0), rtol=1e-3)


@pytest.mark.parametrize("delay_ms", [0, 0.125, -3, 40])
def test_a_position_is_cancelled_in_time(delay_ms):
    nulls = make_nulls([Position(30, delay_ms), Position(70)], 2, RATE, 64)
    stream = stream_after(pan(tone(310, 0.3), 30, delay_ms), 48_000)
    own, other = np.zeros((2, 480), np.float32)
    cancel_samples(nulls, 0, stream, own)
    cancel_samples(nulls, 1, stream, other)
    assert own.std() < 1e-3 * other.std()
