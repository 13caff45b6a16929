"""What the hindsight network sees of a candidate: its own contour, and the others around it."""

import numpy as np

from rtpitch.dsp.jit import Doubles, Floats, Records
from rtpitch.notes.observation import AGES
from rtpitch.transcription.candidates import Candidate

REACH_HOPS = 70  # each way

# Time is cut into bins that are finest at the onset.
_OWN_EDGES = np.array([-70, -35, -18, -10, -6, -3, -1, 1, 3, 5, 7, 10, 14, 19, 26, 36, 50, 70])
_OTHER_EDGES = np.array([-35, -12, -3, 3, 10, 22, 45])
# Other contours are grouped by their interval. A ghost is mostly a partial or a neighbour.
_INTERVALS = (0,), (-1, 1), (-2, 2), (-12,), (-19, -24, -28, -31, -36), (12,), (19, 24), (-7, -5)
_GROUPS = np.repeat([len(_INTERVALS), len(_INTERVALS) + 1], 128)  # the rest: lower, and higher
for _group, _semitones in enumerate(_INTERVALS):
    _GROUPS[np.array(_semitones) + 128] = _group
_PITCH_ROWS, _LEVEL_ROWS = 12, 8
_UNIT_DB = 15.0


def describe(candidate: Candidate, rows: Records) -> Floats:
    """`rows` are those of every contour, in order of time."""
    own = candidate.rows[candidate.first : candidate.end]
    pitch = float(np.median(own["nominal"][:_PITCH_ROWS]))
    level_db = float(own["level_db"][:_LEVEL_ROWS].max())
    mine, around = _near(candidate.rows, candidate.onset), _near(rows, candidate.onset)
    others = around[around["contour"] != own["contour"][0]]
    gaps = np.array([candidate.onset - candidate.before, candidate.after - candidate.onset])
    overall = [
        (pitch - 64) / 20,
        np.clip((level_db - around["level_db"].max(initial=level_db)) / _UNIT_DB, -4, 0),
        around["confidence"].sum() / max(len(np.unique(around["hop"])), 1) / 3,
        around["started"].sum() / 15,
        np.log(min(len(own), REACH_HOPS)) / 2,
        candidate.first == 0,
        candidate.end == len(candidate.rows) and len(own) < REACH_HOPS,
        own["started"][:AGES].any(),
        own["started"][:REACH_HOPS].any(),
        own["brightness"][:_PITCH_ROWS].mean(),
        *np.nan_to_num(np.exp(-gaps / 12)),
    ]
    parts = (
        overall,
        _votes(mine, candidate.onset),
        _own(mine, candidate.onset, pitch, level_db),
        _others(others, candidate.onset, pitch, level_db),
    )
    return np.concatenate([np.ravel(part) for part in parts], dtype=np.float32)


def _near(rows: Records, onset: float) -> Records:
    first, end = np.searchsorted(rows["hop"], [int(onset) - REACH_HOPS, int(onset) + REACH_HOPS])
    return rows[first:end]


def _votes(rows: Records, onset: float) -> Doubles:
    """What each later hop said of an onset here, and of one a little to either side."""
    since = rows["hop"] + 0.5 - onset
    inside = (since > -1) & (since < AGES + 1)
    since, began = since[inside], rows["began"][inside]
    error = np.abs(since[:, None] - np.arange(AGES))
    votes = np.zeros((2, AGES + 2))
    places = np.floor(since).astype(int) + 1
    votes[0, places] = (began * np.clip(2 - error, 0, 1)).sum(axis=1)
    votes[1, places] = (began * np.clip(4 - error, 0, 1)).sum(axis=1) - votes[0, places]
    return votes


def _own(rows: Records, onset: float, pitch: float, level_db: float) -> list[Doubles]:
    bins, count = np.searchsorted(_OWN_EDGES, rows["hop"] - onset), len(_OWN_EDGES) + 1
    heard = np.bincount(bins, minlength=count)[1:-1]
    curves = (
        rows["confidence"],
        rows["held"],
        rows["began"].sum(axis=1),
        np.clip((rows["level_db"] - level_db) / _UNIT_DB * 2, -4, 4),
        np.tanh(rows["pitch"] - pitch),
        np.tanh(rows["nominal"] - pitch),
        3 * (rows["brightness"] - rows["brightness"].sum() / max(len(rows), 1)),
    )
    means = [np.bincount(bins, curve, count)[1:-1] / np.maximum(heard, 1) for curve in curves]
    return [heard / np.diff(_OWN_EDGES), *means]


def _others(rows: Records, onset: float, pitch: float, level_db: float) -> list[Doubles]:
    shape = _GROUPS.max() + 1, len(_OTHER_EDGES) + 1
    groups = _GROUPS[np.rint(rows["nominal"] - pitch).astype(int).clip(-128, 127) + 128]
    cells = groups * shape[1] + np.searchsorted(_OTHER_EDGES, rows["hop"] - onset)
    louder = 1 + np.tanh((rows["level_db"] - level_db) / _UNIT_DB)
    curves = rows["confidence"], rows["began"].sum(axis=1), rows["confidence"] * louder / 2
    sums = (np.bincount(cells, curve, shape[0] * shape[1]).reshape(shape) for curve in curves)
    return [np.sqrt(each[:, 1:-1] / np.diff(_OTHER_EDGES)) for each in sums]
