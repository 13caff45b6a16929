"""The demos that need a JACK server. What they time is printed, and not judged here."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from demos.benchmarks.jack_rig import SOUNDFONT
from demos.benchmarks.midi_notes import notes_of
from tests.live.stage import A3, wait_for_silence
from tests.support import RATE, need

DEMOS = Path(__file__).parents[2] / "demos"


def demo(name, *arguments):
    command = [sys.executable, DEMOS / f"{name}.py", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.usefixtures("server")
def test_a_synthesizer_follows_a_vibrato_and_a_glide(data):
    need(shutil.which("fluidsynth") and SOUNDFONT.exists(), "FluidSynth and TimGM6mb")
    figures = json.loads(demo("benchmarks/round_trip", data, "--quick"))
    # Medians, because a busy machine sends some bends late. Unbent, they would be 28 and 80.
    assert figures["vibrato median, cents"] < 5 and figures["glide median, cents"] < 5


@pytest.mark.usefixtures("server")
def test_latency(data):
    figures = json.loads(demo("benchmarks/live_latency", data, "--quick", "--response=fast"))
    assert figures["notes"] == 5 and figures["missed"] <= 1 and figures["median_ms"] > 0


@pytest.mark.usefixtures("server")
def test_soak(data):
    figures = json.loads(demo("benchmarks/live_soak", data, "--quick"))
    assert figures["notes"] > 3 and figures["notes_left_on"] == 0
    assert figures["memory_mb"].keys() == {"display", "hub", "audio"}


def test_own_callback(player):
    player.play(A3, loop=True)
    lines = demo("own_callback", "--device=player", "--seconds=0.5").splitlines()
    assert any(abs(float(line.split()[2]) - 220) < 5 for line in lines)


def test_drive_synth(ear, tmp_path):
    soundfile.write(tmp_path / "a.wav", A3, RATE)
    demo("drive_synth", tmp_path / "a.wav", "ear:midi", "--api=UNIX_JACK")
    wait_for_silence(ear)
    longest = max(notes_of(ear.events), key=lambda note: note.end - note.start)
    assert longest.pitches[-1][1] == pytest.approx(64.02, abs=0.02)
