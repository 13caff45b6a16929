"""Train the network with which `rtpitch transcribe` judges where notes begin."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from rtpitch import __version__
from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.modelfile import Model, save_model
from rtpitch.dsp.jit import Floats, Records
from rtpitch.methods.learned.spectra import RATE
from rtpitch.methods.learned.weightfile import load_detector
from rtpitch.training.detector.clips import audible
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.scenes import truth as states
from rtpitch.training.detector.scenes.scene import make_scene
from rtpitch.transcription.candidates import Candidate, find_candidates
from rtpitch.transcription.features import describe
from rtpitch.transcription.hindsight import FORMAT, KIND, Layers
from rtpitch.transcription.observing import ObservingEngine

_HIDDEN, _MEMBERS, _EPOCHS = (96, 32), 3, 5
_LAST_HOP = states.FRAMES - 20  # a later candidate has too little after it
_EARLY_HOPS, _LATE_HOPS, _BELATED_HOPS = 4.0, 6.5, 12.0
_NO, _YES, _EITHER = 0, 1, -1
_HEARD = states.SOUNDS, states.UNPARSED

Examples = tuple[Floats, NDArray[np.int8]]


def train_hindsight(
    bank: Bank,
    detector: Path,
    output: Path,
    scenes: int,
    seed: int,
    progress: Callable[[float], None],
) -> None:
    rng, examples = np.random.default_rng(seed), []
    for done in range(scenes):
        scene = make_scene(rng, bank, done % 2 == 0)
        engine = ObservingEngine(
            RATE, len(scene.audio), scene.preset, detector=detector, gate_db="auto"
        )
        engine.process(scene.audio.T)
        examples.append(examples_of(engine.take_rows(), scene.truth))
        progress((done + 1) / scenes)
    arrays: dict[str, Floats] = {}
    for n, (weights, bias) in enumerate(fit(examples, seed)):
        arrays |= {f"weights{n}": weights, f"bias{n}": bias}
    recipe = {"rtpitch": __version__, "scenes": scenes, "seed": seed}
    model = Model(arrays, recipe, load_detector(detector)[2].credits)
    save_model(output, model, kind=KIND, version=FORMAT)


def examples_of(rows: Records, truth: Records) -> Examples:
    candidates = list(find_candidates(rows))
    answers = _answers(candidates, truth)
    answers[[candidate.onset > _LAST_HOP for candidate in candidates]] = _EITHER
    sure = np.flatnonzero(answers != _EITHER)
    return np.array([describe(candidates[n], rows) for n in sure], np.float32), answers[sure]


def fit(examples: Iterable[Examples], seed: int) -> Layers:
    """Train a few networks, and set them side by side as one. Their chances are averaged."""
    from sklearn.neural_network import MLPClassifier

    some = [each for each in examples if len(each[1])]
    features, answers = (np.concatenate(column) for column in zip(*some, strict=True))
    members = []
    for n in range(_MEMBERS):
        member = MLPClassifier(_HIDDEN, alpha=0.01, batch_size=256, random_state=seed + n)
        with warnings.catch_warnings(action="ignore"):  # it is stopped before it converges
            member.set_params(max_iter=_EPOCHS).fit(features, answers)
            # The last passes are gentle, or the final few batches would set its bias.
            member.set_params(warm_start=True, max_iter=2, learning_rate_init=1e-4)
            members.append(member.fit(features, answers))
    layers = []
    for n in range(len(_HIDDEN) + 1):
        each = [member.coefs_[n] for member in members]
        weights = block_diag(*each) if n else np.hstack(each)
        bias = np.concatenate([member.intercepts_[n] for member in members])
        layers.append((weights.astype(np.float32), bias.astype(np.float32)))
    return layers


def _answers(candidates: Sequence[Candidate], truth: Records) -> NDArray[np.int8]:
    """Each played note claims the candidate that fits it best. The rest begin no note."""
    answers = np.full(len(candidates), _NO, np.int8)
    onsets = np.array([candidate.onset for candidate in candidates])
    for note, clear in zip(truth, audible(truth), strict=True):
        if not len(hops := np.flatnonzero(np.isin(note["state"], _HEARD))):
            continue
        onset = 1 - float(note["age"][0]) / HOP_SECONDS
        unparsed = hops[note["state"][hops] == states.UNPARSED]
        pitch, costs = np.median(note["pitch"][hops[:40]]), {}
        for n in np.flatnonzero((onsets > onset - _EARLY_HOPS) & (onsets < hops[-1])).tolist():
            rows = candidates[n].rows[candidates[n].first :]
            if not len(rows := rows[rows["hop"] <= min(hops[-1], onsets[n] + 40)]):
                continue
            apart, late = abs(np.median(rows["pitch"]) - pitch), onsets[n] - onset
            if apart <= 0.5 and late <= _BELATED_HOPS:
                costs[n] = abs(late) + 6 / len(rows) + 20 * (answers[n] == _YES)
            if apart < 3 and round(onsets[n] + 3) in unparsed and answers[n] == _NO:
                answers[n] = _EITHER
        if costs and answers[best := min(costs, key=costs.__getitem__)] != _YES:
            is_sure = clear[hops].any() and onset > -1 and onsets[best] - onset <= _LATE_HOPS
            answers[best] = _YES if is_sure and hops[0] not in unparsed else _EITHER
    return answers
