"""The front end's kernels against plain NumPy."""

import numpy as np
import pytest
from scipy import ndimage

from rtpitch.methods.learned import search
from rtpitch.methods.learned.attacks import FEATURES
from rtpitch.methods.learned.changes import TWO_AGO, make_changes, measure_surprise
from rtpitch.methods.learned.design import DESIGNS, NEWEST_DESIGN
from rtpitch.methods.learned.features import FEATURE_LIMIT
from rtpitch.methods.learned.frontend import listen, make_front_end
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, FFT_SIZE, LONG, MIDDLE, SHORT
from rtpitch.positions import Position
from tests.support import RATE, cents, heard, pan, stream_after, string, tone

DESIGN = DESIGNS[NEWEST_DESIGN]


def listened(audio, positions=()):
    stream = stream_after(audio, RATE)
    front = make_front_end(positions, len(stream.ring), DESIGN, [None] * max(len(positions), 1))
    features = np.zeros((search.MAX_CANDIDATES, FEATURES), np.float32)
    count = listen(front, stream, features)
    return stream, front, front.search.pool[:count], features[:count]


def test_levels_are_the_spectra_of_windows_that_end_now():
    stream, front, _, _ = listened(pan(tone(220, 0.3), 30))
    power = []
    for window in front.spectra.windows:
        window = np.trim_zeros(window)
        spectra = np.fft.rfft(heard(stream, len(window)) * window, FFT_SIZE)
        power.append((abs(spectra) ** 2).sum(axis=0))

    assert np.max(power) == pytest.approx(0.1**2, rel=0.1)
    expected = np.log2(np.array(power) + 1e-7 * np.max(power))
    np.testing.assert_allclose(front.spectra.level[:, -1], expected, atol=0.01)


def test_salience_sums_harmonics_over_the_floor():
    _, front, pool, _ = listened(tone(220, 0.3) + tone(277, 0.3))
    root = front.spectra.power[:, 0] ** 0.25
    compressed = root[MIDDLE] + root[LONG] + 0.5 * root[SHORT]
    level = front.spectra.level[SHORT, 0]
    risen = 0.15 * (level - front.spectra.changes.before[TWO_AGO, 0])
    compressed += DESIGN.freshness * risen.clip(0, 1) * root[SHORT]
    lifted = (compressed - 0.8 * ndimage.uniform_filter1d(compressed, 25, mode="constant")).clip(0)
    cells = np.zeros_like(front.search.cells)
    for cell, place in enumerate(search._CELL_BINS[:-1]):
        inside = lifted[search._CELL_EDGES[cell] : search._CELL_EDGES[cell + 1]]
        wide = cell >= search._FIRST_WIDE_CELL
        cells[cell] = inside.max(initial=0) if wide else np.interp(place, range(BINS), lifted)
    salience = sum(
        weights * cells[round(96 * np.log2(harmonic)) :][: len(weights)]
        for harmonic, weights in enumerate(front.search.weights, 1)
    )

    np.testing.assert_allclose(front.search.salience, salience, atol=1e-4)
    peaks = salience[salience == ndimage.maximum_filter1d(salience, 7)]
    np.testing.assert_allclose(pool["salience"][:5], -np.sort(-peaks)[:5], rtol=1e-4)
    assert sorted(pool["f0"][:2]) == pytest.approx([220, 277], abs=0.5)


def test_features_read_the_spectra_at_the_partials():
    _, front, pool, features = listened(tone(220, 0.3))
    level, peak = front.spectra.level[:, 0], front.spectra.peak[0]
    for multiple, row in ((1, 2), (1.5, 4), (3, 7)):
        short, middle, long = level[:, round(multiple * pool["f0"][0] / BIN_HZ)]
        expected = [0.2 * (middle - peak) + 2.2, 0.4 * (long - middle), 0.4 * (short - middle)]
        assert features[0, 10 * row :][:3] == pytest.approx(expected, abs=1e-4)
    assert abs(features).max() <= FEATURE_LIMIT


@pytest.mark.parametrize(("f0", "stiffness"), [(82.4, 1e-4), (262, 4e-4), (880, 2e-3), (330, 0)])
def test_a_string_shows_its_stretch(f0, stiffness):
    _, _, pool, _ = listened(string(f0, stiffness, 0.3))
    best = pool[abs(pool["f0"] - f0).argmin()]
    assert abs(cents(best["f0"], f0)) < 1
    assert best["stretch"] == pytest.approx(stiffness / 2, rel=0.15, abs=3e-6)


@pytest.mark.parametrize("f0", [27.5, 34.6, 43.7, 58.3, 82.4])
def test_a_low_sine_is_a_candidate(f0):
    _, _, pool, _ = listened(tone(f0, 0.3, harmonics=[1]))
    assert abs(cents(pool["f0"], f0)).min() < 30


def test_only_a_jump_of_phase_is_a_surprise():
    changes, hops = make_changes(np.ones(1, np.float32), 1, 1, 2), np.arange(4)
    steady = np.exp(0.7j * hops)
    for hop, both in enumerate(np.column_stack([steady, steady * [1, 1, 1, -1]])):
        measure_surprise(changes, 0, both[None].astype(np.complex64), hop, hop == 0)
    assert changes.surprise[0] == pytest.approx([0, 4], abs=1e-4)


def test_each_candidate_is_heard_from_its_position():
    audio = pan(tone(220, 0.3), 30) + pan(tone(311, 0.3), 60)
    _, _, pool, _ = listened(audio, [Position(30), Position(60)])
    assert {(round(each["f0"]), each["position"]) for each in pool[:2]} == {(220, 0), (311, 1)}
