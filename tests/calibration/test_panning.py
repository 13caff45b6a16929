import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from demos.benchmarks import jack_rig
from rtpitch import RtpitchError
from rtpitch.calibration.listening import first_sound
from rtpitch.calibration.panning import find_panning
from rtpitch.presets import load_preset
from tests.support import need, pan, rtpitch, tone

RATE = 16_000
DEMO = Path(__file__).parents[2] / "demos" / "benchmarks" / "calibration_accuracy.py"


def melody(seed, rate=RATE):
    keys = np.random.default_rng(seed).uniform(48, 76, 8)
    return np.concatenate([tone(440 * 2 ** ((key - 69) / 12), 0.5, rate) for key in keys])


def ensemble(places, rate=RATE):
    players = (pan(melody(n, rate), *place, rate) for n, place in enumerate(places))
    return 0.5 * sum(players)


def noise(*shape, level=0.1):
    return np.random.default_rng(0).normal(0, level, shape)


def assert_at(positions, places):
    assert [p.angle for p in positions] == pytest.approx([a for a, _ in places], abs=0.5)
    assert [p.delay_ms for p in positions] == pytest.approx([d for _, d in places], abs=0.02)


@pytest.mark.parametrize(
    "places",
    [
        [(30, 0), (60, -0.125)],
        [(25, 0), (30, 0), (60, 0), (65, 0)],
        [(0, 0), (45, 0), (90, 0)],
        [(25, 18), (65, -18)],
        [(20, 0.5)],
    ],
    ids=str,
)
def test_angles_and_delays_are_found(places):
    assert_at(find_panning(ensemble(places), RATE).positions, places)


def test_spaced_microphones_differ_by_delay_alone():
    found = find_panning(ensemble([(45, -0.75), (45, 0.5)]), RATE).positions
    assert_at(sorted(found, key=lambda p: p.delay_ms), [(45, -0.75), (45, 0.5)])


@pytest.mark.parametrize("rate", [8_000, 96_000])
def test_any_sample_rate(rate):
    places = [(20, -0.5), (50, 0.25)]
    assert_at(find_panning(ensemble(places, rate), rate).positions, places)


def test_hiss_and_bad_samples_change_nothing():
    audio = ensemble([(30, 0), (60, 1)]) + noise(4 * RATE, 2, level=1e-3)
    audio[[100, 9000], [0, 1]] = np.nan, np.inf
    assert_at(find_panning(audio, RATE).positions, [(30, 0), (60, 1)])


@pytest.mark.parametrize(
    ("make", "verdict"),
    [
        (lambda: np.zeros((0, 2)), "silence"),
        (lambda: np.full((RATE, 2), (0.1, 0.3)), "silence"),
        (lambda: noise(RATE, 2, level=1e-5), "silence"),
        (lambda: melody(0), "mono"),
        (lambda: ensemble([(45, 0), (45, 0)]), "mono"),
        (lambda: ensemble([(45, 0), (45, 0)]) + noise(4 * RATE, 2, level=1e-3), "mono"),
        (lambda: np.outer(melody(0), [1, -1]), "mono"),
        (lambda: ensemble([(0, 0)]), "only the left"),
        (lambda: ensemble([(0, 0)]) + noise(4 * RATE, 2, level=1e-3), "only the left"),
        (lambda: noise(4 * RATE, 2), "diffuse"),
        (lambda: ensemble([(30, 0), (60, 0)])[: RATE // 4], "too short"),
    ],
)
def test_nothing_is_invented(make, verdict):
    panning = find_panning(make(), RATE)
    assert panning.positions == ()
    assert verdict in panning.verdict


def test_channels_first_is_refused():
    with pytest.raises(RtpitchError, match=r"use \(samples, 2\)"):
        find_panning(np.zeros((2, RATE)), RATE)


def test_listening_skips_silence_and_stops_when_it_has_enough():
    sound = ensemble([(30, 0)]).astype(np.float32)
    blocks = iter(np.array_split(np.concatenate([np.zeros((RATE, 2), np.float32), sound]), 37))
    assert np.array_equal(first_sound(blocks, RATE, 2), sound[: 2 * RATE])
    assert len(list(blocks)) > 10


@pytest.mark.parametrize("options", [["--mixes", "15"], ["--mixes", "3", "--diffuse"]], ids=str)
def test_nine_in_ten_mixes_of_real_quartets_are_right(data, options):
    command = [sys.executable, DEMO, data / "quartets", *options]
    summary = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(summary.split("right in ")[1].split("%")[0]) >= 90


@pytest.fixture
def recording(tmp_path):
    """A duo that starts after twelve seconds."""
    audio = np.pad(ensemble([(30, 0), (60, -0.125)]), ((12 * RATE, 0), (0, 0)))
    soundfile.write(tmp_path / "duo é.wav", audio, RATE)
    return tmp_path / "duo é.wav"


def test_the_command_shows_the_positions_and_writes_a_preset(recording, tmp_path):
    done = rtpitch("calibrate", recording, "-o", tmp_path / "duo.toml")
    assert "60.0°" in done.stdout
    assert_at(load_preset(tmp_path / "duo.toml").positions, [(30, 0), (60, -0.125)])


def test_the_command_prints_the_preset_of_the_channels_chosen(recording, tmp_path):
    (tmp_path / "duo.toml").write_text(rtpitch("calibrate", recording, "--channels", "2,1").stdout)
    assert_at(load_preset(tmp_path / "duo.toml").positions, [(30, 0.125), (60, 0)])


def test_the_command_keeps_the_old_preset_when_it_finds_nothing(recording, tmp_path):
    (tmp_path / "duo.toml").write_text("[[position]]")
    done = rtpitch("calibrate", recording, "--channels", "1", "-o", tmp_path / "duo.toml")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "mono" in done.stderr
    assert (tmp_path / "duo.toml").read_text() == "[[position]]"


@pytest.mark.parametrize(
    ("name", "message"), [("duo é.wav", "ends in .toml"), ("missing/duo.toml", "cannot write")]
)
def test_the_command_refuses_a_bad_output_before_listening(recording, tmp_path, name, message):
    before = recording.read_bytes()
    assert message in rtpitch("calibrate", "-o", tmp_path / name).stderr
    assert recording.read_bytes() == before


def test_the_command_listens_to_a_jack_client(tmp_path):
    need(shutil.which("jackd"), "JACK")
    places, preset = [(30, 0), (60, -0.125)], tmp_path / "duo.toml"
    with jack_rig.Server("rtpitch-calibrate"), jack_rig.Client("band", outputs=2) as band:
        band.play(ensemble(places, 48_000), loop=True)
        done = rtpitch("calibrate", "--device", "band", "--seconds", "4", "-o", preset)
    assert done.returncode == 0, done.stderr
    assert_at(load_preset(preset).positions, places)
