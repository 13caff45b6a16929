"""Judge each candidate once a second of what follows it has been heard."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rtpitch.common.modelfile import SHIPPED, load_model
from rtpitch.dsp.jit import Floats, Records
from rtpitch.transcription.candidates import Candidate, find_candidates
from rtpitch.transcription.features import REACH_HOPS, describe
from rtpitch.transcription.observing import ROW

KIND, FORMAT = "hindsight", 1
SHIPPED_HINDSIGHT = SHIPPED / "hindsight.npz"

_PASSAGE_HOPS, _MARGIN_HOPS = 2000, 2 * REACH_HOPS
_ATTACK_ROWS = 4

STRETCH = np.dtype(
    [
        ("contour", np.int32),
        ("position", np.int8),
        ("chance", np.float32),  # that a note begins with it
        ("onset", np.float64),  # in hops
        ("first_hop", np.int32),
        ("hops", np.int32),
        ("attack_db", np.float32),
        ("at", np.int32),  # its place among the pitches
    ]
)
Layers = Sequence[tuple[Floats, Floats]]


class Judged(NamedTuple):
    """All that is kept of a take: its contours, cut at every candidate."""

    stretches: Records
    pitches: Floats  # one for each hop of each stretch, as MIDI counts keys


def load_layers(path: Path = SHIPPED_HINDSIGHT) -> Layers:
    arrays = load_model(path, kind=KIND, version=FORMAT).arrays
    return [(arrays[f"weights{n}"], arrays[f"bias{n}"]) for n in range(len(arrays) // 2)]


def chances_of(features: Floats, layers: Layers) -> Floats:
    for weights, bias in layers[:-1]:
        features = np.maximum(features @ weights + bias, 0)
    return np.asarray(expit(features @ layers[-1][0] + layers[-1][1]).mean(axis=-1))


class Hindsight:
    """Works a passage at a time, so that it never holds the evidence of a whole take."""

    def __init__(self, layers: Layers) -> None:
        self._layers, self._rows = layers, [np.zeros(0, ROW)]
        self._judged_hops = self._pitch_count = 0
        self._stretches, self._pitches = [np.zeros(0, STRETCH)], [np.zeros(0, np.float32)]

    def add(self, rows: Records, hops: int) -> None:
        """Take the next rows. `hops` have been heard in all."""
        self._rows.append(rows)
        if hops - self._judged_hops >= _PASSAGE_HOPS + _MARGIN_HOPS:
            self._judge(hops - _MARGIN_HOPS)

    def finish(self) -> Judged:
        self._judge(2**31)
        return Judged(np.concatenate(self._stretches), np.concatenate(self._pitches))

    def _judge(self, until: int) -> None:
        rows = np.concatenate(self._rows)
        found = [self._stretch(candidate, rows, until) for candidate in find_candidates(rows)]
        kept = [each for each in found if each]
        self._stretches.append(np.array([stretch for stretch, _ in kept], STRETCH))
        self._pitches.append(np.concatenate([[], *(each for _, each in kept)], dtype=np.float32))
        self._rows, self._judged_hops = [rows[rows["hop"] >= until - _MARGIN_HOPS]], until

    def _stretch(
        self, candidate: Candidate, rows: Records, until: int
    ) -> tuple[tuple[object, ...], Floats] | None:
        whole = candidate.rows[candidate.first : candidate.end]
        own = whole[(whole["hop"] >= self._judged_hops) & (whole["hop"] < until)]
        if not len(own):
            return None
        first = own[0]
        goes_on = first["hop"] > whole[0]["hop"]  # it was judged in the passage before
        chance = 0.0 if goes_on else float(chances_of(describe(candidate, rows), self._layers))
        pitches = np.interp(np.arange(first["hop"], own[-1]["hop"] + 1), own["hop"], own["pitch"])
        position = np.bincount(own["position"] + 1).argmax() - 1
        attack_db = (own["level_db"] + own["rise_db"])[:_ATTACK_ROWS].max()
        at, self._pitch_count = self._pitch_count, self._pitch_count + len(pitches)
        stretch = first["contour"], position, chance, candidate.onset, first["hop"], len(pitches)
        return (*stretch, attack_db, at), pitches.astype(np.float32)
