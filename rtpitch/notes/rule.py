"""Evidence of a new note by a plain rule: a source has lasted, was struck again, or has stepped."""

from rtpitch.dsp.jit import Records, kernel
from rtpitch.notes.observation import AGES

# A step stands still, moves quickly and stands still again. Vibrato never stands still, and a
# glide takes longer.
_STILL_SEMITONES, _STILL_HOPS = 0.06, 3
_STEP_SEMITONES, _STEP_HOPS = 0.75, 8


@kernel
def judge_plainly(seen: Records, track: Records, wait_hops: int) -> None:
    """Fill in the evidence, before `track` takes this hop's pitch."""
    track.heard += 1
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
    track.still = track.still + 1 if abs(pitch - track.pitch) < _STILL_SEMITONES else 0
    track.since_rest += 1
    if track.still < _STILL_HOPS:
        return False
    stepped = abs(pitch - track.rest) >= _STEP_SEMITONES and track.since_rest <= _STEP_HOPS
    track.rest, track.since_rest = pitch, 0
    return bool(stepped)
