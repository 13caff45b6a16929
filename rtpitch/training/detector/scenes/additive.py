"""An invented voice or wind instrument, which plays a phrase as one unbroken sound."""

import numpy as np
from numpy.random import Generator

from rtpitch.common.units import amplitude_of_db, db_of_amplitude, hz_of_key
from rtpitch.dsp.jit import Doubles, Floats, Records, kernel
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.bank import STEP, Stroke
from rtpitch.training.detector.material.invented import between, coloured_noise, random_colour
from rtpitch.training.detector.scenes import phrasing
from rtpitch.training.detector.scenes.phrasing import TIME, Phrase, phrase, ramp, wander
from rtpitch.training.detector.scenes.truth import (
    FRAME_TIMES,
    SAMPLES,
    STEP_SECONDS,
    STEPS_PER_FRAME,
    VOICED,
    blank_truth,
    rendered_truth,
)

_MOST_HARMONICS, _TOP_HZ = 40, 7400
_SINE = np.sin(2 * np.pi * np.arange(2**14) / 2**14).astype(np.float32)
# Formants in Hz, rounded from Peterson and Barney, "Control Methods Used in a Study of the Vowels".
_VOWELS = np.array(
    [
        (270, 2290, 3010),
        (390, 1990, 2550),
        (530, 1840, 2480),
        (660, 1720, 2410),
        (730, 1090, 2440),
        (570, 840, 2410),
        (440, 1020, 2240),
        (300, 870, 2240),
    ]
)


