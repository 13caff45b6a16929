"""From judged stretches to notes. It is quick, so a player can try one setting after another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from rtpitch.common import limits
from rtpitch.common.units import A4_KEY, hz_of_key, key_of_hz
from rtpitch.dsp.jit import Doubles, Floats, Records
from rtpitch.midi.expression import velocity
from rtpitch.midi.messages import MAX_VALUE
from rtpitch.notes.reference import SHARPEST_SEMITONES
from rtpitch.transcription.hindsight import Judged

_SENSITIVITY_LOGITS = 7.0  # from one end of its range to the other
_BAR_LOGITS = -0.2  # at the usual sensitivity
_BRIDGE_HOPS, _SAME_SEMITONES = 8, 0.5  # a note that fades from hearing this briefly goes on
_SCOOP_HOPS, _SETTLED_HOPS = 16, 100
# What is far quieter than the playing around it is mostly the room, or somebody next door.
_QUIET_DB, _DB_A_LOGIT, _AROUND_HOPS = 16.0, 2.0, 500
_AGREEMENT, _LEAST_NOTES = 0.6, 3  # less is no tuning, but a singer's scatter


class PlayedNote(NamedTuple):
    onset: float  # seconds; in a score, beats
    offset: float
    key: int
    velocity: int
    player: int
    bends: Floats  # semitones from the key, spread evenly over its length


@dataclass
class _Draft:
    first: Records
    end_hop: int
    curves: list[Floats] = field(default_factory=list)
    pitch: float = 0.0


def make_notes(
    judged: Judged,
    *,
    sensitivity: float = limits.DEFAULT_SENSITIVITY,
    shortest_ms: float = 0.0,
    a4_hz: float | None = None,
    transpositions: Sequence[int] = (0,),
) -> tuple[list[PlayedNote], float]:
    """Return the notes by onset, and the A4 that names them: the take's own if none is given."""
    shift = _SENSITIVITY_LOGITS * (sensitivity - limits.DEFAULT_SENSITIVITY)
    drafts = _drafts(judged, _logits(judged.stretches) >= _BAR_LOGITS - shift)
    detuning = _detuning(drafts) if a4_hz is None else key_of_hz(a4_hz) - A4_KEY
    notes = []
    for draft in drafts:
        player, key = max(int(draft.first["position"]), 0), round(draft.pitch - detuning)
        onset = max(float(draft.first["onset"]), 0.0) * limits.HOP_SECONDS
        offset = max((draft.end_hop - 0.5) * limits.HOP_SECONDS, onset + limits.HOP_SECONDS)
        bends = np.concatenate(draft.curves) - np.float32(key + detuning)
        key += transpositions[player]
        if 0 <= key <= MAX_VALUE:
            force = velocity(float(draft.first["attack_db"]))
            notes.append(PlayedNote(onset, offset, key, force, player, bends))
    long = [note for note in one_a_key(notes) if note.offset - note.onset >= shortest_ms / 1000]
    return long, round(hz_of_key(A4_KEY + detuning), 1)


def one_a_key(notes: Sequence[PlayedNote]) -> list[PlayedNote]:
    """Sort by onset, and end each note where its player strikes that key again."""
    kept, struck_again = [], dict[tuple[int, int], float]()
    for note in sorted(notes, key=lambda note: (note.onset, note.key, note.offset), reverse=True):
        limit = struck_again.get((note.player, note.key), math.inf)
        if limit > note.onset:
            kept.append(note._replace(offset=min(note.offset, limit)))
            struck_again[note.player, note.key] = note.onset
    return kept[::-1]


def _logits(stretches: Records) -> Doubles:
    logits = logit(stretches["chance"].astype(float).clip(0, 1 - 1e-6))
    passages, likely = stretches["first_hop"] // _AROUND_HOPS, logits > 0
    for passage in np.unique(passages):
        if len(around := stretches["attack_db"][likely & (np.abs(passages - passage) <= 1)]):
            under_db = np.percentile(around, 75) - stretches["attack_db"][passages == passage]
            logits[passages == passage] -= np.maximum(under_db - _QUIET_DB, 0) / _DB_A_LOGIT
    return np.asarray(logits)


def _drafts(judged: Judged, begins: NDArray[np.bool_]) -> list[_Draft]:
    drafts: list[_Draft] = []
    recent: dict[int, _Draft] = {}  # by contour
    for n in np.argsort(judged.stretches["first_hop"], kind="stable"):
        stretch = judged.stretches[n]
        contour, hop = int(stretch["contour"]), int(stretch["first_hop"])
        curve = judged.pitches[stretch["at"] : stretch["at"] + stretch["hops"]]
        recent = {key: each for key, each in recent.items() if hop - each.end_hop <= _BRIDGE_HOPS}
        if begins[n]:
            drafts.append(draft := _Draft(stretch, hop))
        elif found := recent.get(contour) or _interrupted(recent, hop, float(np.median(curve))):
            draft = found
        else:
            continue
        recent[contour], draft.end_hop = draft, hop + len(curve)
        draft.curves.append(curve)
    for draft in drafts:
        curve = np.concatenate(draft.curves)
        draft.pitch = float(np.median(curve[min(_SCOOP_HOPS, len(curve) // 3) :][:_SETTLED_HOPS]))
    return drafts


def _interrupted(recent: dict[int, _Draft], hop: int, pitch: float) -> _Draft | None:
    ended = (draft for draft in recent.values() if draft.end_hop <= hop)
    return next((d for d in ended if abs(d.curves[-1][-1] - pitch) < _SAME_SEMITONES), None)


def _detuning(drafts: Sequence[_Draft]) -> float:
    if len(drafts) < _LEAST_NOTES:
        return 0.0
    lengths = [min(sum(map(len, draft.curves)), 30) for draft in drafts]
    mean = np.average(np.exp([2j * np.pi * draft.pitch for draft in drafts]), weights=lengths)
    offset = float(np.angle(mean)) / (2 * np.pi)
    return offset - (offset > SHARPEST_SEMITONES) if abs(mean) >= _AGREEMENT else 0.0
