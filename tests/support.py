"""Signals and helpers that many tests use."""

import os
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

from rtpitch import Engine
from rtpitch.dsp.stream import advance, make_stream, samples_by_hop

RATE = 48_000
ROOT = Path(__file__).resolve().parents[1]
WORKER = os.environ.get("PYTEST_XDIST_WORKER", "gw0")


def need(available, what):
    """Skip where a real part is missing, except in CI, which must have them all."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def known_fault(reason):
    """The shipped detector gets this wrong. The mark must go once it gets it right."""
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def tone(f0, seconds=0.5, rate=RATE, *, level=0.1, harmonics=range(1, 9), seed=0):
    """A harmonic tone with 1/h amplitudes; `f0` is Hz, or an array of Hz for each sample."""
    f0 = np.broadcast_to(f0, round(seconds * rate)) if np.isscalar(f0) else np.asarray(f0)
    phase, rng = 2 * np.pi * np.cumsum(f0) / rate, np.random.default_rng(seed)
    audible = [h for h in harmonics if h * f0.max() < 0.45 * rate]
    return level * sum(np.sin(h * phase + rng.uniform(0, 6)) / h for h in audible)


def string(f0, stiffness, seconds=0.5, rate=RATE):
    """A tone whose first partial is at `f0`, and whose others are stretched like a string's."""
    harmonics = np.arange(1, 13)
    ratios = harmonics * np.sqrt((1 + stiffness * harmonics**2) / (1 + stiffness))
    return tone(f0, seconds, rate, harmonics=ratios)


def pan(mono, angle, delay_ms=0.0, rate=RATE):
    stereo = np.outer(mono, [np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    lag, late = round(abs(delay_ms) * rate / 1000), int(delay_ms > 0)
    stereo[:, late] = np.pad(stereo[:, late], (lag, 0))[: len(mono)]
    return stereo


def cents(f0, reference):
    return 1200 * np.log2(np.asarray(f0) / reference)


def frames_of(audio, rate=RATE, **options):
    channels = 1 if audio.ndim == 1 else audio.shape[1]
    return Engine(sample_rate=rate, channels=channels, **options).process(audio)


def assert_alike(frames, expected):
    """Compare frames from two processes, to the tolerance that docs/python.md states."""
    assert [frame.time for frame in frames] == [frame.time for frame in expected]
    for frame, other in zip(frames, expected, strict=True):
        assert (len(frame.sources), len(frame.notes)) == (len(other.sources), len(other.notes))
        for got, wanted in zip(
            frame.sources + frame.notes, other.sources + other.notes, strict=True
        ):
            assert astuple(got) == pytest.approx(astuple(wanted), rel=1e-6, abs=1e-4)


def stream_after(audio, sample_rate, rate=16_000, history=2700):
    """The ring buffer of a method that analyses at `rate`, once it has taken in `audio`."""
    audio = audio.reshape(len(audio), -1)
    stream, hop = make_stream(sample_rate, audio.shape[1], rate, history), 0
    while (end := samples_by_hop(hop + 1, sample_rate)) <= len(audio):
        block = audio[samples_by_hop(hop, sample_rate) : end]
        stream.pending[:, : len(block)] = block.T
        advance(stream, len(block))
        hop += 1
    return stream


def heard(stream, length):
    """The newest samples in a ring buffer, by (channel, sample)."""
    size = stream.ring.shape[1] // 2
    end = size + stream.status["hops"][0] * len(stream.fresh) % size
    return stream.ring[:, end - length : end]


def rtpitch(*arguments, **options):
    """Run the command line in a process of its own, and return the finished process."""
    command = [sys.executable, "-m", "rtpitch", *map(str, arguments)]
    return subprocess.run(command, **{"capture_output": True, "text": True, **options})
