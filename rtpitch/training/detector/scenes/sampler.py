"""Play a part from its instrument's recorded notes."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from rtpitch.common.units import amplitude_of_db, power_of_db, ratio_of_semitones
from rtpitch.dsp.jit import Doubles, Floats, Records, kernel
from rtpitch.training.detector.material.bank import (
    FULL_SCALE,
    OVERSAMPLING,
    STEP,
    Instrument,
    Sample,
    Stroke,
)
from rtpitch.training.detector.material.invented import between
from rtpitch.training.detector.scenes.phrasing import ramp
from rtpitch.training.detector.scenes.truth import (
    SAMPLES,
    SECONDS,
    STEP_SECONDS,
    STEPS,
    rendered_truth,
)

_DIED_AWAY = power_of_db(-32)  # of its own peak power
_SHORTEST = 0.045


class _Manner(NamedTuple):
    tuning: float
    intonation: float  # semitones
    vibrato: float  # semitones
    release: float  # seconds
    damping: float  # how long before it is played again a note is stopped
    swell: float  # how long a soft attack takes
    slurring: float  # the chance that a note joins the one before
    gliding: bool
    bending: float  # the chance of a slow bend
    doubling: float  # semitones to a second reed or string that beats with the first


def play_samples(
    rng: Generator, instrument: Instrument, strokes: list[Stroke], melodic: bool, tuning: float
) -> tuple[Floats, list[Records]]:
    manner = _manner(rng, instrument, melodic, tuning)
    audio, truths = np.zeros(SAMPLES, np.float32), []
    before: Stroke | None = None
    strokes, (low, high) = sorted(strokes), instrument.span
    for n, stroke in enumerate(strokes):
        after = next((s for s in strokes[n + 1 :] if melodic or s.key == stroke.key), None)
        release = manner.release
        if after and after.start < stroke.end + 0.03:
            again, ring = after.key == stroke.key, 0.02 * (not instrument.decays)
            stop = after.start - manner.damping * rng.uniform(0.5, 1) * (again or not ring)
            stroke = stroke._replace(end=min(stroke.end + ring, stop))
            release = min(release, 0.004 + manner.damping) if manner.damping else release
        playable = max(low - 4, 20) < stroke.key < min(high + 2, 109)
        if playable and stroke.end - stroke.start > _SHORTEST and stroke.start < SECONDS - 0.02:
            distance = np.abs(instrument.keys - stroke.key - 0.3)
            sample = instrument.samples[int(np.argmin(distance + rng.uniform(0, 3, len(distance))))]
            joined = before and before.end > stroke.start - 0.015 and rng.random() < manner.slurring
            leap = before.key - stroke.key if before and joined else 0
            leap *= not instrument.decays or abs(leap) <= 3  # a hand reaches no further
            truths.append(_play(rng, sample, stroke, manner._replace(release=release), leap, audio))
            before = stroke
    return audio, truths


def _manner(rng: Generator, instrument: Instrument, melodic: bool, tuning: float) -> _Manner:
    free = melodic and not instrument.decays
    fretted = melodic and instrument.profile in ("guitar", "bass")
    piano = instrument.profile == "piano"
    return _Manner(
        tuning=tuning + rng.normal(0, 0.04),
        intonation=between(rng, 0.02, 0.15) if free else between(rng, 0.003, 0.05),
        vibrato=between(rng, 0.05, 0.7) * (rng.random() < (0.3 if free else 0.15 * fretted)),
        release=between(rng, 0.02, 0.12) if piano else between(rng, 0.006, 0.06),
        damping=between(rng, 0.004, 0.05) * (rng.random() < (0.2 if piano else 0.8)),
        swell=between(rng, 0.03, 0.3) * (not instrument.decays and rng.random() < 0.25),
        slurring=rng.choice([0, 0.5, 0.9]) if free else 0.35 * fretted * rng.random(),
        gliding=rng.random() < 0.2,
        bending=0.12 if fretted else 0.02 * melodic * (not piano),
        doubling=rng.uniform(0.04, 0.26) * (rng.random() < (0.04 if instrument.decays else 0.12)),
    )


def _play(
    rng: Generator, sample: Sample, stroke: Stroke, manner: _Manner, leap: int, audio: Floats
) -> Records:
    """`leap` is how far above it the note lies from which it is slurred; 0 gives a new attack."""
    skipped = sample.onset + rng.uniform(0.03, 0.25) * len(sample.power) if leap else 0.0
    onset, length = round(stroke.start / STEP_SECONDS), stroke.end - stroke.start
    lead = 2 if leap else round(sample.onset * ratio_of_semitones(sample.key - stroke.key))
    onset = max(onset, lead)
    first = onset - lead
    steps = min(STEPS + 1 - first, lead + round((length + 7 * manner.release) / STEP_SECONDS))
    time = np.arange(-lead, max(steps - lead, 2 - lead), dtype=float) * STEP_SECONDS
    nominal, key = _pitches(rng, time, stroke.key, manner, leap)
    speed = ratio_of_semitones(key - sample.key)
    place = skipped + np.cumsum(speed) - speed[0] + 0.2 * rng.random()
    inside = place * ratio_of_semitones(manner.doubling) < len(sample.power) - 1
    release = 0.012 if manner.gliding and manner.slurring else manner.release
    if not inside.all():
        length = min(length, time[inside].max(initial=0) - 3 * release)
    gain = np.exp(-np.maximum(time - length, 0) / release) * inside
    if leap:
        gain *= np.clip((time - time[0]) / between(rng, 0.012, 0.05), 0, 1)
    elif manner.swell:
        gain *= 0.08 + 0.92 * ramp(time / min(manner.swell, max(length, 0.02)))
    swell = 0 * time if sample.decays else rng.normal(0, 2.5) * np.minimum(time, 1.5)
    gain *= amplitude_of_db(stroke.gain_db + rng.normal(0, 1.5) + swell)
    gain /= np.sqrt(np.mean(sample.power[:100]) ** (0.5 if sample.decays else 1))
    last, out = np.count_nonzero(inside), audio[first * STEP :]
    _mix_in(sample.audio, place[:last], gain / FULL_SCALE, out)
    if manner.doubling:
        _mix_in(
            sample.audio,
            place[:last] * ratio_of_semitones(manner.doubling),
            0.8 * gain / FULL_SCALE,
            out,
        )

    read = np.minimum(place.astype(int), len(sample.power) - 1)
    power = sample.power[read] * gain**2 * (sample.power[read] > _DIED_AWAY)
    end = onset + round((length + 0.5 * release) / STEP_SECONDS)
    pitch = key + sample.detuning[read] + 0.42 * manner.doubling
    return rendered_truth(first, onset, end, pitch, nominal + 0.42 * manner.doubling, power)


def _pitches(
    rng: Generator, time: Doubles, key: int, manner: _Manner, leap: int
) -> tuple[Doubles, Doubles]:
    """The nominal pitch, with any slow bend; and that with vibrato, a scoop or a glide."""
    nominal = np.full(len(time), key + manner.tuning + rng.normal(0, manner.intonation))
    if rng.random() < manner.bending:
        way = ramp((time - between(rng, 0.05, 0.5)) / between(rng, 0.2, 0.9))
        nominal += rng.choice([-1, 1, 1]) * rng.uniform(0.3, 2.2) * way
    pitch = nominal.copy()
    if manner.vibrato:
        growth = np.clip(time / between(rng, 0.02, 0.5), 0, 1)
        wobble = np.sin(2 * np.pi * rng.uniform(4, 7.5) * time + rng.uniform(0, 7))
        pitch += manner.vibrato * growth * wobble
    if manner.gliding and manner.slurring:
        start = np.clip(leap, -3, 3) / 2 if leap else rng.normal(-0.2, 0.4)
        pitch += start / (1 + (time.clip(0) / between(rng, 0.01, 0.05)) ** 3)
        pitch += rng.normal(0, 0.1) * np.sin(between(rng, 3, 20) * time + rng.uniform(0, 7))
    return nominal, pitch


@kernel
def _mix_in(samples: NDArray[np.int16], places: Doubles, gains: Doubles, out: Floats) -> None:
    """Add the samples, read at places that are counted in steps, by cubic interpolation."""
    for step in range(len(places) - 1):
        speed, rise = places[step + 1] - places[step], (gains[step + 1] - gains[step]) / STEP
        for i in range(STEP):
            place = OVERSAMPLING * (STEP * places[step] + i * speed)
            n, x = int(place), place % 1
            a, b = float(samples[max(n - 1, 0)]), float(samples[n])
            c, d = float(samples[n + 1]), float(samples[n + 2])
            curve = 2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)
            out[step * STEP + i] += (gains[step] + i * rise) * (b + 0.5 * x * (c - a + x * curve))
