"""The shortest path through a graph of each frame's best combinations (section 3.2).

The paper runs Dijkstra's algorithm on a whole file. A layered graph gives the same path to
dynamic programming, which can also decide a fixed number of frames behind the newest.
"""

from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.dsp.jit import Doubles, Integers, Records, kernel
from rtpitch.notes.observation import OBSERVATION

# The paper adds 1 to saliences from an unscaled 4096-point transform, where a sine peaks at 1024.
_SALIENCE_FLOOR = 1 / 1024**2
VERTEX = np.dtype(
    [("size", np.int64), ("salience", np.float64), ("cost", np.float64), ("before", np.int64)]
)


class Graph(NamedTuple):
    """The newest layers, in a ring. A rest is one vertex of size 0."""

    widths: Integers  # (layer,): how many vertices
    vertices: Records  # (layer, vertex)
    notes: Records  # (layer, vertex, note)
    intensities: Doubles  # (layer, vertex, key), summed over the neighbouring frames


def make_graph(lag: int, width: int) -> Graph:
    layers = lag + 2
    return Graph(
        widths=np.ones(layers, np.int64),
        vertices=np.zeros((layers, width), VERTEX),
        notes=np.zeros((layers, width, limits.MAX_SOURCES), OBSERVATION),
        intensities=np.zeros((layers, width, 128)),
    )


def reset_graph(graph: Graph) -> None:
    graph.widths.fill(1)
    graph.vertices.fill(0)
    graph.intensities.fill(0)


@kernel
def follow_path(graph: Graph, layer: int) -> tuple[int, int]:
    """Link the newest layer; return the layer and vertex, `lag` back, of the shortest path."""
    layers, best = len(graph.widths), 0
    vertices = graph.vertices[layer, : graph.widths[layer]]
    for v, vertex in enumerate(vertices):
        _link(graph, (layer - 1) % layers, vertex, graph.intensities[layer, v])
        if vertex.cost < vertices[best].cost:
            best = v
    shortest = vertices[best].cost
    for vertex in vertices:
        vertex.cost -= shortest  # or the sums would outgrow the differences between them
    for _ in range(layers - 2):
        best, layer = graph.vertices[layer, best].before, (layer - 1) % layers
    return layer, best


@kernel
def _link(graph: Graph, previous: int, vertex: Records, intensities: Doubles) -> None:
    vertex.cost = np.inf
    for v in range(graph.widths[previous]):
        earlier, change = graph.intensities[previous, v], 0.0
        for key in range(len(intensities)):
            change += abs(intensities[key] - earlier[key])
        cost = graph.vertices[previous, v].cost
        if vertex.salience > 0:  # a price on the way to a rest would favour faint combinations
            cost += change / (vertex.salience + _SALIENCE_FLOOR)
        if cost < vertex.cost:
            vertex.cost, vertex.before = cost, v
