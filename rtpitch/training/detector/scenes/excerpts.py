"""A passage of a labelled take, played faster and higher or slower and lower."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.units import ratio_of_semitones, semitones_of_ratio
from rtpitch.dsp.jit import Floats, Records
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.takes import CONTOUR_SECONDS, Contour, LabelledTake
from rtpitch.training.detector.scenes import truth as states
from rtpitch.training.detector.scenes.truth import FRAME_TIMES, SAMPLES, blank_truth

_SHIFTS, _SHIFTS_BY_PROFILE = (-4, 5), {"voice": (-5, 8), "violin": (-9, 5)}  # semitones
_RINGING_SECONDS = 0.09  # a labelled note may sound on for this long
_OPENING_SECONDS = 0.15  # for which a note that the passage cuts into may pass for a new one
_VOICED_RMS = 0.04  # of the take's


def play_excerpt(rng: Generator, take: LabelledTake) -> tuple[Floats, list[Records]]:
    wanted = ratio_of_semitones(rng.triangular(*_range(take)))
    length = 2 * fft.next_fast_len(round(SAMPLES * wanted / 2))
    speed = length / SAMPLES
    around = take.contours[rng.integers(len(take.contours))].onset * RATE - rng.uniform(0, length)
    start = int(np.clip(around, 0, max(len(take.audio) - length, 0)))
    heard = fft.rfft(take.audio[start : start + length], length)
    audio = fft.irfft(heard, SAMPLES) / speed * np.minimum(1, np.arange(SAMPLES) / 200)
    times = start / RATE + FRAME_TIMES * speed
    truths = [
        _truth(contour, times, speed, take.slack)
        for contour in take.contours
        if contour.offset + _RINGING_SECONDS > times[0] and contour.onset < times[-1]
    ]
    if take.profile == "voice":
        truths.append(_between_notes(take, times, truths))
    return audio.astype(np.float32), truths


def _range(take: LabelledTake) -> tuple[float, float, float]:
    low, high = _SHIFTS_BY_PROFILE.get(take.profile or "", _SHIFTS)
    return low, 0, high


def _truth(contour: Contour, times: np.ndarray, speed: float, slack: float) -> Records:
    truth = blank_truth((contour.onset - times[0]) / speed)
    since, until = (times - contour.onset) / speed, (contour.offset - times) / speed
    at = np.rint(since * speed / CONTOUR_SECONDS).astype(int).clip(1, None)
    at, shift = at.clip(0, len(contour.pitch) - 1), semitones_of_ratio(speed)
    truth["pitch"], truth["nominal"] = contour.pitch[at] + shift, contour.nominal[at] + shift
    truth["power"], truth["slack"], state = 1, slack, truth["state"]
    state[(since > -HOP_SECONDS - slack) & (until > -_RINGING_SECONDS)] = states.UNSURE
    state[(since > -HOP_SECONDS + slack) & (since < -slack)] = states.ARRIVING
    state[(since >= slack) & (until > slack)] = states.SOUNDS
    doubtful = np.where(since > _OPENING_SECONDS, not contour.is_plain, not contour.is_distinct)
    doubtful |= (contour.onset < times[0]) & (FRAME_TIMES < _OPENING_SECONDS)
    state[doubtful & (state == states.SOUNDS)] = states.UNPARSED
    return truth


def _between_notes(take: LabelledTake, times: np.ndarray, notes: list[Records]) -> Records:
    """Consonants may be voiced, and the labels do not give their pitch."""
    truth = blank_truth(0)
    at = np.rint(times / CONTOUR_SECONDS).astype(int).clip(0, len(take.loudness) - 1)
    truth["state"][take.loudness[at] > _VOICED_RMS] = states.UNLABELLED
    for note in notes:
        truth["state"][np.isin(note["state"], (states.SOUNDS, states.UNPARSED))] = states.ABSENT
    return truth
