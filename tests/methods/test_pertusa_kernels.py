"""Pertusa's kernels against the paper's equations, written out in NumPy."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import signal

from rtpitch.dsp.spectrum import PARTIAL, make_spectrum
from rtpitch.methods.pertusa import candidates, combinations, durations, graph, smoothing
from rtpitch.notes.observation import OBSERVATION
from tests.support import tone

RATE, SIZE, LENGTH = 16_000, 4096, 1488
COUNT, HARMONICS, MARGIN_HZ = 6, 10, 11.0


def members(combination):
    return [c for c in range(COUNT) if combination >> c & 1]


@pytest.fixture(scope="module")
def found():
    """The spectrum, peaks and candidates of a chord with an octave and a fifth."""
    spectrum = make_spectrum(np.hanning(LENGTH), SIZE, RATE, 1)
    chord = sum(tone(f0, rate=RATE, seed=f0)[:LENGTH] for f0 in (131, 196, 262, 330))
    spectrum.power[:] = abs(np.fft.rfft(chord * spectrum.window, SIZE)) ** 2 + 1e-24
    finder = candidates.make_finder(spectrum, (40.0, 2100.0), HARMONICS, MARGIN_HZ, 0.002)
    chosen = candidates.make_candidates(1, COUNT, HARMONICS)
    candidates.find_candidates(finder, spectrum, 0.05, chosen, 0)
    return spectrum, finder.peaks[finder.peaks["hz"] > 0], chosen


def series_of(peaks, first):
    series, last = [first], peaks["hz"][first]
    for _ in range(HARMONICS - 1):
        expected = last + peaks["hz"][first]
        weighted = peaks["amplitude"] * (1 - abs(peaks["hz"] - expected) / MARGIN_HZ)
        series.append(weighted.argmax() if weighted.max() > 0 else -1)
        last = expected if series[-1] < 0 else peaks["hz"][series[-1]]
    return series


def test_peaks_are_the_maxima_above_the_floor(found):
    spectrum, peaks, _ = found
    bins = signal.find_peaks(spectrum.power, height=0.002**2 * spectrum.power.max())[0]
    assert peaks["hz"] / spectrum.bin_hz == pytest.approx(bins, abs=0.5)


def test_candidates_are_the_peaks_with_the_strongest_series(found):
    spectrum, peaks, chosen = found
    amplitudes = np.append(peaks["amplitude"], 0)
    loud = peaks["amplitude"] >= 0.05 * np.sqrt(spectrum.power.max())
    series = [series_of(peaks, p) for p in np.flatnonzero(loud & (peaks["hz"] <= 2100))]
    expected = sorted(sorted(series, key=lambda s: -amplitudes[s].sum())[:COUNT])
    assert chosen.peaks[0].tolist() == expected
    assert (chosen.partials[0]["amplitude"] == amplitudes[np.array(expected)]).all()
    assert {48, 55, 60, 64} <= set(chosen.keys[0])


def test_the_search_follows_stretched_partials_and_passes_a_missing_one():
    peaks, series = np.zeros(5, PARTIAL), np.zeros(5, np.int64)
    peaks["hz"], peaks["amplitude"] = (100, 206, 297, 312, 520), (1, 1, 1, 0.5, 1)
    assert candidates.search_partials(peaks, 0, MARGIN_HZ, series) == 3.5
    assert series.tolist() == [0, 1, 3, -1, 4]


def patterns_of(peaks, amplitudes):
    """Section 2.4.1, for candidates in ascending order."""
    residual, patterns = dict(zip(peaks.flat, amplitudes.flat, strict=True)), []
    for c, series in enumerate(peaks):
        own = np.array([*(residual[peak] for peak in series), 0])
        shared = np.append((series >= 0) & np.isin(series, peaks[c + 1 :]), False)
        line = np.interp(np.arange(len(own)), np.flatnonzero(~shared), own[~shared])
        patterns.append(np.minimum(own, line)[:-1])
        for peak, amplitude in zip(series, patterns[-1], strict=True):
            residual[peak] -= amplitude
    return np.array(patterns)


def salience_of(peaks, amplitudes, rules, power):
    patterns = patterns_of(peaks, amplitudes)
    intensities = patterns.sum(axis=1)
    floor = max(rules.min_intensity, rules.min_share * intensities.max())
    if not rules.fewest <= len(peaks) <= rules.most or intensities.min() < floor:
        return 0
    total = 0
    for series, pattern in zip(peaks, patterns, strict=True):
        unit = pattern / pattern.max()
        roughness = abs(np.convolve(unit, (0.21, 0.58, 0.21), "same") - unit).sum() / (1 - 0.58)
        smoothness = 1 - roughness / (np.flatnonzero(series >= 0)[-1] + 1)
        total += (pattern.sum() * max(smoothness, 0.01) ** power) ** 2
    return total


@pytest.mark.parametrize("power", [1, 4])
def test_every_combination_gets_the_salience_of_section_2_4(found, power):
    _, all_peaks, chosen = found
    peaks, partials = chosen.peaks[0], chosen.partials[0]
    judge = combinations.make_judge(COUNT, HARMONICS, len(all_peaks), power)
    rules, saliences = combinations.Rules(1, 4, 0.01, 0.2), np.ones(2**COUNT)
    combinations.score_combinations(judge, peaks, partials, rules, saliences)
    expected = [
        salience_of(peaks[members(c)], partials["amplitude"][members(c)], rules, power)
        for c in range(1, 2**COUNT)
    ]
    assert saliences == pytest.approx([0, *expected])
    assert 10 < np.count_nonzero(saliences) < 56  # some of the 56 are too faint


@pytest.mark.parametrize("seed", range(5))
def test_smoothing_sums_the_saliences_of_the_same_keys(seed):
    rng, frames, totals = np.random.default_rng(seed), 5, Counter()
    ring = candidates.make_candidates(frames, COUNT, HARMONICS)
    smoother = smoothing.make_smoother(frames, COUNT, 5)
    for frame in range(frames):
        ring.counts[frame] = count = rng.integers(3, COUNT + 1)
        ring.keys[frame, :count] = np.sort(rng.choice(7, count, replace=False))
        for c in range(1, 2**count):
            smoother.saliences[frame, c] = salience = rng.random() * (rng.random() < 0.8)
            totals[tuple(ring.keys[frame, members(c)])] += salience
    assert smoothing.choose_combination(smoother, ring, seed) == 5
    keys, saliences = zip(*totals.most_common(5), strict=True)
    assert tuple(tuple(ring.keys[f, members(c)]) for f, c, _ in smoother.best.tolist()) == keys
    assert smoother.best["salience"] == pytest.approx(saliences)
    smoother.saliences[seed] = 0
    # A rest, whatever its neighbours hold.
    assert smoothing.choose_combination(smoother, ring, seed) == 0


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_tracking_follows_the_shortest_of_all_paths(lag):
    rng, width, length = np.random.default_rng(lag), 3, 7
    intensities, saliences = rng.random((length, width, 4)), rng.uniform(1, 2, (length, width))

    def cost(path):
        layers = np.arange(len(path))
        changes = abs(np.diff(intensities[layers, path], axis=0, prepend=0)).sum(axis=1)
        return np.sum(changes / saliences[layers, path])

    layers = graph.make_graph(lag, width)
    for now in range(length):
        at = now % len(layers.widths)
        layers.widths[at], layers.vertices["salience"][at] = width, saliences[now]
        layers.intensities[at, :, 60:64] = intensities[now]
        decided = graph.follow_path(layers, at)
        if now >= lag:
            shortest = min(product(range(width), repeat=now + 1), key=cost)
            assert decided == ((now - lag) % len(layers.widths), shortest[now - lag])


def without_short_runs(roll, value, longest):
    """Flip the inner runs of `value` that last at most `longest` frames."""
    runs = np.split(roll.copy(), np.flatnonzero(np.diff(roll)) + 1)
    for run in runs[1:-1]:
        if run[0] == value and len(run) <= longest:
            run[:] = not value
    return np.concatenate(runs)


@pytest.mark.parametrize(("min_note", "max_rest"), [(1, 0), (4, 0), (1, 2), (6, 2), (2, 5)])
def test_short_rests_are_bridged_and_short_notes_removed(min_note, max_rest):
    pitches = np.array([220.0, 233.0, 440.0])
    roll = np.pad(np.random.default_rng(0).random((300, 3)) < 0.5, ((1, 12), (0, 0)))
    state, out = durations.make_durations(min_note, max_rest), np.zeros(8, OBSERVATION)
    heard = []
    for now, sounding in enumerate(roll):
        fresh = np.zeros(sounding.sum(), OBSERVATION)
        fresh["f0"] = pitches[sounding]
        heard.append(
            np.isin(pitches, out["f0"][: durations.filter_durations(state, now, fresh, out)])
        )
    bridged = [without_short_runs(line, False, max_rest) for line in roll.T]
    expected = np.transpose([without_short_runs(line, True, min_note - 1) for line in bridged])
    delay = durations.lookahead(state)
    assert (np.array(heard[delay:]) == expected[: len(roll) - delay]).all()
