"""`rtpitch demo`, and the piece that it plays."""

import re
import signal
import subprocess
import sys
from functools import partial

import mido
import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from rtpitch import Position
from rtpitch.evaluation.demo_piece import SAMPLE_RATE, TRIO, ScoreNote, compare, pitches_at, render
from rtpitch.frames import Frame, Source
from tests.display.rig import command_serving, wait_for
from tests.support import rtpitch


def keys_struck(path):
    """Return the keys in a MIDI file, having checked that each is released."""
    messages = list(mido.MidiFile(path))
    on, off = (sorted(m.note for m in messages if m.type == t) for t in ("note_on", "note_off"))
    assert on == off
    return on


def test_the_demo_finds_the_piece_and_writes_it_with_no_portaudio(tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    done = rtpitch("demo", "--display", "none", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found, right, _ = map(float, re.findall(r"([\d.]+)%", done.stdout))
    assert min(found, right) > 90
    assert float(re.search(r"([\d.]+) cents at the median", done.stdout)[1]) < 2
    keys = keys_struck(tmp_path / "rtpitch-demo.mid")
    assert set(keys) >= {round(note.keys[0]) for note in TRIO}
    assert f"Wrote {len(keys)} MIDI notes" in done.stdout


def test_through_a_pipe_it_prints_plain_lines_and_takes_the_shared_options(tmp_path):
    options = "--duration", 1.4, "--a4", 442, "--pan", "10,80,45:0.5", "--transpose", 12
    done = rtpitch("demo", *options, "-o", tmp_path / "é 1.mid")
    assert re.search(
        r"(?m)^ +[01]\.\d\d  .*D3 -[78]\.\d cents 146\.\d\d Hz flat \(45°\)", done.stdout
    )
    assert "\x1b" not in done.stdout + done.stderr
    assert 62 in keys_struck(tmp_path / "é 1.mid")


def test_it_shows_a_strum_in_the_browser_and_ends_on_a_signal(page, tmp_path):
    with command_serving("demo", "--strings", "violin", "--duration", "600", cwd=tmp_path) as at:
        page.goto(at)
        string = page.locator("#strings li", has_text="string 1")
        expect(string).to_have_text(re.compile(r"E5.*\s*\+[\d.]+ ?66\d\.\d\d Hz\s*sharp"))
    assert 55 in keys_struck(tmp_path / "rtpitch-demo.mid")


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        ("--display browser", "terminal, web, none"),
        ("--view string", "did you mean 'strings'"),
        ("--lan", "--display web"),
        ("--display web --port 70000", "0 to 65535"),
        ("--capo 13", "0 to 12"),
        ("--duration 0", "to 600"),
        ("-o demo.wav", "demo.mid"),
        ("-o missing/demo.mid", "cannot write"),
    ],
)
def test_a_bad_option_gets_one_line_and_leaves_no_file(options, hint, tmp_path):
    done = rtpitch("demo", *options.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert hint in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_audio_has_the_pitch_and_the_panning_that_are_claimed():
    glide = [ScoreNote(0, (0.1, 1.1), (69, 71), vibrato_cents=30)]
    left, right = render(glide, [Position(60, 1.0)]).T
    for time in (0.3, 0.6, 0.9):
        near = slice(round((time - 0.01) * SAMPLE_RATE), round((time + 0.01) * SAMPLE_RATE))
        spectrum = np.abs(np.fft.rfft(left[near] * np.hanning(960), 5 * SAMPLE_RATE))
        assert spectrum.argmax() / 5 == pytest.approx(pitches_at(glide, time)[0], abs=0.7)
    assert np.abs(right[48:] - np.sqrt(3) * left[:-48]).max() < 2e-3


def test_the_comparison_counts_misses_extras_and_cents():
    chord = [ScoreNote(0, (0, 1), (57, 57)), ScoreNote(1, (0, 1), (69, 69))]
    sources = Source(1, 440 * 2 ** (3 / 1200)), Source(2, 700), Source(3, 900)
    score, errors_cents = compare(chord, [Frame(0.015 * hop, sources) for hop in range(10)])
    assert (score.recall, score.precision) == pytest.approx((1 / 2, 1 / 3))
    assert errors_cents == pytest.approx([3] * 10)


def test_an_interrupted_report_keeps_the_older_file(tmp_path):
    (tmp_path / "keep.mid").write_text("MThd mine")
    options = "demo", "--display", "none", "--duration", "600", "-o", "keep.mid"
    command = [sys.executable, "-m", "rtpitch", *options]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=heed) as demo:
        wait_for(lambda: len(psutil.Process(demo.pid).children(recursive=True)) == 2)
        demo.send_signal(signal.SIGINT)
    assert demo.returncode == 130
    assert [file.read_text() for file in tmp_path.iterdir()] == ["MThd mine"]
