"""Gradient descent in PyTorch, on an endless stream of fresh scenes."""

import multiprocessing
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn.utils import clip_grad_norm_, parameters_to_vector
from torch.overrides import TorchFunctionMode

from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.network import Sizes, Weights, sizes_of
from rtpitch.training.detector import learner
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.network import Network
from rtpitch.training.detector.scenes.scene import Scenes, make_scene

SIZES = Sizes(hidden=128, trunk=128, message=64, memory=64, rounds=3)
_LEARNERS = 2  # fixed, so that the result does not depend on the number of cores
_MUON_RATE, _ADAM_RATE, _WEIGHT_DECAY = 0.0045, 0.003, 0.06
_WARM_UP_STEPS, _COOLING_SHARE = 40, 0.7
_CHECKPOINT_STEPS = 100
_CHECKPOINT_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Plan:
    steps: int
    seed: int
    learning_rate: float = 1.0  # against the usual one
    drilling: bool = False


def fit(
    bank: Bank,
    design: Design,
    plan: Plan,
    *,
    start: Weights | None = None,
    checkpoint: Path | None = None,
    on_step: Callable[[int, dict[str, float]], None] = lambda step, losses: None,
) -> Weights:
    """Train a network. With a `checkpoint`, an interrupted run goes on to the very same result."""
    torch.set_num_threads(1)
    torch.manual_seed(plan.seed)
    network = Network(sizes_of(start) if start else SIZES, design.link_semitones)
    if start:
        network.take_weights(start)
    optimisers = _optimisers(network)
    run = {**asdict(plan), "instruments": bank.names, "takes": bank.take_names}
    run["start"] = start and zlib.crc32(start.output.tobytes())
    done, shelves = 0, [list[Any]() for _ in range(_LEARNERS)]
    if checkpoint and checkpoint.exists():
        done, shelves = _resume(checkpoint, run, network, optimisers)
    scenes = partial(make_scene, bank=bank, drilling=plan.drilling)
    with _learners(scenes, design, network.sizes, plan, shelves) as learners:
        for step in range(done, plan.steps):
            values = parameters_to_vector(network.parameters()).detach().numpy()
            lessons = [each.submit(learner.learn, values, step) for each in learners]
            gradients, losses = zip(*(lesson.result() for lesson in lessons), strict=True)
            cooling = (1 - step / plan.steps) / _COOLING_SHARE
            rate = plan.learning_rate * min((step + 1) / _WARM_UP_STEPS, 1, cooling)
            _descend(network, optimisers, np.mean(gradients, axis=0), rate)
            if checkpoint and ((step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == plan.steps):
                shelves = [each.submit(learner.bookmarks).result() for each in learners]
                _save(checkpoint, run, network, optimisers, step + 1, shelves)
            on_step(step + 1, losses[0])
    return network.to_weights()


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the layers' matrices (Jordan and others, "Muon: An optimizer for hidden layers in
    neural networks"), and Adam for the rest."""
    matrices: list[torch.Tensor] = []
    rest: list[torch.Tensor] = []
    for name, parameter in network.named_parameters():
        is_inner = not any(word in name for word in ("hearing", "screen", "output", "bias"))
        (matrices if is_inner else rest).append(parameter)
    return [
        torch.optim.Muon(
            matrices, _MUON_RATE, _WEIGHT_DECAY, momentum=0.92, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(rest, _ADAM_RATE, betas=(0.92, 0.99), weight_decay=0.01),
    ]


def _descend(
    network: Network, optimisers: list[torch.optim.Optimizer], gradient: np.ndarray, rate: float
) -> None:
    parameters = list(network.parameters())
    parts = torch.split(torch.from_numpy(gradient), [each.numel() for each in parameters])
    for parameter, part in zip(parameters, parts, strict=True):
        parameter.grad = part.view_as(parameter)
    clip_grad_norm_(parameters, 5.0, error_if_nonfinite=True)
    for optimiser in optimisers:
        optimiser.param_groups[0]["lr"] = rate * optimiser.defaults["lr"]
        with _WithoutBfloat16():
            optimiser.step()


class _WithoutBfloat16(TorchFunctionMode):
    """Muon works in bfloat16, which many processors can only imitate, ten times slower."""

    def __torch_function__(
        self, function: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        if function is torch.Tensor.bfloat16:
            return args[0].clone()
        return function(*args, **kwargs or {})


@contextmanager
def _learners(
    scenes: Scenes, design: Design, sizes: Sizes, plan: Plan, shelves: list[Any]
) -> Iterator[list[ProcessPoolExecutor]]:
    # A fork shares the bank, which is large. Elsewhere forking is unsafe, and each gets a copy.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ExitStack() as stack:
        yield [
            stack.enter_context(
                ProcessPoolExecutor(
                    1,
                    context,
                    learner.begin,
                    (scenes, design, sizes, (plan.seed, n), plan.steps, shelf),
                )
            )
            for n, shelf in enumerate(shelves)
        ]


def _save(
    path: Path,
    run: dict[str, Any],
    network: Network,
    optimisers: list[torch.optim.Optimizer],
    done: int,
    shelves: list[Any],
) -> None:
    state = {
        "format": _CHECKPOINT_FORMAT,
        "run": run,
        "done": done,
        "network": network.state_dict(),
        "optimisers": [optimiser.state_dict() for optimiser in optimisers],
        "shelves": shelves,
    }
    with replacing(path, None) as scratch:  # any other file has failed to resume
        torch.save(state, scratch)


def _resume(
    path: Path, run: dict[str, Any], network: Network, optimisers: list[torch.optim.Optimizer]
) -> tuple[int, list[Any]]:
    try:
        state = torch.load(path, weights_only=True)
        same = state["format"] == _CHECKPOINT_FORMAT and state["run"] == run
    except Exception as error:  # PyTorch raises whatever the bad byte leads to
        raise RtpitchError(f"{path} is damaged or is no checkpoint; name another file") from error
    if not same:
        raise RtpitchError(
            f"checkpoint {path} is of a run with other steps, seed, start or recordings; "
            "repeat that command, or name another file"
        )
    network.load_state_dict(state["network"])
    for optimiser, saved in zip(optimisers, state["optimisers"], strict=True):
        optimiser.load_state_dict(saved)
    return state["done"], state["shelves"]
