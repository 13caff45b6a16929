"""Rank every pitch on the grid by asymptotic amplitudes (eq. 19), at its best order."""

import math

import numpy as np

from rtpitch.common.limits import PAPERS_RANGE_HZ
from rtpitch.dsp.harmonics import MAX_HARMONICS, ORDER_PENALTY
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.methods.hansen.codebook import WORDS_A_PASS, Codebook
from rtpitch.methods.hansen.grid import Grid, fill, in_blocks, reach

# Asymptotic amplitudes count some energy twice. The slack keeps a fit that seems more than
# perfect from winning outright, while its neighbours still rank in order.
_SLACK = np.float32(0.05)
_BEST_FIT = np.float32(0.01)
# By hertz: even an empty harmonic gets this share of its neighbours' energy by leakage.
_LEAKAGE = np.minimum(700 / np.arange(PAPERS_RANGE_HZ[1] + 1).clip(1) ** 2, 0.1).astype(np.float32)


@kernel
def explain_freely(grid: Grid, place: Records) -> None:
    """Sum the energy of every candidate's harmonics, up to every order."""
    sums = grid.sums[0]
    fill(sums, in_blocks(place, 0), 0.0)
    for h in range(MAX_HARMONICS):
        row, explained = grid.harmonics[h], grid.explained[h]
        for i in range(in_blocks(place, h)):
            sums[i] += row[i] * row[i]
            explained[i] = np.sqrt(sums[i])


@kernel
def explain_by_codebook(grid: Grid, place: Records, codebook: Codebook) -> None:
    """Find how much the nearest codeword explains, for every candidate and order."""
    first, second, third, fourth = grid.sums[0], grid.sums[1], grid.sums[2], grid.sums[3]
    for h in range(MAX_HARMONICS):
        fill(grid.explained[h], in_blocks(place, h), 0.0)
    # Four codewords a pass, because the loop is bound by its loads and stores.
    for word in range(0, len(codebook.shapes), WORDS_A_PASS):
        for sums in (first, second, third, fourth):
            fill(sums, in_blocks(place, 0), 0.0)
        for h in range(MAX_HARMONICS):
            row, explained = grid.harmonics[h], grid.explained[h]
            shapes, scales = _four(codebook.shapes, word, h), _four(codebook.inverse_norms, word, h)
            for i in range(in_blocks(place, h)):
                a, b = first[i] + shapes[0] * row[i], second[i] + shapes[1] * row[i]
                c, d = third[i] + shapes[2] * row[i], fourth[i] + shapes[3] * row[i]
                first[i], second[i], third[i], fourth[i] = a, b, c, d
                most = np.fmax(a * scales[0], b * scales[1])  # max() would not vectorise
                most = np.fmax(most, np.fmax(c * scales[2], d * scales[3]))
                explained[i] = np.fmax(explained[i], most)


@kernel
def score_orders(grid: Grid, place: Records, steered: bool) -> None:
    """Give each candidate the cost of its best order: the share left, times the penalty."""
    costs = grid.costs
    fill(costs, in_blocks(place, 0), np.inf)
    growth = np.float32(math.exp(ORDER_PENALTY / (2 if steered else 1)))
    penalty = np.float32(1)
    for h in range(MAX_HARMONICS):
        penalty *= growth
        explained = grid.explained[h]
        for i in range(reach(place, h)):
            left = np.fmax(np.float32(1) + _SLACK - explained[i] * explained[i], _BEST_FIT)
            costs[i] = np.fmin(costs[i], penalty * left)


@kernel
def shun_hollow(grid: Grid, place: Records, least_own: float) -> None:
    """Rule out each candidate that has next to nothing but what its own multiples would give.

    Notes at 2 and 3 times a pitch leave its harmonics 1, 5 and 7 empty; a major triad, at 4, 5
    and 6 times, leaves 1, 2, 3 and 7. A real note, even with no fundamental, fills some of each.
    """
    rows, costs, leakage = grid.harmonics, grid.costs, _LEAKAGE[place.fmin :]
    for i in range(reach(place, 0)):
        own = rows[0, i] ** 2 + rows[6, i] ** 2
        own += np.fmin(rows[4, i] ** 2, rows[1, i] ** 2 + rows[2, i] ** 2)
        hollow = own < np.fmax(leakage[i], np.float32(least_own)) * (np.float32(1) - costs[i])
        costs[i] = np.float32(np.inf) if hollow else costs[i]


@kernel
def _four(table: Floats, word: int, h: int) -> tuple[float, float, float, float]:
    return table[word, h], table[word + 1, h], table[word + 2, h], table[word + 3, h]
