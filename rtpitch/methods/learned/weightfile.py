"""The detector's weights on disk."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtpitch.common.errors import RtpitchError
from rtpitch.common.modelfile import SHIPPED, Model, load_model, save_model
from rtpitch.dsp.matrix import TILE_COLUMNS
from rtpitch.methods.learned import network
from rtpitch.methods.learned.design import DESIGNS, Design
from rtpitch.methods.learned.features import ATTACK_AT
from rtpitch.methods.learned.network import Sizes, Weights, layer_shapes, make_weights

SHIPPED_DETECTOR = SHIPPED / "detector.npz"
FORMAT = 2
_FIRST_BEGINNING = 1  # format 1's output for "this sound is younger than 60 ms"
_FIRST_AGES = 3, 4, 5  # late enough that one attack cannot start two notes
_STORED_AS = {"message": "voice"}
_CERTAIN = 30.0  # as a logit


class Detector(NamedTuple):
    weights: Weights
    design: Design
    model: Model


def save_detector(
    path: Path, weights: Weights, design: Design, recipe: Mapping[str, Any], credits: list[str]
) -> None:
    arrays = {
        _STORED_AS.get(name, name): layer.astype(np.float16)
        for name, layer in weights._asdict().items()
    }
    arrays["design"] = np.array([number for number in DESIGNS if DESIGNS[number] == design])
    save_model(path, Model(arrays, recipe, credits), kind="detector", version=FORMAT)


def load_detector(path: Path) -> Detector:
    model = load_model(path, kind="detector", version=FORMAT)
    first = model.version <= 1
    sizes = _sizes(path, model)
    weights, shapes = make_weights(sizes), layer_shapes(sizes)
    if first:
        shapes["hidden"] = ATTACK_AT + 1, sizes.hidden
        del shapes["screen"]
    for name, shape in shapes.items():
        stored = model.arrays.get(_STORED_AS.get(name, name))
        if stored is None or stored.shape != shape or stored.dtype != np.float16:
            raise _unusable(path, name)
        # Features that came later get no weight. The bias stays last.
        layer = getattr(weights, name)
        layer[: len(stored) - 1], layer[-1] = stored[:-1], stored[-1]
    if first:
        _migrate_outputs(weights.output)
    return Detector(weights, DESIGNS[1] if first else _design(path, model), model)


def _design(path: Path, model: Model) -> Design:
    number = np.ravel(model.arrays.get("design", ())).tolist()
    if len(number) != 1 or number[0] not in DESIGNS:
        raise RtpitchError(f"detector {path} is of an unknown design; upgrade rtpitch")
    return DESIGNS[number[0]]


def _sizes(path: Path, model: Model) -> Sizes:
    widths = []
    for name in "hidden", "trunk", _STORED_AS["message"], "gate":
        shape = np.shape(model.arrays.get(name, 0))
        if len(shape) < 2 or not all(shape) or shape[-1] % TILE_COLUMNS or max(shape) > 1024:
            raise _unusable(path, name)
        widths.append(shape[-1])
    hidden, trunk, message, memory = widths
    return Sizes(hidden, trunk, message, memory, len(model.arrays[_STORED_AS["message"]]))


def _unusable(path: Path, layer: str) -> RtpitchError:
    return RtpitchError(
        f"detector {path} has no usable {layer!r} layer; make one with `rtpitch train detector`"
    )


def _migrate_outputs(output: np.ndarray[Any, Any]) -> None:
    """Format 1 knew only whether a sound is beginning. Let every such sound be a new note."""
    beginning = output[:, _FIRST_BEGINNING].copy()
    output[:, network.NOMINAL :] = 0
    output[:, network.PLAYED] = output[:, network.SOUNDING]
    output[:, network.NOMINAL] = output[:, network.CORRECTION] * (network.CORRECTION_CENTS / 100)
    output[-1, network.SETTLED], output[-1, network.BEGAN : network.HELD] = _CERTAIN, -_CERTAIN
    beginning[-1] -= math.log(len(_FIRST_AGES))
    for hops in _FIRST_AGES:
        output[:, network.BEGAN + hops] = beginning
