"""The experiments' material, their quick modes, and the methods on real quartets."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from rtpitch import Engine, RtpitchError
from rtpitch.evaluation import mixtures
from rtpitch.evaluation.metrics import pooled, score_audio
from rtpitch.evaluation.quartets import read_quartets
from tests.support import tone

DEMOS = Path(__file__).resolve().parents[2] / "demos" / "papers"


@pytest.fixture
def quick(data, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, str(data), *arguments, "--quick"])
        runpy.run_path(str(DEMOS / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def figures(output):
    rows = ([float(n) for n in re.findall(r"\d+\.\d+", line)] for line in output.splitlines())
    return [row for row in rows if row]


@pytest.fixture(scope="module")
def instruments():
    pitches = {key: 440 * 2 ** ((key - 69) / 12) for key in range(48, 72)}
    return [
        [
            mixtures.RecordedNote(tone(hz, 0.3, mixtures.RATE), key, hz)
            for key, hz in pitches.items()
        ]
    ]


def test_mixtures_are_repeatable_and_take_no_key_twice(instruments):
    first, second = (list(mixtures.random_mixtures(instruments, 6, 20)) for _ in range(2))
    assert all(len(set(mixture.f0_hz)) == 6 for mixture in first)
    assert all((a.audio == b.audio).all() for a, b in zip(first, second, strict=True))


def test_too_few_notes_are_refused(instruments):
    with pytest.raises(RtpitchError, match="too few notes"):
        next(mixtures.random_mixtures([instruments[0][:12]], 6, 1, chords=True))


def test_pink_noise_has_the_level_asked_for_and_equal_octaves(instruments):
    (clean,), rng = mixtures.random_mixtures(instruments, 2, 1), np.random.default_rng(0)
    noise = np.array([mixtures.with_pink_noise(clean, 10, rng).audio for _ in range(30)])
    noise -= clean.audio
    assert 20 * np.log10(clean.audio.std() / noise.std()) == pytest.approx(10, abs=0.3)
    power = np.sum(abs(np.fft.rfft(noise)) ** 2, axis=0)
    assert power[100:200].sum() == pytest.approx(power[800:1600].sum(), rel=0.15)


@pytest.mark.parametrize(("method", "least"), [("klapuri", 0.7), ("pertusa", 0.62)])
def test_the_methods_follow_real_quartets(data, method, least):
    quartets = read_quartets(data, 4)
    engine = Engine(quartets[0].sample_rate, 1, method=method)
    assert pooled(score_audio(engine, q.mono(), q.truth()) for q in quartets).f_measure > least


def test_klapuri_mixtures(quick):
    rows = figures(quick("klapuri_mixtures.py"))
    assert np.shape(rows) == (10, 2)
    assert max(rows[0]) <= 30


def test_pertusa_stages(quick):
    rows = figures(quick("pertusa_stages.py"))
    assert len(rows) == 6
    assert rows[4][2] > rows[4][5] > 0.2  # looking ahead costs accuracy when live
    assert all(0.1 < row[6] < row[2] for row in rows)  # notes are harder than frames


def test_compare_methods(quick):
    output = quick("../benchmarks/compare_methods.py", "klapuri", "pertusa")
    assert re.findall("`(.*)`", output) == ["klapuri", "pertusa"]
    assert all(min(row[:3]) > 0.4 for row in figures(output))


@pytest.mark.parametrize("method", ["klapuri", "pertusa", "smoothing"])
def test_compare_settings(quick, method):
    assert figures(quick("compare_settings.py", method))[-1][0] > 0.5


def test_the_accuracy_benchmark_scores_quartets_and_tones(quick):
    rows = dict(
        line.strip("| ").split(" | ") for line in quick("../benchmarks/accuracy.py").splitlines()
    )
    assert float(rows["Quartets in mono"]) > 0.7
    assert float(rows["Steady tones"].split()[1]) < 1
