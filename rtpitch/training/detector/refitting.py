"""Without PyTorch: refit only the detector's last layer, with scikit-learn."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp
from sklearn.linear_model import LogisticRegression

from rtpitch.dsp.jit import Floats
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.network import (
    BEGAN,
    HELD,
    PLAYED,
    SOUNDING,
    Weights,
    forward,
    make_activity,
)
from rtpitch.methods.learned.search import CANDIDATE
from rtpitch.training.detector import clips
from rtpitch.training.detector.clips import Clip

_MOST_EXAMPLES = 400_000
_PLAIN_LOGIT, _PLAIN_KEPT = 6.0, 0.05  # most candidates are plainly no note, and teach little
_CHANGE_ALLOWED = 0.002  # scikit-learn's C
_UNPENALISED = 30.0  # a feature this much larger hardly feels the penalty


class LastLayer(NamedTuple):
    """Candidates that reached the last layer, one a row."""

    trunk: Floats
    output: Floats
    table: Floats


def hear(weights: Weights, design: Design, clip: Clip) -> LastLayer:
    """Run the engine's own network over a clip."""
    now, rows = make_activity(weights, design, clip.positions), []
    pool = np.zeros(len(now.features), CANDIDATE)
    pool["rank"] = np.arange(len(pool))
    for features, table in zip(clip.features, clip.table, strict=True):
        now.features[:] = features * np.float32(clips.FEATURE_UNIT)
        pool["pitch"], pool["position"] = table[:, clips.PITCH], table[:, clips.POSITION]
        forward(weights, pool[: np.count_nonzero(pool["position"] >= 0)], now)
        ranks = now.shortlist["rank"][: now.kept[0]]
        rows.append((now.trunk[: len(ranks)].copy(), now.output[: len(ranks)].copy(), table[ranks]))
    return LastLayer(*map(np.concatenate, zip(*rows, strict=True)))


def refit(
    weights: Weights, design: Design, examples: Iterable[Clip], rng: np.random.Generator
) -> None:
    """Move three decisions, in place: does it sound, is it a note, and is that note new."""
    parts, count = [], 0
    for clip in examples:
        heard = hear(weights, design, clip)
        plain = heard.output[:, [SOUNDING, PLAYED]].max(axis=1) < -_PLAIN_LOGIT
        heard.table[plain, clips.WEIGHT] /= _PLAIN_KEPT
        kept = ~plain | (rng.random(len(plain)) < _PLAIN_KEPT)
        parts.append([values[kept] for values in heard])
        if (count := count + kept.sum()) > _MOST_EXAMPLES:
            break
    trunk, output, table = map(np.concatenate, zip(*parts, strict=True))
    classes, weight = table[:, clips.CLASSES].astype(int), table[:, clips.WEIGHT]
    no_note, held, new = (
        classes & bits > 0 for bits in (clips.NO_NOTE_BIT, clips.HELD_BIT, clips.NEW_BITS)
    )
    change = _changer(trunk)
    layer = weights.output
    layer[:, SOUNDING] += change(output[:, SOUNDING], table[:, clips.SOUNDING] > 0, weight)
    layer[:, PLAYED] += change(output[:, PLAYED], ~no_note, weight * (no_note != (held | new)))
    held_logit = output[:, HELD] - logsumexp(output[:, BEGAN:HELD], axis=1)
    layer[:, HELD] += change(held_logit, held, weight * ((held != new) & ~no_note))


def _changer(trunk: Floats) -> Callable[[Floats, NDArray[np.bool_], Floats], Floats]:
    mean, spread = trunk.mean(axis=0), trunk.std(axis=0) + 1e-6

    def change(logit: Floats, wanted: NDArray[np.bool_], weight: Floats) -> Floats:
        """What to add to a column. The penalty is on the change, so what was known is kept."""
        used = weight > 0
        if len(set(wanted[used])) < 2:
            return np.zeros(len(mean) + 1, np.float32)
        known = np.column_stack([_UNPENALISED * logit[used], (trunk[used] - mean) / spread])
        model = LogisticRegression(C=_CHANGE_ALLOWED, solver="newton-cholesky")
        model.fit(known.astype(float), wanted[used], weight[used])
        coefficients = model.coef_[0, 1:] / spread
        trust = max(_UNPENALISED * model.coef_[0, 0], 1.0)
        return (
            np.append(coefficients, model.intercept_[0] - coefficients @ mean).astype(np.float32)
            / trust
        )

    return change
