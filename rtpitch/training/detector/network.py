"""The network of `methods/learned/network.py` in PyTorch, over many frames at once."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from rtpitch.methods.learned.attacks import FEATURES
from rtpitch.methods.learned.graph import PURE, PURE_SEMITONES, RELATIONS, WIDEST
from rtpitch.methods.learned.network import (
    HELD,
    OUTPUTS,
    PLAYED,
    SOUNDING,
    Sizes,
    Weights,
    make_weights,
)

Fuser = Callable[[Callable[..., Any]], Callable[..., Any]]
_PURE = torch.from_numpy(PURE)


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A C++ compiler fuses the steps between the matrix products, which makes them quick."""
    return torch.compile(function, dynamic=False)


def uncompiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return function


class Past(NamedTuple):
    """The shortlist of the frame before, by (clip, row)."""

    pitch: Tensor
    position: Tensor  # -1: nobody
    memory: Tensor  # (clip, round, row, memory)


class Verdict(NamedTuple):
    promise: Tensor  # (frame, clip, candidate)
    shortlist: Tensor  # (frame, clip, row): places in the pool
    output: Tensor  # (frame, clip, row, output)
    past: Past


class _Graph(NamedTuple):
    relations: Tensor  # (frame, clip, row, other row)
    links: Tensor  # (frame, clip and row): the nearest row of the frame before
    linked: Tensor  # 1 where that is near enough


class _Round(nn.Module):
    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.message = nn.Linear(sizes.trunk, sizes.message)
        self.hearing = nn.Embedding(RELATIONS, sizes.message)
        self.gate = nn.Linear(sizes.trunk, sizes.memory)
        self.offer = nn.Linear(sizes.trunk, sizes.memory)
        self.update = nn.Linear(sizes.trunk + sizes.message + sizes.memory, sizes.trunk)
        with torch.no_grad():
            self.hearing.weight *= 0.05
            self.gate.bias[:] = torch.linspace(-6, 2, sizes.memory)  # long and short memories

    def forward(
        self, trunk: Tensor, graph: _Graph, memory: Tensor, fused: Fuser
    ) -> tuple[Tensor, Tensor]:
        heard = fused(_hear)(self.hearing.weight, graph.relations, self.message(trunk).relu_())
        kept, added = fused(_blend)(self.gate(trunk), self.offer(trunk))
        past, memory = _recall(kept, added, graph.links, graph.linked, memory)
        known = torch.cat([trunk, heard, past.to(trunk.dtype)], -1)
        return trunk + self.update(known).relu_(), memory


def _hear(hearing: Tensor, relations: Tensor, message: Tensor) -> Tensor:
    table = nn.functional.pad(hearing, (0, 0, 0, 1))  # an empty place is heard by nobody
    return (table[relations] * message.unsqueeze(-3)).sum(-2).to(message.dtype)


def _blend(gate: Tensor, offer: Tensor) -> tuple[Tensor, Tensor]:
    """Return the share of its memory that each keeps, and what it adds."""
    opening = 0.5 + 0.5 * nn.functional.softsign(gate.float())
    return 1 - opening, opening * offer


def _recall(
    kept: Tensor, added: Tensor, links: Tensor, linked: Tensor, memory: Tensor
) -> tuple[Tensor, Tensor]:
    """Carry the memory along the links. Return each row's past, and the last frame's memory."""
    pasts, rows = [], memory.flatten(0, 1)
    for keep, add, link, known in zip(
        kept.flatten(1, 2), added.flatten(1, 2), links, linked, strict=True
    ):
        pasts.append(rows.index_select(0, link) * known)
        rows = torch.addcmul(add, keep, pasts[-1])
    return torch.stack(pasts).view_as(kept), rows.view_as(memory)


