"""Join each hop's sources to those before, so that a note can be followed along its contour."""

import numpy as np

from rtpitch.common.units import key_of_hz
from rtpitch.dsp.jit import Records, kernel

GAP_HOPS = 2  # a track, and its note, outlast a gap this long
FORGOTTEN_HOPS = 60
_MAX_JUMP = 0.7  # semitones in one hop; a semitone step is another track
_MAX_SWOOP = 1.6  # the same in a scoop or a wide vibrato, where the note is said to go on
_SWOOP_COST, _GAP_COST = 0.25, 0.01
_MOVE_COST = 0.3  # keeps a unison's two tracks with their positions

NOTE_FIELDS = [
    "id",
    "f0",
    "nominal_f0",
    "onset",
    "attack_db",
    "level_db",
    "confidence",
    "position",
    "brightness",
]
TRACK = np.dtype(
    [
        ("id", np.int64),
        ("f0", np.float64),
        ("nominal_f0", np.float64),
        ("onset", np.float64),
        ("attack_db", np.float64),
        ("level_db", np.float64),
        ("confidence", np.float64),
        ("position", np.int64),  # of a note: where it started
        ("brightness", np.float64),
        ("heard_from", np.int64),
        ("pitch", np.float64),  # as MIDI counts keys
        ("nominal", np.float64),
        ("first_pitch", np.float64),
        ("climb", np.float64),  # semitones in the last hop
        ("idle", np.int64),  # hops since it was last heard
        ("sounding", np.bool_),  # it is a note
        ("since_start", np.int64),  # hops since that note was started
        ("waited", np.float64),  # and before that, since its onset
        ("backlog", np.float64),  # summed evidence of a note whose attack was missed
        ("heard", np.int64),  # hops in a row
        # The plain rule's memory.
        ("peak_db", np.float64),
        ("still", np.int64, (2,)),  # hops for which the pitch has not moved, for each kind of step
        ("rest", np.float64, (2,)),  # where it last stood still
        ("since_rest", np.int64, (2,)),
    ],
    align=True,
)


@kernel
def join(observations: Records, tracks: Records) -> None:
    """Set each observation's `track`, or -1 if it continues none. The nearest pairs go first."""
    for track in tracks:
        track.idle = min(track.idle + 1, FORGOTTEN_HOPS)
    for seen in observations:
        seen.track = -1
        if not seen.judged:
            seen.nominal = key_of_hz(seen.f0)
    while _join_nearest(observations, tracks):
        pass


@kernel
def _join_nearest(observations: Records, tracks: Records) -> bool:
    best_seen, best_track, least = -1, -1, _MAX_JUMP + _MOVE_COST + 1
    for n, seen in enumerate(observations):
        if seen.track >= 0:
            continue
        pitch, goes_on = key_of_hz(seen.f0), seen.judged and seen.held > seen.began.sum()
        for t, track in enumerate(tracks):
            if not 0 < track.idle <= GAP_HOPS + 1:
                continue
            jump = abs(pitch - track.pitch)
            if jump < _MAX_SWOOP:
                jump = min(jump, abs(seen.nominal - track.nominal) + _SWOOP_COST)
                jump = min(jump, _MAX_JUMP) if goes_on and track.sounding else jump
            cost = jump + _GAP_COST * track.idle + _MOVE_COST * (seen.position != track.heard_from)
            if jump <= _MAX_JUMP and cost < least:
                best_seen, best_track, least = n, t, cost
    if best_seen >= 0:
        observations[best_seen].track, tracks[best_track].idle = best_track, 0
    return best_seen >= 0


@kernel
def open_track(seen: Records, tracks: Records) -> bool:
    """Give a new source the stalest track. Did a note at its pitch end a moment ago?"""
    slot, returning = 0, False
    for t, old in enumerate(tracks):
        if old.idle > tracks[slot].idle:
            slot = t
        recent = 0 < old.idle < FORGOTTEN_HOPS and old.since_start >= 0
        returning |= recent and abs(old.nominal - seen.nominal) < _MAX_JUMP
    seen.track, track = slot, tracks[slot]
    track.idle, track.sounding, track.since_start, track.backlog = 0, False, -1, 0.0
    track.heard, track.peak_db, track.pitch = 0, seen.level_db, key_of_hz(seen.f0)
    track.still[:], track.rest[:], track.since_rest[:] = 0, track.pitch, 0
    return returning
