"""Start, restrike and end the notes, from each hop's observations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.common.units import hz_of_key, key_of_hz
from rtpitch.dsp.jit import Records, kernel
from rtpitch.notes.observation import AGES, OBSERVATION
from rtpitch.notes.reference import REFERENCE, follow_reference
from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES, Response
from rtpitch.notes.rule import judge_plainly
from rtpitch.notes.tracks import FORGOTTEN_HOPS, GAP_HOPS, TRACK, join, open_track

_SAME_ATTACK_HOPS = 1  # an onset this soon after a note was started is that note's own
_QUICKEST_HOPS = 4  # from onset to onset; anything sooner is a vowel after its consonant
_WAVER_SEMITONES, _SCOOP_DOUBT = 0.1, 2.0  # a pitch that climbs faster has not reached its key
_LIKELY = 0.6  # less than this counts against a note whose attack was missed
_RETURNING = 3.0  # backlogs more, for a pitch that has just ended: it may be an echo
_SAME_KEY_SEMITONES = 0.5
# A singer scoops and a guitarist does not. Each note that begins on its pitch earns some trust,
# which lowers the bars for the key, and a scoop loses much of it.
_SCOOP_SEMITONES, _TRUST_GAINED, _TRUST_KEPT, _MOST_TRUST = 0.4, 0.2, 0.5, 0.18
_CENTRING = 0.15  # a hop: the detector leaves some of a wide vibrato in the nominal pitch


class Bounds(NamedTuple):
    """What may be reported from one position."""

    fmin: float = 0.0
    fmax: float = math.inf
    polyphony: int = limits.MAX_SOURCES


_BOUNDS = np.dtype([("fmin", np.float64), ("fmax", np.float64), ("polyphony", np.int64)])
_RESPONSE = np.dtype([(name, np.float64) for name in Response._fields])
_COUNTS = np.dtype(
    [("hops", np.int64), ("last_id", np.int64), ("notes", np.int64), ("trust", np.float64)]
)


class NoteStage(NamedTuple):
    observations: Records  # a method writes these, the most certain first
    notes: Records  # the tracks that sound after this hop; `counts.notes` says how many
    tracks: Records
    bounds: Records  # one a position, or one for all if there are none
    response: Records
    counts: Records
    reference: Records


def make_note_stage(bounds: Sequence[Bounds] = ()) -> NoteStage:
    stage = NoteStage(
        observations=np.zeros(limits.MAX_SOURCES, OBSERVATION),
        notes=np.zeros(limits.MAX_SOURCES, TRACK),
        tracks=np.zeros(5 * limits.MAX_SOURCES, TRACK),
        bounds=np.array([tuple(each) for each in bounds or [Bounds()]], _BOUNDS),
        response=np.array([tuple(RESPONSES[DEFAULT_RESPONSE])], _RESPONSE),
        counts=np.zeros(1, _COUNTS),
        reference=np.zeros(1, REFERENCE),
    )
    reset_note_stage(stage)
    return stage


def reset_note_stage(stage: NoteStage) -> None:
    stage.tracks["idle"], stage.tracks["sounding"] = FORGOTTEN_HOPS, False
    stage.counts[0] = stage.reference[0] = 0


@kernel
def decide_notes(stage: NoteStage, count: int) -> int:
    """Take the first `count` observations; return how many of them are within bounds."""
    observations = stage.observations[: _keep_within_bounds(stage, count)]
    tracks, response, counts = stage.tracks, stage.response[0], stage.counts[0]
    join(observations, tracks)
    for track in tracks:
        track.sounding &= track.idle <= GAP_HOPS
        track.since_start += track.since_start >= 0
        track.confidence, track.heard = 0.0, 0 if track.idle else track.heard
    for seen in observations:
        if seen.track < 0:
            returning = open_track(seen, tracks)
            tracks[seen.track].backlog = -_RETURNING * response.backlog * returning
            counts.last_id += 1
            tracks[seen.track].id = counts.last_id
        track = tracks[seen.track]
        track.heard += 1
        if not seen.judged:
            judge_plainly(seen, track, int(response.plain_hops))
        _follow(track, seen)
        _judge_scooping(track, counts)
        age = _age_of_new_note(seen, track, response, counts.trust)
        if age >= 0:
            _start(stage, seen, age)
        seen.id = track.id
    _list_notes(stage)
    follow_reference(stage.reference[0], stage.notes[: counts.notes])
    counts.hops += 1
    return len(observations)


@kernel
def _keep_within_bounds(stage: NoteStage, count: int) -> int:
    kept = 0
    for seen in stage.observations[:count]:
        bounds, taken = stage.bounds[max(seen.position, 0)], 0
        for earlier in stage.observations[:kept]:
            taken += earlier.position == seen.position
        if taken < bounds.polyphony and bounds.fmin <= seen.f0 <= bounds.fmax:
            stage.observations[kept] = seen
            kept += 1
    return kept


@kernel
def _follow(track: Records, seen: Records) -> None:
    pitch = key_of_hz(seen.f0)
    track.climb = pitch - track.pitch
    track.f0, track.pitch, track.nominal = seen.f0, pitch, seen.nominal
    is_held = seen.judged and track.sounding and track.since_start > AGES
    share = _CENTRING if is_held else 1.0
    track.nominal_f0 += share * (hz_of_key(seen.nominal) - track.nominal_f0)
    track.level_db, track.brightness = seen.level_db, seen.brightness
    track.confidence, track.heard_from = seen.confidence, seen.position


@kernel
def _judge_scooping(track: Records, counts: Records) -> None:
    if track.heard == 1:
        track.first_pitch = track.pitch
    elif track.heard == AGES and track.sounding:
        if abs(track.nominal - track.first_pitch) > _SCOOP_SEMITONES:
            counts.trust *= _TRUST_KEPT
        else:
            counts.trust += _TRUST_GAINED * (_MOST_TRUST - counts.trust)


@kernel
def _age_of_new_note(seen: Records, track: Records, response: Records, trust: float) -> float:
    """Return how many hops ago a note began that is to be started now, or -1 if none did."""
    own = max(_SAME_ATTACK_HOPS, round(_QUICKEST_HOPS - track.waited))
    horizon = min(AGES, track.since_start - own) if track.sounding else AGES
    chance = age = 0.0
    for hops in range(horizon):
        chance, age = chance + seen.began[hops], age + hops * seen.began[hops]
    age /= max(chance, 1e-9)
    waited = min(age / response.patience_hops, 1.0)
    bar = response.first_bar + waited * (response.last_bar - response.first_bar)
    if chance >= min(bar, 1.0) and _has_its_key(seen, track, response, age, trust):
        return age
    if track.sounding:
        return -1.0
    gain = (chance + seen.held - _LIKELY) / (1 - _LIKELY)
    track.backlog = max(track.backlog + gain, min(track.backlog, 0.0))
    return float(AGES) if track.backlog >= response.backlog and seen.held > chance else -1.0


@kernel
def _has_its_key(
    seen: Records, track: Records, response: Records, age: float, trust: float
) -> bool:
    if not seen.judged or age >= response.key_hops:
        return True
    bar = (response.first_key_bar if track.heard == 1 else response.key_bar) - trust
    scooping = max(track.climb - _WAVER_SEMITONES, 0.0) * _SCOOP_DOUBT
    return bool(seen.settled - scooping >= bar * (1 - (age / response.key_hops) ** 4))


@kernel
def _start(stage: NoteStage, seen: Records, age: float) -> None:
    track, counts = stage.tracks[seen.track], stage.counts[0]
    if track.since_start >= 0:
        counts.last_id += 1
        track.id = counts.last_id
    for other in stage.tracks:
        if other.idle and abs(other.nominal - seen.nominal) < _SAME_KEY_SEMITONES:
            other.sounding = False
    track.sounding, track.since_start, track.backlog = True, 0, 0.0
    track.nominal_f0, track.waited = hz_of_key(seen.nominal), age
    track.position, track.attack_db = seen.position, seen.level_db + seen.rise_db
    # The newest sample lies one hop after the frame's centre.
    track.onset = max(counts.hops + 0.5 - age, 0.0) * limits.HOP_SECONDS


@kernel
def _list_notes(stage: NoteStage) -> None:
    """A note in a gap sounds on only while there is room for it."""
    count = 0
    for idle in range(GAP_HOPS + 1):
        for track in stage.tracks:
            if not track.sounding or track.idle != idle:
                continue
            taken = 0
            for note in stage.notes[:count]:
                taken += note.heard_from == track.heard_from
            room = stage.bounds[max(track.heard_from, 0)].polyphony
            track.sounding = taken < room and count < len(stage.notes)
            if track.sounding:
                stage.notes[count] = track
                count += 1
    stage.counts[0].notes = count
