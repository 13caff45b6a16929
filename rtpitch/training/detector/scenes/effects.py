"""What lies between a player and the microphone: pedals, an amplifier and a room."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from rtpitch.dsp.jit import Complexes, Floats
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.invented import between, random_colour
from rtpitch.training.detector.scenes.truth import SAMPLES

FFT_SIZE = 92_160  # the rest is room for reverberation
HZ = fft.rfftfreq(FFT_SIZE, 1 / RATE).astype(np.float32)
_TAIL = FFT_SIZE - SAMPLES
_TIME = (np.arange(SAMPLES) / RATE).astype(np.float32)


def through_pedals(
    rng: Generator, audio: Floats, amplified: bool, overdriven: bool, voices: float
) -> Floats:
    """`voices` is how many notes sound at once; a full chord bears less overdrive."""
    if overdriven or rng.random() < (0.13 if amplified else 0.01):
        audio = _overdrive(rng, audio, between(rng, 2, 25 if voices < 2.7 or overdriven else 5))
    if rng.random() < (0.1 if amplified else 0.02):
        audio = _chorus(rng, audio)
    if rng.random() < 0.07:  # a compressor, or a phone's automatic gain
        follow = np.exp(-1 / (between(rng, 0.01, 0.2) * RATE))
        power = signal.lfilter([1 - follow], [1, -follow], audio**2)
        audio = audio * (1 + power / (0.02 * power.max() + 1e-12)) ** -rng.uniform(0.15, 0.4)
    return np.asarray(audio, np.float32)


def _overdrive(rng: Generator, audio: Floats, drive: float) -> Floats:
    bias, dull = rng.uniform(-0.3, 0.3), signal.butter(2, between(rng, 2500, 6000), fs=2 * RATE)
    fine = signal.resample_poly(audio, 2, 1) * (drive / (np.abs(audio).max() + 1e-9))
    clipped = signal.lfilter(*dull, np.tanh(fine + bias) - np.tanh(bias))
    loudspeaker = signal.butter(2, between(rng, 40, 120), "highpass", fs=RATE)
    return np.asarray(signal.lfilter(*loudspeaker, signal.resample_poly(clipped, 1, 2)), np.float32)


def _chorus(rng: Generator, audio: Floats) -> Floats:
    turn, detuning = 2 * np.pi * between(rng, 0.3, 3), between(rng, 0.002, 0.012)
    delay = rng.uniform(0.006, 0.025) + detuning / turn * np.sin(turn * _TIME + rng.uniform(0, 7))
    return np.asarray(audio + rng.uniform(0.4, 1) * np.interp(_TIME - delay, _TIME, audio))


def reverberation(rng: Generator, decay_seconds: float, measured: Floats | None) -> Complexes:
    """The response of a room without the direct sound, at unit power."""
    if measured is None:
        tail = rng.standard_normal(_TAIL, np.float32) * np.exp(-6.9 / decay_seconds * _TIME[:_TAIL])
        tail[: rng.integers(30, 400)] = 0
        tail[rng.integers(30, 600, 5)] += rng.normal(0, 8, 5)  # early reflections
    else:  # a little larger or smaller, so that its resonances move
        channel = measured[rng.integers(len(measured))]
        places = np.arange(0, len(channel), rng.uniform(0.85, 1.15))[:_TAIL]
        tail = np.interp(places, np.arange(len(channel)), channel).astype(np.float32)
    response = fft.rfft(tail, FFT_SIZE)
    power = np.mean(np.abs(response[len(HZ) // 60 : len(HZ) // 4]) ** 2)  # where notes lie
    return np.asarray(response / np.sqrt(power + np.float32(1e-20)))


def any_room(rng: Generator, rooms: Sequence[Floats]) -> tuple[float, Floats | None]:
    """A decay time for an invented room or hall, or else a measured one."""
    measured = rooms[int(rng.integers(len(rooms)))] if rooms and rng.random() < 0.5 else None
    return between(rng, 0.15, 2.8), measured


def body(rng: Generator, depth_db: float) -> Floats:
    """The resonances of another instrument of the same kind, and another microphone."""
    return random_colour(rng, HZ, rng.uniform(0, depth_db), rng.choice([6, 12, 30, 60]))
