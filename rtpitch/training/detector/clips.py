"""A scene as the detector sees it, through the engine's own front end, with what it should say."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.units import power_of_db
from rtpitch.dsp.approximate import F32
from rtpitch.dsp.jit import Floats, Integers, Records, kernel
from rtpitch.dsp.stream import Stream, advance, make_stream
from rtpitch.methods.learned.attacks import FEATURES
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.features import FEATURE_LIMIT
from rtpitch.methods.learned.frontend import FrontEnd, forget, listen, make_front_end
from rtpitch.methods.learned.spectra import HISTORY, RATE
from rtpitch.notes.observation import AGES
from rtpitch.training.detector.scenes import truth as states
from rtpitch.training.detector.scenes.scene import Scene
from rtpitch.training.detector.scenes.truth import FRAMES

FEATURE_UNIT = FEATURE_LIMIT / 127
_GATE_DB = -62.0
_MATCH_SEMITONES = 0.65
_MASKED = power_of_db(-27)  # a note this far below the others may be found or missed
# A wrong note out of a drum, or in a tune, is worse than one too many in a chord.
_WEIGHTS_BY_VOICES = (0, 1, 3), (3, 2.2, 1)

# A candidate's columns. POSITION is -1 where the pool was not full.
PITCH, POSITION, SOUNDING, WEIGHT, CLASSES, CORRECTION, NOMINAL, RISE_DB = range(8)
# CLASSES has a bit for each answer that is not wrong: the ages, then these two.
HELD_BIT, NO_NOTE_BIT = 1 << AGES, 2 << AGES
NEW_BITS = HELD_BIT - 1


class Clip(NamedTuple):
    features: NDArray[np.int8]  # (frame, candidate, feature)
    table: Floats  # (frame, candidate, column); NaN where there is nothing to learn
    positions: int


def make_clip(scene: Scene, design: Design) -> Clip:
    channels = len(scene.audio)
    front = make_front_end(scene.preset, channels, design, scene.profiles)
    stream = make_stream(RATE, channels, RATE, HISTORY)
    stream.gate["threshold"] = power_of_db(_GATE_DB)
    size = len(front.earlier)
    features = np.zeros((FRAMES, size, FEATURES), np.int8)
    clip = Clip(features, np.zeros((FRAMES, size, 8), np.float32), len(scene.preset))
    clip.table[..., POSITION], clip.table[..., CORRECTION:] = -1, np.nan
    _listen(scene.audio, stream, front, np.zeros((size, FEATURES), np.float32), clip)
    order = np.argsort(-scene.truth["age"][:, 0], kind="stable")  # the oldest first
    clear = audible(scene.truth)
    weight = np.interp(clear.sum() / max(clear.any(axis=0).sum(), 1), *_WEIGHTS_BY_VOICES)
    _label(scene.truth[order], scene.note_positions[order], clear[order], float(weight), clip.table)
    return clip


def audible(truth: Records) -> NDArray[np.bool_]:
    """Which notes must be found, by (note, frame)."""
    present = np.isin(
        truth["state"], (states.SOUNDS, states.ARRIVING, states.VOICED, states.UNPARSED)
    )
    power = truth["power"] * present
    return np.asarray(power > _MASKED * power.sum(axis=0))


@kernel
def _listen(audio: Floats, stream: Stream, front: FrontEnd, features: Floats, clip: Clip) -> None:
    hop = stream.pending.shape[1]
    for frame in range(len(clip.table)):
        for channel in range(len(audio)):
            for i in range(hop):
                stream.pending[channel, i] = audio[channel, frame * hop + i]
        if not advance(stream, hop):
            forget(front)
            continue
        for rank in range(listen(front, stream, features)):
            candidate, row = front.search.pool[rank], clip.table[frame, rank]
            row[PITCH], row[POSITION] = candidate.pitch, candidate.position
            _quantise(features[rank], clip.features[frame, rank])


@kernel
def _quantise(values: Floats, out: NDArray[np.int8]) -> None:
    for i in range(FEATURES):
        out[i] = np.int32(np.floor(values[i] * F32(1 / FEATURE_UNIT) + F32(0.5)))


@kernel
def _label(
    truth: Records, note_positions: Integers, clear: NDArray[np.bool_], weight: float, table: Floats
) -> None:
    for frame in range(len(table)):
        for row in table[frame]:
            if row[POSITION] < 0:
                continue
            row[WEIGHT], classes, loudest = 1, NO_NOTE_BIT, -1.0
            for n in range(len(note_positions)):
                note = truth[n, frame]
                if note.state == states.ABSENT or note_positions[n] != row[POSITION]:
                    continue
                if (
                    note.state != states.UNLABELLED
                    and abs(note.pitch - row[PITCH]) > _MATCH_SEMITONES
                ):
                    continue
                classes = _classes(note, clear[n, frame], classes)
                if _label_sound(note, clear[n, frame], row) and note.power > loudest:
                    loudest = note.power
                    row[CORRECTION] = note.pitch - row[PITCH] if note.exact else np.nan
            row[CLASSES], row[WEIGHT] = classes, weight * (row[WEIGHT] > 0)


@kernel
def _label_sound(note: Records, clear: bool, row: Floats) -> bool:
    """Return whether the note surely sounds."""
    if clear and note.state in (states.SOUNDS, states.ARRIVING):
        row[NOMINAL] = note.nominal - row[PITCH]
        row[RISE_DB] = note.rise_db if note.age < AGES * HOP_SECONDS else np.nan
    if note.state == states.ARRIVING:
        return False
    if clear:
        row[SOUNDING] = row[WEIGHT] = 1
    elif not row[SOUNDING]:
        row[WEIGHT] = 0
    return clear


@kernel
def _classes(note: Records, clear: bool, earlier: int) -> int:
    """A newer note overrules what the older ones allow, once it has surely begun."""
    if note.state == states.VOICED:
        return earlier
    if note.state == states.UNLABELLED:
        return earlier | HELD_BIT
    if note.state == states.UNPARSED:
        return NEW_BITS | HELD_BIT
    bits = 0
    youngest = min(max(math.floor((note.age - note.slack) / HOP_SECONDS - 0.01), 0), AGES)
    for hops in range(
        youngest, min(math.floor((note.age + note.slack) / HOP_SECONDS - 0.01), AGES) + 1
    ):
        bits |= 1 << hops
    return bits if clear and bits else bits | earlier
