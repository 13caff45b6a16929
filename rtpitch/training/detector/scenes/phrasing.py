"""How a singer or a wind player moves from note to note: curves with a point every 5 ms."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from rtpitch.common.units import amplitude_of_db
from rtpitch.dsp.jit import Doubles, Integers
from rtpitch.training.detector.material.bank import Stroke
from rtpitch.training.detector.material.invented import between
from rtpitch.training.detector.scenes.truth import SECONDS, STEP_SECONDS, STEPS

TIME = np.arange(STEPS + 1) * STEP_SECONDS
SLURRED, FROM_SILENCE, TONGUED, VOICED_CONSONANT, UNVOICED_CONSONANT = range(5)


class Phrase(NamedTuple):
    strokes: list[Stroke]
    joints: list[int]  # how each begins
    leads: list[float]  # seconds of consonant or tongue before each
    playing: Integers  # the stroke whose pitch it is
    nominal: Doubles  # as MIDI counts keys
    pitch: Doubles
    size: Doubles
    wobble: Doubles  # the vibrato's phase
    vibrato: Doubles  # and its share of its full depth
    closure: Doubles  # 1 within a consonant


def ramp(way: Doubles) -> Doubles:
    """Go smoothly from 0 to 1 as `way` does."""
    way = np.clip(way, 0, 1)
    return way * way * (3 - 2 * way)


def wander(rng: Generator, seconds: float, *columns: int) -> Doubles:
    """Noise of unit power that changes in about this time."""
    steps = seconds / STEP_SECONDS
    noise = rng.standard_normal((len(TIME), *columns))
    smooth = ndimage.uniform_filter1d(noise, max(round(steps), 1), axis=0)
    smooth = ndimage.uniform_filter1d(smooth, max(round(steps), 1), axis=0)
    return np.asarray(smooth / smooth.std())


def phrase(rng: Generator, strokes: list[Stroke], tuning: float, sung: bool) -> Phrase:
    strokes = [s for s in sorted(strokes) if s.start < SECONDS and s.end - s.start > 0.05]
    joints, leads = _joints(rng, strokes, sung)
    spread = between(rng, 0.03, 0.3) if sung else between(rng, 0.02, 0.12)
    keys = np.array([s.key for s in strokes]) + tuning + rng.normal(0, spread, len(strokes))
    starts = [s.start - lead for s, lead in zip(strokes, leads, strict=True)]
    playing = (np.searchsorted(starts, TIME, "right") - 1).clip(0)
    since = TIME - np.array([s.start for s in strokes])[playing]
    drift = between(rng, 0.02, 0.15 if sung else 0.06) * wander(rng, 0.4)
    nominal = keys[playing] + drift
    pitch = _contour(rng, strokes, keys, joints, leads, sung) + drift
    pitch += between(rng, 0.02, 0.12) * (1 if sung else 0.3) * wander(rng, 0.06)
    pitch += between(rng, 0.003, 0.05) * sung * wander(rng, 0.005)
    wobble = 2 * np.pi * STEP_SECONDS * np.cumsum(rng.uniform(4.2, 7.3) + 0.25 * wander(rng, 0.3))
    delay, growth = rng.uniform(-0.1, 0.3), between(rng, 0.1, 0.5)
    vibrato = ndimage.uniform_filter1d(ramp((since - delay) / growth), 9) * (rng.random() < 0.6)
    depth = rng.uniform(0.1, 1.4) if sung else between(rng, 0.04, 0.4)
    pitch += depth * vibrato * np.sin(wobble)
    size, closure = _envelope(rng, strokes, joints, leads, sung)
    return Phrase(strokes, joints, leads, playing, nominal, pitch, size, wobble, vibrato, closure)


def _joints(rng: Generator, strokes: list[Stroke], sung: bool) -> tuple[list[int], list[float]]:
    slurring, joints, leads = rng.choice([0.1, 0.5, 0.95]), [], []
    for n, stroke in enumerate(strokes):
        before = strokes[n - 1] if n else None
        room = stroke.start - before.start if before else stroke.start
        consonant = VOICED_CONSONANT if rng.random() < 0.7 else UNVOICED_CONSONANT
        if not before or stroke.start - before.end > 0.04:
            joint = consonant if sung and rng.random() < 0.35 else FROM_SILENCE
        elif before.key != stroke.key and rng.random() < slurring:
            joint = SLURRED
        else:
            joint = consonant if sung else TONGUED
        lead = rng.uniform(0.04, 0.12) if sung else between(rng, 0.015, 0.07)
        joints.append(joint)
        leads.append(min(lead, 0.4 * room) * (joint >= TONGUED))
    return joints, leads


def _contour(
    rng: Generator,
    strokes: list[Stroke],
    keys: Doubles,
    joints: list[int],
    leads: list[float],
    sung: bool,
) -> Doubles:
    pitch = np.full(len(TIME), keys[0])
    scooping, quickness = rng.choice([0, 0.3, 0.9]), between(rng, 0.03, 0.11)
    for n, (stroke, joint, lead) in enumerate(zip(strokes, joints, leads, strict=True)):
        since, length = TIME - stroke.start, stroke.end - stroke.start
        leap = keys[n] - keys[n - 1] if n else 0
        glide = min(quickness * rng.uniform(0.7, 1.4), 0.5 * length) if sung else 0.006
        if joint == FROM_SILENCE:
            pitch += leap * (since > -0.015)
        else:
            pitch += leap * ramp(0.5 + (since + lead / 2) / glide)
        if joint != SLURRED and rng.random() < scooping:
            depth = rng.choice([-1, -1, -1, -1, 0.4]) * rng.uniform(0.3, 2.8) * (1 if sung else 0.2)
            left = np.clip(1 - since / min(rng.uniform(0.04, 0.15), 0.5 * length), 0, 1)
            pitch += (
                depth * left ** rng.uniform(1, 2.5) * ramp((since + lead + 0.02) / (lead + 0.005))
            )
        elif sung:  # an overshoot
            pitch += (
                np.clip(leap, -4, 4)
                * rng.uniform(0, 0.12)
                * np.exp(-(((since - glide) / 0.04) ** 2))
            )
        last = n + 1 == len(strokes) or strokes[n + 1].start - stroke.end > 0.15
        if sung and last and rng.random() < 0.25:  # the voice falls away
            falling = ramp((since - length + 0.05) / 0.1) * (since < length + 0.05)
            pitch -= rng.uniform(0.3, 2) * falling
    return pitch


def _envelope(
    rng: Generator, strokes: list[Stroke], joints: list[int], leads: list[float], sung: bool
) -> tuple[Doubles, Doubles]:
    sounding, dips_db, closure = np.zeros(len(TIME)), np.zeros(len(TIME)), np.zeros(len(TIME))
    attack, release = between(rng, 0.012, 0.12), between(rng, 0.02, 0.1)
    for n, (stroke, joint, lead) in enumerate(zip(strokes, joints, leads, strict=True)):
        since, rise = TIME - stroke.start, min(attack, 0.6 * (stroke.end - stroke.start))
        if not n or stroke.start - strokes[n - 1].end > 0.04:
            sounding = np.maximum(sounding, ramp(0.2 + (since + lead) / rise))
        if n + 1 == len(strokes) or strokes[n + 1].start - stroke.end > 0.04:
            fall = min(
                release,
                2 * (strokes[n + 1].start - stroke.end - 0.02) if n + 1 < len(strokes) else 1,
            )
            sounding *= 1 - ramp(0.7 + (TIME - stroke.end) / fall)
        edge = rng.uniform(0.015, 0.04)
        if joint == SLURRED:
            dips_db += rng.uniform(0, 3 if sung else 12) * np.exp(-((2 * since / edge) ** 2))
        elif joint != FROM_SILENCE:
            opening = ramp(0.5 + since / edge) if sung else ramp(0.35 + since / max(edge, rise / 2))
            shut = ramp(0.5 + (since + lead) / edge) * (1 - opening)
            depth = {VOICED_CONSONANT: (4, 28), TONGUED: (12, 40)}.get(joint, (45, 60))
            dips_db, closure = dips_db + between(rng, *depth) * shut, closure + shut
    gains_db = np.interp(
        TIME, [(s.start + s.end) / 2 for s in strokes], [s.gain_db for s in strokes]
    )
    gains_db += rng.uniform(0, 3) * wander(rng, 0.4) + rng.uniform(0, 0.8) * wander(rng, 0.04)
    return sounding * amplitude_of_db(gains_db - dips_db), closure.clip(0, 1)
