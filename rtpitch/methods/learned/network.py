"""The detector: a small network that hears which candidates sound, and when their notes began.

Every candidate runs through two plain layers, and the likeliest go on to a few rounds. In each,
a candidate hears the others, weighted by the interval between them, and recalls what it knew of
itself a frame ago. `training/detector/network.py` is the same network in PyTorch.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtpitch.dsp.approximate import F32, squash
from rtpitch.dsp.jit import Floats, Integers, Records, kernel
from rtpitch.dsp.matrix import TILE_COLUMNS, TILE_ROWS, multiply_add, sum_products
from rtpitch.dsp.vectors import aligned
from rtpitch.methods.learned.attacks import FEATURES
from rtpitch.methods.learned.design import Design
from rtpitch.methods.learned.graph import RELATIONS, nearest_earlier, relate
from rtpitch.methods.learned.search import CANDIDATE
from rtpitch.notes.observation import AGES

# The outputs.
SOUNDING = 0  # logit: it sounds at the frame's centre
PLAYED = 1  # logit: it belongs to a note that has begun
CORRECTION, LOG_SIGMA = 2, 3  # of the pitch, and the log of that correction's error
NOMINAL, SETTLED = 4, 5  # semitones to the note's own pitch, and a logit that this is near
RISE = 6  # from the level now to the peak of the attack
BEGAN, HELD = 7, 7 + AGES  # a softmax over the note's age in hops, whose last class is the rest
OUTPUTS = HELD + 1
CORRECTION_CENTS, RISE_DB = 20.0, 6.0  # the outputs' units


class Sizes(NamedTuple):
    """The layers' widths are whole tiles."""

    hidden: int
    trunk: int
    message: int
    memory: int
    rounds: int


class Weights(NamedTuple):
    """A layer that has a bias keeps it in its last row."""

    hidden: Floats
    trunk: Floats
    screen: Floats  # ranks the candidates for the shortlist
    message: Floats
    hearing: Floats  # (round, relation, message)
    gate: Floats
    offer: Floats
    update: Floats
    update_heard: Floats
    update_past: Floats
    output: Floats


class Activity(NamedTuple):
    """Every layer's values, one row a candidate."""

    features: Floats
    hidden: Floats
    embedded: Floats
    promise: Floats
    # From here on, a row is a place on the shortlist.
    shortlist: Records
    earlier: Records  # the last frame's
    kept: Integers  # how many are on the shortlist
    link_semitones: float
    links: Integers  # each one's row a frame ago, or -1
    relations: NDArray[np.uint16]
    trunk: Floats
    message: Floats
    heard: Floats
    gate: Floats
    offer: Floats
    past: Floats
    memory: Floats  # (round, row, memory)
    update: Floats
    output: Floats


def layer_shapes(sizes: Sizes) -> dict[str, tuple[int, ...]]:
    hidden, trunk, message, memory, rounds = sizes
    return {
        "hidden": (FEATURES + 1, hidden),
        "trunk": (hidden + 1, trunk),
        "screen": (trunk + 1,),
        "message": (rounds, trunk + 1, message),
        "hearing": (rounds, RELATIONS, message),
        "gate": (rounds, trunk + 1, memory),
        "offer": (rounds, trunk + 1, memory),
        "update": (rounds, trunk + 1, trunk),
        "update_heard": (rounds, message, trunk),
        "update_past": (rounds, memory, trunk),
        "output": (trunk + 1, TILE_COLUMNS),
    }


def sizes_of(weights: Weights) -> Sizes:
    layers = weights.hidden, weights.trunk, weights.message, weights.gate
    return Sizes(*(layer.shape[-1] for layer in layers), len(weights.message))  # type: ignore[call-arg]


def make_weights(sizes: Sizes) -> Weights:
    return Weights(**{name: aligned(*shape) for name, shape in layer_shapes(sizes).items()})


