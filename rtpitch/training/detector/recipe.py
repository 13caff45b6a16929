"""The whole of `rtpitch train detector`: gather, fit, validate, save."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from rtpitch import __version__
from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.methods.learned.design import DESIGNS, NEWEST_DESIGN, Design
from rtpitch.methods.learned.network import Weights
from rtpitch.methods.learned.weightfile import SHIPPED_DETECTOR, load_detector, save_detector
from rtpitch.training.detector.clips import Clip, make_clip
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.material.gathering import Material, Warn, gather_bank, split_bank
from rtpitch.training.detector.refitting import refit
from rtpitch.training.detector.scenes.scene import Scenes, make_scene
from rtpitch.training.detector.validation import validate

_STEPS, _ADAPTING_STEPS, _MOST_STEPS = 4000, 300, 1_000_000
_GENTLE_RATE = 0.1  # of the usual learning rate: it loses little that is already known
_DRILLING_RATE = 0.35
_STEPS_A_VALIDATION_SCENE, _MOST_VALIDATION_SCENES = 4, 400

Progress = Callable[[float], None]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    material: Material
    start: Path | None = None  # a detector to go on from
    steps: int | None = None
    seed: int = 0
    drilling: bool = False
    hold_out: bool = True
    credits: Sequence[str] = ()
    checkpoint: Path | None = None


def train_detector(
    recipe: Recipe, output: Path, *, progress: Progress, warn: Warn
) -> dict[str, float]:
    """Write a detector to `output`, and return its scores on what was held out."""
    whole = find_spec("torch") is not None
    start = recipe.start or (None if whole else SHIPPED_DETECTOR)
    usual = _ADAPTING_STEPS if start else _STEPS
    steps = require_whole("steps", usual if recipe.steps is None else recipe.steps, 1, _MOST_STEPS)
    require_whole("seed", recipe.seed, 0, 2**32 - 1)
    if not (recipe.material.notes or recipe.material.takes or recipe.material.soundfonts):
        raise RtpitchError(
            "there is nothing to train on; name a folder of notes, --takes or a --soundfont"
        )
    for_bank, for_refitting, for_validation = np.random.default_rng(recipe.seed).spawn(3)
    record: dict[str, Any] = {"rtpitch": __version__, "steps": steps, "seed": recipe.seed}
    record |= {"drills": True} if recipe.drilling else {}
    weights, design, credits = None, DESIGNS[NEWEST_DESIGN], list(recipe.credits)
    if start:
        weights, design, earlier = load_detector(start)
        record["started from"], credits = (
            earlier.recipe,
            list(dict.fromkeys(earlier.credits + credits)),
        )
    # Entered first, so that a folder that cannot be written is found before the work is done.
    with replacing(output, "detector") as scratch:
        bank = gather_bank(recipe.material, steps=steps, rng=for_bank, warn=warn)
        training, held_out = split_bank(bank) if recipe.hold_out else (bank, None)
        record |= _contents(recipe.material, training)
        record["layers"] = "all" if whole else "the last"
        if whole or not weights:
            weights = _fit(recipe, training, design, weights, steps, progress)
        else:
            warn(
                f"PyTorch is not installed, so only the last layer of {start} is refitted; "
                "to train them all, install rtpitch with its extra `train`"
            )
            scenes = partial(make_scene, bank=training, drilling=recipe.drilling)
            examples = _clips(for_refitting, scenes, design, steps, progress)
            refit(weights, design, examples, for_refitting)
        save_detector(scratch, weights, design, record, credits)
    if not held_out:
        return {}
    count = min(1 + steps // _STEPS_A_VALIDATION_SCENE, _MOST_VALIDATION_SCENES)
    unheard = (make_scene(for_validation, held_out) for _ in range(count))
    scores = validate(output, unheard, held_out.takes)
    record |= {"held out": held_out.names + held_out.take_names, "validation": scores}
    save_detector(output, weights, design, record, credits)
    return scores


def _contents(material: Material, bank: Bank) -> dict[str, list[str]]:
    folders = {"unpitched": material.unpitched, "scores": material.scores, "rooms": material.rooms}
    named = {kind: [path.name for path in paths] for kind, paths in folders.items()}
    return {"instruments": bank.names, "takes": bank.take_names, **named}


def _fit(
    recipe: Recipe,
    bank: Bank,
    design: Design,
    start: Weights | None,
    steps: int,
    progress: Progress,
) -> Weights:
    from rtpitch.training.detector.fitting import Plan, fit

    rate = 1.0 if not start else _DRILLING_RATE if recipe.drilling else _GENTLE_RATE
    return fit(
        bank,
        design,
        Plan(steps=steps, seed=recipe.seed, learning_rate=rate, drilling=recipe.drilling),
        start=start,
        checkpoint=recipe.checkpoint,
        on_step=lambda done, _: progress(done / steps),
    )


def _clips(
    rng: np.random.Generator, scenes: Scenes, design: Design, count: int, progress: Progress
) -> Iterator[Clip]:
    for done in range(count):
        yield make_clip(scenes(rng), design)
        progress((done + 1) / count)
