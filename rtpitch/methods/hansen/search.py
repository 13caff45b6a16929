"""Find one source: rank the whole grid cheaply, then fit the best few exactly (eq. 25, 33)."""

from typing import NamedTuple

import numpy as np

from rtpitch.dsp.harmonics import Amplitudes
from rtpitch.dsp.jit import Floats, Records, inline_kernel, kernel
from rtpitch.methods.hansen import ranking
from rtpitch.methods.hansen.codebook import Codebook
from rtpitch.methods.hansen.fit import Fit, fit_candidate
from rtpitch.methods.hansen.grid import Grid, make_grid, reach, steer
from rtpitch.methods.hansen.residual import Residual, Steering, weigh_channels
from rtpitch.methods.hansen.shortlist import CANDIDATE, clear, collect_minima, offer

SOURCE = np.dtype([("f0", np.int64), ("place", np.int64), ("order", np.int64)])
_SHORTLIST = 8
_SAME_NOTE = 0.03  # half a semitone
_SAME_SIDE = 0.5  # the share of one place's power that another hears; 45° apart


class Search(NamedTuple):
    grid: Grid
    codebook: Codebook
    minima: Records  # if it has any room, only these minima of the free cost meet the codebook
    shortlist: Records  # the candidates that are fitted exactly
    least_own: float  # the share of a candidate that its multiples must not explain; 0: no rule


def make_search(codebook: Codebook, *, minima: int = 0, least_own: float = 0.01) -> Search:
    lists = np.zeros(minima, CANDIDATE), np.zeros(_SHORTLIST, CANDIDATE)
    return Search(make_grid(), codebook, *lists, float(least_own))


@kernel
def shortlist_place(
    search: Search, residual: Residual, panning: Steering, at: int, others: Records, fit: Fit
) -> None:
    """Offer the best pitches at one place to the shortlist, but for those of `others`."""
    grid, place, taken = search.grid, panning.places[at], 0
    for other in others:
        taken += other.order > 0 and other.place == at
    if taken >= place.polyphony:
        return
    weigh_channels(residual.energies, fit.by_variance, fit.problem.weights)
    steer(grid, residual, panning, at, fit.problem.weights)
    if len(search.minima) or not len(search.codebook.shapes):
        ranking.explain_freely(grid, place)
        ranking.score_orders(grid, place, panning.steered)
        clear(search.minima)
        collect_minima(grid.costs[: reach(place, 0)], place.fmin, at, search.minima)
    if len(search.codebook.shapes):
        ranking.explain_by_codebook(grid, place, search.codebook)
        ranking.score_orders(grid, place, panning.steered)
    _rule_out(grid.costs, panning.places, at, others)
    if search.least_own:
        ranking.shun_hollow(grid, place, search.least_own)
    if not len(search.minima):
        collect_minima(grid.costs[: reach(place, 0)], place.fmin, at, search.shortlist)
    for entry in search.minima:
        if entry.cost < np.inf:
            offer(search.shortlist, grid.costs[entry.f0 - place.fmin], entry.f0, at)


@inline_kernel
def choose_source(
    source: Records,
    amplitudes: Amplitudes,
    residual: Residual,
    panning: Steering,
    search: Search,
    fit: Fit,
) -> None:
    """Make `source` the shortlist's best by the exact cost."""
    least = np.inf
    for entry in search.shortlist:
        if entry.cost == np.inf:
            break
        cost, order = fit_candidate(fit, residual, panning, search.codebook, entry.f0, entry.place)
        if cost < least:
            least, source.f0, source.place, source.order = cost, entry.f0, entry.place, order
            for k in range(len(amplitudes)):
                for h in range(order):
                    amplitudes[k, h] = fit.amplitudes[k, h]


@kernel
def _rule_out(costs: Floats, places: Records, at: int, others: Records) -> None:
    """Keep what a codeword leaves of a note from being found as the same note again."""
    place = places[at]
    for other in others:
        there = places[other.place]
        heard = (place.left * there.left + place.right * there.right) ** 2
        if other.order and heard > _SAME_SIDE:
            low, high = int(other.f0 * (1 - _SAME_NOTE)), int(other.f0 * (1 + _SAME_NOTE)) + 2
            costs[max(low - place.fmin, 0) : max(high - place.fmin, 0)] = np.inf
