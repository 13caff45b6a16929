"""Players of plucked notes in a made-up room."""

import numpy as np
from scipy import signal

from tests.notes.sounds import plucked
from tests.support import RATE, pan


def in_a_room(angle, room_db, seconds, lowest=48):
    rng = np.random.default_rng(round(angle))
    notes = [
        plucked(rng.integers(lowest, lowest + 14), rng.uniform(0.3, 0.6), seed)
        for seed in range(round(seconds / 0.3))
    ]
    dry = np.concatenate(notes)[: seconds * RATE]
    length = RATE // 2
    tail = rng.normal(size=(length, 2)) * 1e-3 ** (np.arange(length) / length)[:, None]
    tail[: RATE // 200] = 0
    direct, wet = pan(dry, angle), signal.fftconvolve(dry[:, None], tail, axes=0)[: len(dry)]
    audio = direct + wet * direct.std() / wet.std() * 10 ** (room_db / 20)
    return 0.3 * audio / np.abs(audio).max()
