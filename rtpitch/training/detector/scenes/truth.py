"""The length of a scene, and what is known of each note in it."""

import numpy as np

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.units import db_of_amplitude
from rtpitch.dsp.jit import Doubles, Records
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.bank import STEP

FRAMES = 256
SECONDS = FRAMES * HOP_SECONDS
SAMPLES = round(SECONDS * RATE)
STEPS, STEP_SECONDS = SAMPLES // STEP, STEP / RATE
STEPS_PER_FRAME = STEPS // FRAMES
FRAME_TIMES = np.arange(FRAMES) * HOP_SECONDS  # their centres
_ATTACK_STEPS = 20

# A note's state in a frame.
ABSENT = 0
SOUNDS = 1
ARRIVING = 2  # it began after the frame's centre
UNSURE = 3  # it may sound or not
VOICED = 4  # a consonant: it has a pitch, but is no note
UNPARSED = 5  # it sounds, but may hold more notes than were labelled
UNLABELLED = 6  # something sounds, at any pitch, and starts no note

TRUTH = np.dtype(
    [
        ("state", np.int8),
        ("exact", np.bool_),  # the pitch is known to a few cents
        ("pitch", np.float32),  # as MIDI counts keys
        ("nominal", np.float32),  # without scoop or vibrato
        ("power", np.float32),  # 0 once it has died away, though its key is still down
        ("age", np.float32),  # seconds from its onset to the frame's end
        ("slack", np.float32),  # by which that may be wrong
        ("rise_db", np.float32),  # from the frame's level to the attack's peak; NaN if unknown
    ],
    align=True,
)


def blank_truth(onset: float) -> Records:
    truth = np.zeros(FRAMES, TRUTH)
    truth["age"], truth["rise_db"] = FRAME_TIMES + HOP_SECONDS - onset, np.nan
    return truth


def rendered_truth(
    first: int, onset: int, end: int, pitch: Doubles, nominal: Doubles, power: Doubles
) -> Records:
    """From a note's curves, which begin at step `first`. It sounds from `onset` until `end`."""
    truth, centres = blank_truth(onset * STEP_SECONDS), np.arange(FRAMES) * STEPS_PER_FRAME
    frames = np.flatnonzero((centres + STEPS_PER_FRAME > onset) & (centres < end))
    early = centres[frames] < onset
    at = (np.maximum(centres[frames], onset + early) - first).clip(0, len(pitch) - 1)
    truth["state"][frames] = np.where(early, ARRIVING, SOUNDS)
    truth["pitch"][frames], truth["nominal"][frames] = pitch[at], nominal[at]
    truth["power"][frames], truth["exact"] = power[at], True
    size = np.sqrt(power[onset - first :][: _ATTACK_STEPS + 12])
    if len(size):
        heard = np.convolve(size, np.full(6, 1 / 6)) + 1e-9  # by a frame that ends at each step
        ends = (centres[frames] + STEPS_PER_FRAME - 1 - onset).clip(0, len(heard) - 1)
        truth["rise_db"][frames] = db_of_amplitude(heard[:_ATTACK_STEPS].max() / heard[ends])
    return truth
