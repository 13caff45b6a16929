"""The doctor's judgements. It meets real sound systems in tests/machines."""

import os
import sys

import numpy as np
import pytest

from rtpitch.doctor.audio import judge_level
from rtpitch.doctor.midi import judge_ports
from tests.support import rtpitch, tone


@pytest.mark.parametrize(
    ("gains", "is_fault", "remedy"),
    [
        ((2, 2), False, ""),
        ((0.001, 2), False, "--channels 2"),
        ((0.02, 0.02), True, "turn the gain up"),
        ((20, 1), True, "gain down"),
    ],
)
def test_a_level(gains, is_fault, remedy):
    finding = judge_level(np.outer(tone(220), gains).clip(-1, 1), (1, 2))
    assert finding.is_fault == is_fault
    assert remedy in finding.remedy and bool(remedy) == bool(finding.remedy)


@pytest.mark.parametrize(
    ("system", "remedy"), [("linux", "alsamixer"), ("darwin", "Privacy"), ("win32", "desktop apps")]
)
def test_zeros_have_another_cause_on_each_system(monkeypatch, system, remedy):
    monkeypatch.setattr(sys, "platform", system)
    assert remedy in judge_level(np.zeros((99, 1)), (1,)).remedy


def test_windows_needs_a_loopback_port_and_bitwig_a_raw_one(monkeypatch):
    assert "install loopMIDI" in judge_ports({"winmm": ["Microsoft GS Wavetable Synth 0"]}).remedy
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    assert "snd-virmidi" in judge_ports({"alsa": []}).remedy
    assert not judge_ports({"alsa": ["Virtual Raw MIDI 1-0:VirMIDI 1-0 20:0"]}).remedy


def test_one_fault_does_not_end_the_examination():
    env = os.environ | {"JACK_DEFAULT_SERVER": "rtpitch-none", "JACK_NO_START_SERVER": "1"}
    done = rtpitch("doctor", "--device", "no such interface", env=env)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert all(line in done.stdout for line in ("FAULT Audio", " MIDI ", "ok    Cache", "to mend."))
