from dataclasses import replace

import numpy as np
import pytest

from rtpitch import Position
from rtpitch.live.callback.audio_callback import measure_peaks
from rtpitch.live.callback.monitor import Monitor
from rtpitch.parameters.table import Settings
from rtpitch.presets import BUILT_IN
from tests.support import RATE, tone


def placed(mono, position):
    """Pan with a delay that need not be whole samples."""
    late = np.exp(-2j * np.pi * np.fft.rfftfreq(len(mono), 1 / RATE) * position.delay_ms / 1000)
    return np.stack([mono, np.fft.irfft(np.fft.rfft(mono) * late)], axis=1) * position.gains


def through(monitor, audio, ears=2, size=241):
    out = np.zeros((len(audio), ears), np.float32)
    for start in range(0, len(audio), size):
        monitor.process(audio[start : start + size].astype(np.float32), out[start : start + size])
    return out


def monitored(audio, positions=(), ears=2, **settings):
    monitor = Monitor(RATE)
    monitor.configure(Settings(monitor=True, **settings), tuple(positions))
    return through(monitor, audio, ears)[RATE // 2 :]


def level_db(out, f0):
    """Each ear's power in the partials of `f0`, against that of the tone itself."""
    bins = np.arange(1, 9) * f0 // 2  # half a second has a bin every 2 Hz
    power = np.square(np.abs(np.fft.rfft(out, axis=0)[bins])).sum(axis=0)
    return 10 * np.log10(1e-20 + power / np.square(np.abs(np.fft.rfft(tone(f0))[bins])).sum())


def test_the_input_passes_unchanged_and_mono_fills_both_ears():
    audio = placed(tone(220, 1), Position(20)).astype(np.float32)
    assert np.array_equal(monitored(audio), audio[RATE // 2 :])
    assert np.array_equal(monitored(audio[:, :1]), audio[RATE // 2 :, [0, 0]])
    assert np.allclose(monitored(audio, ears=1)[:, 0], audio[RATE // 2 :].mean(axis=1))


def test_nothing_beyond_full_scale_reaches_the_ears():
    audio = np.tile([[np.nan, np.inf], [1e30, -5]], (RATE // 2, 1))
    assert monitored(audio, monitor_gain_db=12)[:2].tolist() == [[0, 0], [1, -1]]


@pytest.mark.parametrize("change", [{"monitor_muted": True}, {"monitor_solo": 1}])
def test_a_change_does_not_click(change):
    monitor, steady = Monitor(RATE), np.full((2410, 2), [0.5, 0])
    positions = BUILT_IN["left-right"].positions
    monitor.configure(Settings(monitor=True), positions)
    before = through(monitor, steady)
    monitor.configure(replace(Settings(monitor=True), **change), positions)
    out = np.concatenate([before, through(monitor, steady)])[:, 0]
    assert (out.max(), out[-1]) == (0.5, pytest.approx(0, abs=1e-6))
    assert np.abs(np.diff(out)).max() < 0.003


@pytest.mark.parametrize(
    ("positions", "least_db"),
    [
        ([Position(30), Position(60)], 80),
        ([Position(0), Position(90)], 80),
        ([Position(30, 0.135), Position(60, -0.3)], 50),
        ([Position(25, 18), Position(65, -40)], 50),
        (BUILT_IN["left-centre-right"].positions, 20),
        (BUILT_IN["quartet"].positions, 10),
    ],
)
def test_solo_keeps_one_position_in_both_ears(positions, least_db):
    pitches = [262, 442, 706, 1130][: len(positions)]
    mix = sum(placed(tone(f0, 1), at) for f0, at in zip(pitches, positions, strict=True))
    for solo, f0 in enumerate(pitches):
        out = monitored(mix, positions, monitor_solo=solo)
        assert level_db(out, f0) == pytest.approx([-3, -3], abs=4)
        others = [level_db(out, other).max() for other in pitches if other != f0]
        assert level_db(out, f0).min() - max(others) > least_db


@pytest.mark.parametrize("preset", ["duo", "left-centre-right"])
def test_one_position_is_moved_and_the_others_stay(preset):
    positions = BUILT_IN[preset].positions[:2]
    mix = placed(tone(262, 1), positions[0]) + placed(tone(706, 1), positions[1])
    out = monitored(mix, BUILT_IN[preset].positions, monitor_pan=(0, 80))
    for f0, angle in (262, 80), (706, positions[1].angle):
        assert level_db(out, f0) == pytest.approx(20 * np.log10(Position(angle).gains), abs=0.7)


def test_the_meter_kernel_agrees_with_numpy():
    block = np.random.default_rng(0).normal(0, 0.5, (720, 2)).astype(np.float32)
    block[[3, 9, 11], [0, 1, 1]] = np.nan, np.inf, -np.inf
    size, peaks = np.abs(np.where(np.isfinite(block), block, 0)), np.zeros(2)
    assert measure_peaks(block, peaks) == (np.count_nonzero(size >= 32767 / 32768), 3)
    assert np.array_equal(peaks, size.max(axis=0))