def play_line(
    rng: Generator, strokes: list[Stroke], tuning: float, sung: bool
) -> tuple[Floats, list[Records]]:
    if not any(s.end - s.start > 0.05 and s.start < TIME[-2] for s in strokes):
        return np.zeros(SAMPLES, np.float32), []
    line = phrase(rng, strokes, tuning, sung)
    f0 = hz_of_key(line.pitch)
    ratios = np.arange(1.0, 1 + np.clip(_TOP_HZ // np.percentile(f0, 5), 1, _MOST_HARMONICS))
    gains = (_vowels if sung else _pipe)(rng, line, f0, ratios)
    gains /= np.linalg.norm(gains, axis=1, keepdims=True) ** rng.uniform(0.6, 1)
    gains *= line.size[:, None] / np.sqrt(np.mean(np.sum(gains**2, axis=1)) / 2)
    power = np.sum(gains**2, axis=1) / 2
    if not sung and rng.random() < 0.7:
        ratios, gains = _with_other_modes(rng, line, ratios, gains)
    audio = np.zeros(SAMPLES, np.float32)
    _add_partials(
        f0, ratios, gains * (f0[:, None] * ratios < _TOP_HZ), rng.random(len(ratios)), audio
    )
    return audio + _breath(rng, line, sung), _truths(line, power)


def _vowels(rng: Generator, line: Phrase, f0: Doubles, ratios: Doubles) -> Doubles:
    formants = np.tile(_VOWELS[rng.integers(len(_VOWELS))].astype(float), (len(TIME), 1))
    changing = rng.choice([0, 0.8])
    for stroke, lead in zip(line.strokes, line.leads, strict=True):
        moves = [(stroke.start - lead, 0.04)] if rng.random() < (changing if lead else 0.1) else []
        if stroke.end - stroke.start > 0.5 and rng.random() < 0.4:  # a diphthong is still one note
            moves.append((rng.uniform(stroke.start + 0.15, stroke.end), rng.uniform(0.1, 0.35)))
        for start, seconds in moves:
            vowel = _VOWELS[rng.integers(len(_VOWELS))]
            formants += (vowel - formants) * ramp((TIME - start) / seconds)[:, None]
    shut = rng.uniform([200, 900, 2300], [380, 1900, 2900], (len(line.strokes), 3))
    nearest = np.abs(TIME[:, None] - [stroke.start for stroke in line.strokes]).argmin(axis=1)
    formants += (shut[nearest] - formants) * line.closure[:, None]
    formants = np.column_stack([formants, np.full(len(TIME), rng.uniform(3200, 3800))])
    formants *= rng.uniform(0.92, 1.25)
    hz, breadth = f0[:, None] * ratios, rng.uniform(0.7, 2)
    gains = ratios ** -rng.uniform(0.6, 1.9) * np.ones_like(hz)
    for centre, width in zip(formants.T[..., None], (80, 110, 160, 230), strict=True):
        gains *= centre**2 / np.sqrt((centre**2 - hz**2) ** 2 + (breadth * width * hz) ** 2)
    return gains


def _pipe(rng: Generator, line: Phrase, f0: Doubles, ratios: Doubles) -> Doubles:
    """Each note has a spectrum of its own, whose partials swell and fade apart from each other."""
    tilt = rng.uniform(0.5, 3) if rng.random() < 0.87 else rng.uniform(4, 8)  # or a whistle
    shape_db = -20 * tilt * np.log10(ratios) - 14 * (ratios % 2 == 0) * (rng.random() < 0.15)
    shape_db[0] -= rng.uniform(0, 16) * (rng.random() < 0.35 and tilt < 3)
    by_note = rng.normal(0, rng.uniform(1, 6), (len(line.strokes), len(ratios)))[line.playing]
    by_note[1:-1] = (by_note[:-2] + by_note[1:-1] + by_note[2:]) / 3
    swing = rng.uniform(0, 5) * rng.uniform(0.3, 1.3, len(ratios)) * line.vibrato[:, None]
    phases = line.wobble[:, None] + rng.normal(0, rng.uniform(0, 1.5), len(ratios))
    levels_db = shape_db + by_note + swing * np.sin(phases)
    levels_db += rng.uniform(0, 3) * wander(rng, between(rng, 0.03, 0.3), len(ratios))
    levels_db += rng.uniform(0, 1) * wander(rng, 0.005, len(ratios))
    softness = db_of_amplitude(line.size.clip(0.02, 1))[:, None]
    levels_db += rng.uniform(-0.15, 0.4) * softness * np.log2(ratios).clip(0, 3)
    colour = random_colour(rng, (f0[:, None] * ratios).astype(np.float32), rng.uniform(0, 5), 16)
    return np.asarray(amplitude_of_db(levels_db) * colour)


def _with_other_modes(
    rng: Generator, line: Phrase, ratios: Doubles, gains: Doubles
) -> tuple[Doubles, Doubles]:
    """An overblown pipe also rings faintly at its lower modes, most of all in an attack."""
    modes = np.array([1, 3, 5]) / 2 if rng.random() < 0.6 else np.array([1, 2, 4]) / 3
    since = TIME - np.array([stroke.start for stroke in line.strokes])[line.playing]
    burst = rng.uniform(0, 0.6, len(line.strokes)) ** 2
    share = between(rng, 0.003, 0.04) + burst[line.playing] * np.exp(-since.clip(0) / 0.025)
    extra = (share * line.size)[:, None] * wander(rng, 0.015, len(modes)) * (1.4, 0.8, 0.4)
    return np.append(ratios, modes * rng.normal(1, 0.008, len(modes))), np.hstack([gains, extra])


def _breath(rng: Generator, line: Phrase, sung: bool) -> Floats:
    size = between(rng, 0.003, 0.12) * np.sqrt(line.size)
    for stroke, joint, lead in zip(line.strokes, line.joints, line.leads, strict=True):
        if joint == phrasing.UNVOICED_CONSONANT:
            size += between(rng, 0.03, 0.4) * np.exp(-((2 * (TIME - stroke.start) / lead + 1) ** 4))
        elif joint != phrasing.SLURRED or not sung:
            size += between(rng, 0.005, 0.2) * np.exp(-(((TIME - stroke.start) / 0.012) ** 2))
    noise = np.diff(coloured_noise(rng, SAMPLES + 1))
    return np.asarray(noise / noise.std() * np.repeat(size[:-1], STEP), np.float32)


def _truths(line: Phrase, power: Doubles) -> list[Records]:
    truths, centres = [], np.arange(len(FRAME_TIMES)) * STEPS_PER_FRAME
    for n, (stroke, lead) in enumerate(zip(line.strokes, line.leads, strict=True)):
        end = stroke.end
        if n + 1 < len(line.strokes) and line.strokes[n + 1].start - end <= 0.04:
            end = line.strokes[n + 1].start - line.leads[n + 1]
        onset, last = round(stroke.start / STEP_SECONDS), round(end / STEP_SECONDS)
        nominal = line.nominal[
            np.arange(len(TIME)).clip(onset + 1, max(last - 2, onset + 1)) % len(TIME)
        ]
        truths.append(rendered_truth(0, onset, last, line.pitch, nominal, power))
        if line.joints[n] == phrasing.VOICED_CONSONANT:
            consonant = blank_truth(0)
            within = (centres >= round((stroke.start - lead) / STEP_SECONDS)) & (centres < onset)
            consonant["state"][within], consonant["exact"] = VOICED, True
            consonant["pitch"], consonant["power"] = line.pitch[centres], power[centres]
            truths.append(consonant)
    return truths


@kernel
def _add_partials(
    f0: Doubles, ratios: Doubles, gains: Doubles, phases: Doubles, out: Floats
) -> None:
    for partial in range(len(ratios)):
        phase, scale = phases[partial] * len(_SINE), ratios[partial] * len(_SINE) / RATE
        for step in range(len(f0) - 1):
            gain, speed = gains[step, partial], scale * f0[step]
            rise = (gains[step + 1, partial] - gain) / STEP
            quickening = (scale * f0[step + 1] - speed) / STEP
            if abs(gain) + abs(gains[step + 1, partial]) > 2e-4:
                for i in range(STEP):
                    place = int(phase + i * (speed + 0.5 * i * quickening)) & (len(_SINE) - 1)
                    out[step * STEP + i] += (gain + i * rise) * _SINE[place]
            phase += STEP * (speed + 0.5 * STEP * quickening)
