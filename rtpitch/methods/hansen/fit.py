"""Fit one candidate exactly: its amplitudes, order, codeword and cost (eq. 25 to 34)."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.dsp.harmonics import (
    FRAME,
    MAX_HARMONICS,
    ORDER_PENALTY,
    Amplitudes,
    Problem,
    energy_left,
    make_problem,
    pose,
    solve,
)
from rtpitch.dsp.jit import Doubles, Records, kernel
from rtpitch.methods.hansen.codebook import Codebook, match_orders, nearest_codeword
from rtpitch.methods.hansen.residual import NOISE_FLOOR, Residual, Steering, weigh_channels


class Fit(NamedTuple):
    problem: Problem
    amplitudes: Amplitudes
    magnitudes: Doubles  # of those amplitudes, both channels together
    kept: Doubles  # by order
    left: Doubles  # each channel's energy after subtraction
    by_variance: bool  # each channel has a noise variance of its own


def make_fit(channels: int, by_variance: bool) -> Fit:
    return Fit(
        problem=make_problem(channels),
        amplitudes=np.zeros((channels, MAX_HARMONICS), np.complex128),
        magnitudes=np.zeros(MAX_HARMONICS),
        kept=np.zeros(MAX_HARMONICS),
        left=np.zeros(channels),
        by_variance=by_variance,
    )


@kernel
def fit_candidate(
    fit: Fit, residual: Residual, panning: Steering, codebook: Codebook, f0_hz: int, at: int
) -> tuple[float, int]:
    """Leave a candidate's amplitudes in `fit`, and return its cost and its order."""
    most = pose_candidate(fit, residual, panning, f0_hz, at)
    fit_order(fit, residual.energies, panning.steered, most)
    match_orders(codebook, fit.magnitudes, most, fit.kept)
    order = _best_order(fit, panning.places[at], panning.steered, most)
    fit_order(fit, residual.energies, panning.steered, order)
    if len(codebook.shapes):
        _quantise(fit, codebook, order)
        energy_left(fit.problem, order, fit.amplitudes, residual.energies, fit.left)
    penalty = order * ORDER_PENALTY
    return math.log(spread(fit.left[0], fit.left[-1], panning.steered)) + penalty, order


@kernel
def pose_candidate(fit: Fit, residual: Residual, panning: Steering, f0_hz: int, at: int) -> int:
    """Set up a candidate's equations, and return the highest order that it can have."""
    most = pose(fit.problem, residual.spectra, f0_hz)
    weigh_channels(residual.energies, fit.by_variance, fit.problem.weights)
    if panning.steered:
        place, delay = panning.places[at], panning.delays[at]
        for h in range(most):
            hz = (h + 1) * f0_hz
            fit.problem.steering[0, h] = place.left
            fit.problem.steering[1, h] = place.right * complex(delay[0, hz], delay[1, hz])
    return most


@kernel
def fit_order(fit: Fit, energies: Doubles, steered: bool, order: int) -> None:
    """Take one turn between the amplitudes (eq. 26) and the noise variances (eq. 27)."""
    solve(fit.problem, order, steered, fit.amplitudes)
    energy_left(fit.problem, order, fit.amplitudes, energies, fit.left)
    weigh_channels(fit.left, fit.by_variance, fit.problem.weights)
    for h in range(order):
        power = 0.0
        for k in range(len(energies)):
            power += fit.amplitudes[k, h].real ** 2 + fit.amplitudes[k, h].imag ** 2
        fit.magnitudes[h] = math.sqrt(power)


@kernel
def spread(left: float, right: float, steered: bool) -> float:
    """The product of the channels' noise, or their mean where they are combined by power."""
    if steered:
        return (left + NOISE_FLOOR) * (right + NOISE_FLOOR)
    return (left + right) / 2 + NOISE_FLOOR


@kernel
def _best_order(fit: Fit, place: Records, steered: bool, most: int) -> int:
    """Apply the MAP rule, adding to the full fit's error what each order and codeword lose."""
    total = 0.0
    for h in range(most):
        total += fit.magnitudes[h] ** 2
    even = 1 / len(fit.left)
    left, right = (place.left**2, place.right**2) if steered else (even, even)
    best, least, penalty = 1, np.inf, 1.0
    for h in range(most):
        lost = max(total - fit.kept[h], 0.0) * FRAME / 2
        cost = penalty * spread(fit.left[0] + left * lost, fit.left[-1] + right * lost, steered)
        if cost < least:
            best, least = h + 1, cost
        penalty *= math.exp(ORDER_PENALTY)
    return best


@kernel
def _quantise(fit: Fit, codebook: Codebook, order: int) -> None:
    """Give the amplitudes the nearest codeword's magnitudes, keeping their phases (eq. 32)."""
    word, gain = nearest_codeword(codebook, fit.magnitudes, order)
    for h in range(order):
        scale = gain * codebook.shapes[word, h] / max(fit.magnitudes[h], 1e-30)
        for k in range(len(fit.amplitudes)):
            fit.amplitudes[k, h] *= scale
