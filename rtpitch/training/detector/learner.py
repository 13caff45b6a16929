"""A process that makes clips, and works out the gradient on a batch of pieces of them."""

import ctypes
import os
import shutil
import signal
import sys
import threading
from collections import Counter, deque
from dataclasses import dataclass
from multiprocessing import parent_process
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from rtpitch.dsp.jit import Floats
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.network import Sizes
from rtpitch.training.detector.clips import FEATURE_UNIT, PITCH, POSITION, Clip, make_clip
from rtpitch.training.detector.loss import losses
from rtpitch.training.detector.network import Network, Past, compiled
from rtpitch.training.detector.scenes.scene import Scenes
from rtpitch.training.detector.scenes.truth import FRAMES

_PIECE_FRAMES = 32  # gradients reach back this far; the memory itself is carried on
_PIECES = {False: 9, True: 3}  # a step: of clips without positions, and with them
_SHELF_STEPS = 200  # a step adds one clip, and it is read for this many
_STEPS_WORTH_COMPILING = 200
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # glibc's


@dataclass
class _Reading:
    """A clip, how far it has been read, and what the network remembers there."""

    number: int
    clip: Clip
    frame: int
    past: Past


class Learner:
    def __init__(self, scenes: Scenes, design: Design, sizes: Sizes, seed: tuple[int, int]) -> None:
        # Clips with more than two positions get a smaller pool than live, to share their batch.
        (alone, two, _), (few, more, _) = design.pools, design.shortlists
        self._design = design._replace(pools=(alone, two, two), shortlists=(few, more, more))
        self._scenes, self._seed, self._made = scenes, seed, 0
        self._shelf: deque[_Reading] = deque(maxlen=_SHELF_STEPS)
        self.network = Network(sizes, design.link_semitones)
        self._half = any(map(torch.cpu.get_capabilities().get, ("amx_bf16", "avx512_bf16")))

    def gradient(self, step: int) -> tuple[Floats, dict[str, float]]:
        self._add_clip()
        while self._made < sum(_PIECES.values()):
            self._add_clip()
        rng, totals = np.random.default_rng([*self._seed, 1, step]), Counter[str]()
        self.network.zero_grad()
        for placed, pieces in _PIECES.items():
            kind = [each for each in self._shelf if (each.clip.positions > 1) == placed]
            if kind:
                picks = rng.choice(len(kind), pieces, replace=len(kind) < pieces)
                totals.update(self._read([kind[pick] for pick in picks]))
        gradients = (parameter.grad for parameter in self.network.parameters())
        return parameters_to_vector(gradients).numpy(), dict(totals)  # type: ignore[arg-type]

    def bookmarks(self) -> list[Any]:
        return [(each.number, each.frame, tuple(each.past)) for each in self._shelf]

    def restore(self, bookmarks: list[Any]) -> None:
        for number, frame, past in bookmarks:
            self._made = number
            self._add_clip()
            self._shelf[-1].frame, self._shelf[-1].past = frame, Past(*past)

    def _add_clip(self) -> None:
        rng = np.random.default_rng([*self._seed, 0, self._made])
        clip = make_clip(self._scenes(rng), self._design)
        self._shelf.append(_Reading(self._made, clip, 0, self._no_past(clip)))
        self._made += 1

    def _no_past(self, clip: Clip) -> Past:
        return self.network.no_past(self._design.sizes(clip.positions)[1])

    def _read(self, readings: list[_Reading]) -> dict[str, float]:
        spans = [(each.clip, slice(each.frame, each.frame + _PIECE_FRAMES)) for each in readings]
        table = torch.from_numpy(np.stack([clip.table[span] for clip, span in spans], 1))
        features = torch.from_numpy(np.stack([clip.features[span] for clip, span in spans], 1))
        features = features.to(torch.bfloat16 if self._half else torch.float32).mul_(FEATURE_UNIT)
        past = Past(*map(torch.cat, zip(*(each.past for each in readings), strict=True)))
        with torch.autocast("cpu", torch.bfloat16, enabled=self._half):
            verdict = self.network(features, table[..., PITCH], table[..., POSITION], past)
        parts = self.network.fused(losses)(
            verdict.promise, verdict.shortlist, verdict.output, table
        )
        frames = _PIECE_FRAMES * sum(_PIECES.values())
        torch.autograd.backward(sum(parts.values(), torch.zeros(())) / frames)
        for n, (each, (_, span)) in enumerate(zip(readings, spans, strict=True)):
            each.frame = span.stop % FRAMES
            each.past = Past(*(values[n : n + 1].clone() for values in verdict.past))
            if not each.frame:
                each.past = self._no_past(each.clip)
        return {name: part.item() / frames for name, part in parts.items()}


_learner: Learner  # this process's


def begin(
    scenes: Scenes,
    design: Design,
    sizes: Sizes,
    seed: tuple[int, int],
    steps: int,
    shelf: list[Any],
) -> None:
    global _learner
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        # Otherwise every large tensor is fresh pages from the system, which is slow.
        library.mallopt(_M_MMAP_MAX, 0), library.mallopt(_M_TRIM_THRESHOLD, 2**30)
    _learner = Learner(scenes, design, sizes, seed)
    if steps >= _STEPS_WORTH_COMPILING and sys.platform == "linux" and shutil.which("g++"):
        _learner.network.fused = compiled
    _learner.restore(shelf)


def learn(values: Floats, step: int) -> tuple[Floats, dict[str, float]]:
    vector_to_parameters(torch.from_numpy(values), _learner.network.parameters())
    return _learner.gradient(step)


def bookmarks() -> list[Any]:
    return _learner.bookmarks()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