def make_activity(weights: Weights, design: Design, positions: int) -> Activity:
    sizes, (pool, rows) = sizes_of(weights), design.sizes(positions)
    return Activity(
        features=aligned(pool, FEATURES),
        hidden=aligned(pool, sizes.hidden),
        embedded=aligned(pool, sizes.trunk),
        promise=aligned(pool),
        shortlist=np.zeros(rows, CANDIDATE),
        earlier=np.zeros(rows, CANDIDATE),
        kept=np.zeros(1, np.int64),
        link_semitones=design.link_semitones,
        links=np.zeros(rows, np.int64),
        relations=np.zeros((rows, rows), np.uint16),
        memory=aligned(sizes.rounds, rows, sizes.memory),
        output=aligned(rows, TILE_COLUMNS),
        **{name: aligned(rows, sizes.trunk) for name in ("trunk", "update")},
        **{name: aligned(rows, sizes.message) for name in ("message", "heard")},
        **{name: aligned(rows, sizes.memory) for name in ("gate", "offer", "past")},
    )


@kernel
def forward(weights: Weights, pool: Records, now: Activity) -> None:
    """Work out `now.shortlist` and its `now.output` from the pool's `now.features`."""
    rows = len(pool) + -len(pool) % TILE_ROWS
    _dense(now.features, weights.hidden, now.hidden[:rows])
    _rectify(now.hidden[:rows])
    _dense(now.hidden, weights.trunk, now.embedded[:rows])
    count = _screen(weights.screen, pool, now)
    rows = count + -count % TILE_ROWS
    trunk, update = now.trunk[:rows], now.update[:rows]
    trunk[count:], now.heard[count:], now.past[count:] = 0, 0, 0
    for r in range(len(weights.message)):
        _dense(trunk, weights.message[r], now.message[:rows])
        _rectify(now.message[:rows])
        for row in range(count):
            sum_products(
                weights.hearing[r], now.relations[row, :count], now.message, now.heard[row]
            )
        _dense(trunk, weights.gate[r], now.gate[:rows])
        _dense(trunk, weights.offer[r], now.offer[:rows])
        _recall(now.links[:count], now.gate, now.offer, now.past, now.memory[r])
        _dense(trunk, weights.update[r], update)
        multiply_add(now.heard, weights.update_heard[r], update)
        multiply_add(now.past, weights.update_past[r], update)
        _add_rectified(update, trunk)
    _dense(trunk, weights.output, now.output[:rows])


@kernel
def _screen(layer: Floats, pool: Records, now: Activity) -> int:
    """Shortlist the most promising, and relate them to each other and to the last frame's."""
    before, count = now.kept[0], 0
    for row in range(before):
        now.earlier[row] = now.shortlist[row]
    for rank in range(len(pool)):
        promise, embedded = F32(0), now.embedded[rank]
        for i in range(len(embedded)):
            promise += embedded[i] * layer[i]
        now.promise[rank] = promise
    for rank in range(len(pool)):
        better, promise = 0, now.promise[rank]
        for other in range(len(pool)):
            better += now.promise[other] > promise
        if better < len(now.shortlist) and count < len(now.shortlist):
            now.shortlist[count] = pool[rank]
            now.links[count] = nearest_earlier(pool[rank], now.earlier[:before], now.link_semitones)
            trunk, embedded = now.trunk[count], now.embedded[rank]
            for i in range(len(trunk)):
                trunk[i] = embedded[i]
            count += 1
    relate(now.shortlist[:count], now.relations)
    now.kept[0] = count
    return count


@kernel
def _dense(values: Floats, layer: Floats, out: Floats) -> None:
    bias = layer[-1]
    for row in range(len(out)):
        for i in range(out.shape[1]):
            out[row, i] = bias[i]
    multiply_add(values, layer[:-1], out)


@kernel
def _rectify(values: Floats) -> None:
    for row in range(len(values)):
        for i in range(values.shape[1]):
            values[row, i] = np.fmax(values[row, i], F32(0))


@kernel
def _add_rectified(update: Floats, trunk: Floats) -> None:
    for row in range(len(update)):
        for i in range(update.shape[1]):
            trunk[row, i] += np.fmax(update[row, i], F32(0))


@kernel
def _recall(links: Integers, gate: Floats, offer: Floats, past: Floats, memory: Floats) -> None:
    """Move each candidate's memory towards the offer, as far as its gate is open."""
    for row, link in enumerate(links):
        before, known = memory[max(link, 0)], past[row]
        for i in range(len(known)):
            known[i] = before[i] if link >= 0 else F32(0)
    for row in range(len(links)):
        known, opening, offered, after = past[row], gate[row], offer[row], memory[row]
        for i in range(len(known)):
            after[i] = known[i] + (F32(0.5) + F32(0.5) * squash(opening[i])) * (
                offered[i] - known[i]
            )