class Network(nn.Module):
    def __init__(self, sizes: Sizes, link_semitones: float) -> None:
        super().__init__()
        self.sizes, self.link_semitones = sizes, link_semitones
        self.fused: Fuser = uncompiled
        self.hidden = nn.Linear(FEATURES, sizes.hidden)
        self.trunk = nn.Linear(sizes.hidden, sizes.trunk)
        self.screen = nn.Linear(sizes.trunk, 1)
        self.rounds = nn.ModuleList(_Round(sizes) for _ in range(sizes.rounds))
        self.output = nn.Linear(sizes.trunk, OUTPUTS)
        with torch.no_grad():
            self.output.weight[:] = self.output.bias[:] = 0
            self.output.bias[[SOUNDING, PLAYED]], self.output.bias[HELD] = -1.5, 3

    def no_past(self, rows: int) -> Past:
        """For one clip that is about to begin."""
        memory = torch.zeros(1, self.sizes.rounds, rows, self.sizes.memory)
        return Past(torch.zeros(1, rows), torch.full((1, rows), -1.0), memory)

    def forward(self, features: Tensor, pitch: Tensor, position: Tensor, past: Past) -> Verdict:
        """`pitch` and `position` are (frame, clip, candidate). `past` sizes the shortlist."""
        embedded = self.trunk(self.hidden(features).relu_())
        promise = self.screen(embedded).squeeze(-1).float()
        ranked = promise.detach().masked_fill(position < 0, -torch.inf)
        shortlist = ranked.topk(past.position.shape[1], sorted=False).indices
        pitch, position = pitch.gather(-1, shortlist), position.gather(-1, shortlist)
        trunk = shortlisted(embedded, shortlist)
        graph, memories = (
            _Graph(*self.fused(_relate)(pitch, position, past, self.link_semitones)),
            [],
        )
        for r, each in enumerate(self.rounds):
            trunk, memory = each(trunk, graph, past.memory[:, r], self.fused)
            memories.append(memory.detach())
        past = Past(pitch[-1], position[-1], torch.stack(memories, 1))
        return Verdict(promise, shortlist, self.output(trunk).float(), past)

    def to_weights(self) -> Weights:
        weights = make_weights(self.sizes)
        for stored, parameter in self._pairs(weights):
            stored[...] = parameter.detach().numpy()
        return weights

    def take_weights(self, weights: Weights) -> None:
        with torch.no_grad():
            for stored, parameter in self._pairs(weights):
                parameter.copy_(torch.from_numpy(stored))

    def _pairs(self, weights: Weights) -> list[tuple[np.ndarray, Tensor]]:
        """Views of the same numbers, in the engine's layout and in this one."""
        layers = [(weights.hidden, self.hidden), (weights.trunk, self.trunk)]
        layers += [
            (weights.screen[:, None], self.screen),
            (weights.output[:, :OUTPUTS], self.output),
        ]
        pairs: list[tuple[np.ndarray, Tensor]] = []
        for r, each in enumerate(self.rounds):
            assert isinstance(each, _Round)
            layers += [
                (getattr(weights, n)[r], getattr(each, n)) for n in ("message", "gate", "offer")
            ]
            update, message = each.update.weight.T, self.sizes.trunk + self.sizes.message
            pairs += [
                (weights.hearing[r], each.hearing.weight),
                (weights.update[r, :-1], update[: self.sizes.trunk]),
                (weights.update_heard[r], update[self.sizes.trunk : message]),
                (weights.update_past[r], update[message:]),
                (weights.update[r, -1], each.update.bias),
            ]
        for stored, layer in layers:
            pairs += [(stored[:-1], layer.weight.T), (stored[-1], layer.bias)]
        return pairs


def shortlisted(values: Tensor, shortlist: Tensor) -> Tensor:
    """Pick rows from (frame, clip, candidate, column)."""
    frames, clips, pool, columns = values.shape
    firsts = torch.arange(0, clips * frames * pool, pool).view(frames, clips, 1)
    picked = values.reshape(-1, columns).index_select(0, (firsts + shortlist).flatten())
    return picked.view(*shortlist.shape, columns)


def _relate(pitch: Tensor, position: Tensor, past: Past, reach: float) -> tuple[Tensor, ...]:
    interval = pitch.unsqueeze(-2) - pitch.unsqueeze(-1)
    size = (interval.abs() + 0.5).long().clamp(max=WIDEST)
    pure = (interval.abs() - _PURE[size]).abs() < PURE_SEMITONES
    apart = position.unsqueeze(-2) != position.unsqueeze(-1)
    relations = 4 * (WIDEST + torch.where(interval > 0, size, -size)) + 2 * pure + apart
    relations = relations.masked_fill(position.unsqueeze(-2) < 0, RELATIONS)

    was_pitch = torch.cat([past.pitch[None], pitch[:-1]]).unsqueeze(-2)
    was_position = torch.cat([past.position[None], position[:-1]]).unsqueeze(-2)
    moved = (pitch.unsqueeze(-1) - was_pitch).abs() + 100 * (position.unsqueeze(-1) != was_position)
    least, nearest = moved.min(-1)
    _, clips, rows = pitch.shape
    links = nearest + torch.arange(0, clips * rows, rows).unsqueeze(-1)
    return relations, links.flatten(1), (least < reach).flatten(1).unsqueeze(-1).float()
