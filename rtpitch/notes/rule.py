"""Evidence of a new note by a plain rule: a source has lasted, was struck again, or has stepped."""

from rtpitch.dsp.jit import Records, kernel
from rtpitch.notes.observation import AGES

# A step stands still, moves quickly and stands still again. Vibrato never stands still, and a
# glide takes longer. A very quick step may have a slight vibrato on each side.
_STILL_SEMITONES, _STEP_SEMITONES, _STEP_HOPS = (0.06, 0.1), (0.75, 0.65), (8, 5)
_STILL_HOPS = 3


@kernel
def judge_plainly(seen: Records, track: Records, wait_hops: int) -> None:
    """Fill in the evidence, before `track` takes this hop's pitch."""
    stepped = _has_stepped(seen.nominal, track)
    seen.began[:] = 0
    seen.held, seen.settled = 0.0, 1.0
    if track.sounding:
        track.peak_db = seen.level_db
        seen.began[0], seen.began[_STILL_HOPS] = seen.struck, stepped and not seen.struck
    else:
        track.peak_db = max(track.peak_db, seen.level_db)
        seen.began[min(track.heard, AGES - 1)] = track.heard >= wait_hops
    seen.rise_db = track.peak_db - seen.level_db


@kernel
def _has_stepped(pitch: float, track: Records) -> bool:
    stepped = False
    for kind in range(len(_STEP_HOPS)):
        is_still = abs(pitch - track.pitch) < _STILL_SEMITONES[kind]
        track.still[kind] = track.still[kind] + 1 if is_still else 0
        track.since_rest[kind] += 1
        if track.still[kind] >= _STILL_HOPS:
            is_far = abs(pitch - track.rest[kind]) >= _STEP_SEMITONES[kind]
            stepped |= is_far and track.since_rest[kind] <= _STEP_HOPS[kind]
            track.rest[kind], track.since_rest[kind] = pitch, 0
    if stepped:
        track.rest[:] = pitch
    return stepped
