"""Invented instruments and noises, so that the detector does not depend on the few real ones."""

import numpy as np
from scipy import fft

from rtpitch.common.units import amplitude_of_db, hz_of_key
from rtpitch.dsp.jit import Floats
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.bank import Instrument, measure_sample

_TIME = (np.arange(2 * RATE) / RATE).astype(np.float32)
_KETTLEDRUM = 1, 1.5, 1.99, 2.46, 2.92, 3.4
_BARS = (1, 4, 9.9), (1, 3, 6.1), (1, 2.76, 5.4)


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number that is as likely in each octave."""
    return float(low * (high / low) ** rng.random())


def random_colour(rng: np.random.Generator, hz: Floats, depth_db: float, bands: int = 9) -> Floats:
    """A smooth random gain at each of these frequencies."""
    knots = 30 * 2 ** np.linspace(0, 8, bands)
    gains = amplitude_of_db(rng.normal(0, depth_db, bands))
    return np.asarray(np.interp(hz, knots, gains), np.float32)


def invent_instrument(rng: np.random.Generator, name: str, plainness: float = 0.45) -> Instrument:
    """`plainness` is the chance of a smooth and steady spectrum, like a synthesizer's."""
    plain, struck = rng.random() < plainness, rng.random() < 0.35
    partials = round(between(rng, 4, 40)) if rng.random() < 0.8 else rng.integers(1, 4)
    harmonic = np.arange(1, partials + 1)
    shape = harmonic ** -rng.triangular(0, 1, 2)
    shape[1::2] *= 1 if rng.random() < 0.8 else between(rng, 0.02, 0.5)
    if partials > 5 and rng.random() < 0.15:
        shape[0] *= between(rng, 0.0005, 0.3)
    if struck and not plain:
        shape *= np.abs(np.sin(np.pi * harmonic * rng.uniform(0.08, 0.3))) + 0.05  # where it is hit
    stiffness = between(rng, 1e-5, 6e-4) if struck or rng.random() < 0.1 else 0
    formants = random_colour(rng, np.arange(RATE, dtype=np.float32), 0 if plain else 6, bands=16)
    samples = []
    top = 110 if partials < 4 or rng.random() < 0.3 else 98
    for key in np.arange(22, top, 6) + rng.uniform(0, 2):
        f0_hz = hz_of_key(key)
        stretch = stiffness * max(1, f0_hz / 260) ** 1.5
        hz = f0_hz * harmonic * np.sqrt((1 + stretch * harmonic**2) / (1 + stretch))
        hz = hz[hz < 0.45 * RATE]
        gains = shape[: len(hz)] * formants[hz.astype(int)]
        audio = _ring(rng, hz, gains, struck=struck, rough=0 if plain else rng.random())
        samples.append(measure_sample(audio, f0_hz))
    return Instrument(name, [sample for sample in samples if sample])


def invent_mallets(rng: np.random.Generator, name: str) -> Instrument:
    """A kettledrum or a bar, whose modes are no harmonic series. The lowest gives the pitch."""
    drum = rng.random() < 0.6
    ratios = np.array(_KETTLEDRUM if drum else _BARS[rng.integers(len(_BARS))])
    samples = []
    for key in np.arange(*(38, 58) if drum else (53, 106), 4) + rng.uniform(0, 2):
        f0_hz = hz_of_key(key)
        hz = f0_hz * ratios * np.append(1, rng.normal(1, 0.007, len(ratios) - 1))
        hz = hz[hz < 0.45 * RATE]
        gains = (hz / f0_hz) ** -rng.uniform(0.8, 2.6) * 2 ** rng.normal(0, 0.3, len(hz))
        audio = _ring(rng, hz, gains, struck=True, rough=0.3 * rng.random())
        thud = np.sin(2 * np.pi * f0_hz * np.outer(rng.uniform([0.6, 1.5], [0.9, 1.9]), _TIME))
        audio += drum * (rng.uniform(0, 0.7, 2) @ thud) * np.exp(-between(rng, 15, 50) * _TIME)
        samples.append(measure_sample(audio, f0_hz))
    return Instrument(name, [sample for sample in samples if sample], weight=1.5)


def _ring(
    rng: np.random.Generator, hz: Floats, gains: Floats, struck: bool, rough: float
) -> Floats:
    audio, damping = np.zeros_like(_TIME), between(rng, 0.8, 4) * struck
    for partial_hz, gain in zip(hz.tolist(), gains.tolist(), strict=True):
        sway = np.sin(between(rng, 2, 25) * _TIME + rng.uniform(0, 7))
        fall = np.exp(
            -damping * (1 + partial_hz / 1200) * 2 ** (rough * rng.normal(0, 0.5)) * _TIME
        )
        size = gain * 2 ** (rough * rng.normal(0, 0.8)) * fall * (1 + 0.4 * rough * sway)
        audio += size * np.sin(2 * np.pi * partial_hz * _TIME + rng.uniform(0, 7))
    audio *= np.minimum(1, _TIME / (0.002 if struck else between(rng, 0.002, 0.05)))
    breath = coloured_noise(rng, len(audio)) * audio[: RATE // 4].std() * rough
    return np.asarray(
        audio + breath * (0.4 * np.exp(-40 * _TIME) + 0.02 * (not struck)), np.float32
    )


def coloured_noise(rng: np.random.Generator, length: int) -> Floats:
    """Noise of unit power, from white to rumble."""
    size = fft.next_fast_len(length, real=True)
    hz = fft.rfftfreq(size, 1 / RATE).astype(np.float32)
    white = rng.standard_normal(2 * len(hz), np.float32).view(np.complex64)
    tilt = (hz + between(rng, 20, 400)) ** -rng.uniform(0, 1.3)
    noise = fft.irfft(white * tilt * random_colour(rng, hz, rng.uniform(0, 9), 14), size)[:length]
    return np.asarray(noise / noise.std(), np.float32)


def invent_hit(rng: np.random.Generator) -> Floats:
    """A knock, a drum or a cymbal: a burst of noise, and modes that are not harmonic."""
    time, damping = _TIME[:RATE], between(rng, 5, 60)
    audio = coloured_noise(rng, RATE) * np.exp(-damping * time) * between(rng, 0.2, 2)
    lowest, sag = between(rng, 45, 900), rng.uniform(0, 0.3)
    sagging = time + sag / 20 * (1 - np.exp(-20 * time))
    for ratio in np.cumprod([1, *rng.uniform(1.1, 1.7, rng.integers(2, 7))]).tolist():
        if lowest * ratio < 0.35 * RATE:
            fall = np.exp(-(12 + damping * rng.random()) * time)
            audio += rng.random() * fall * np.sin(2 * np.pi * lowest * ratio * sagging)
    return np.asarray(audio, np.float32)


def invent_hum(rng: np.random.Generator, length: int) -> Floats:
    """Mains hum or buzz of unit power."""
    harmonic = np.arange(1, round(between(rng, 1, 30)) + 1)
    gains = harmonic ** -rng.uniform(0.3, 2) * 2 ** rng.normal(0, rng.uniform(0, 2), len(harmonic))
    gains[1::2] *= rng.choice([1, 1, 0.2, 0])
    f0_hz = rng.choice([50, 60]) * rng.choice([1, 1, 1, 2]) * rng.normal(1, 0.0007)
    phase = np.arange(length, dtype=np.float32) * np.float32(2 * np.pi * f0_hz / RATE)
    hum = sum(g * np.sin(h * phase + rng.uniform(0, 7)) for h, g in enumerate(gains.tolist(), 1))
    return np.asarray(hum / np.std(hum), np.float32)
