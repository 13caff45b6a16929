"""One Gauss-Newton step for the pitches of several notes, with their amplitudes solved for."""

from typing import NamedTuple

import numpy as np

from rtpitch.common.limits import MAX_SOURCES
from rtpitch.dsp.approximate import F32
from rtpitch.dsp.cholesky import dot, factorise, solve_lower, solve_upper
from rtpitch.dsp.jit import Floats, Integers, kernel
from rtpitch.dsp.sinusoids import MAX_PARTIALS, Basis, correlate, make_basis, overlap

# Crowded partials can imitate any pitch, and then rounding errors would decide the step.
_DAMPING = 1e-3


class JointFit(NamedTuple):
    """The unknowns are each note's change of frequency, as a ratio."""

    basis: Basis
    omegas: Floats  # (partial), note after note
    levers: Floats  # the same, but 0 for a partial that is to have no say in the pitch
    harmonics: Floats  # (partial): its number; of two that meet, the lower is likely the stronger
    firsts: Integers  # each note's first partial, then the end of the last
    powers: Floats  # (partial), summed over the frames
    gradient: Floats  # (note)
    curvature: Floats  # (note, note)
    seen: Floats  # (4, partial), from `correlate`
    amplitudes: Floats
    pulls: Floats  # (partial): amplitude times lever
    shared: Floats  # (note, partial): what of its derivative the amplitudes could imitate
    bent: Floats


def make_joint_fit(length: int) -> JointFit:
    def zeros(*shape: int) -> Floats:
        return np.zeros(shape, np.float32)

    return JointFit(
        basis=make_basis(length),
        omegas=zeros(MAX_PARTIALS),
        levers=zeros(MAX_PARTIALS),
        harmonics=zeros(MAX_PARTIALS),
        firsts=np.zeros(MAX_SOURCES + 1, np.int64),
        powers=zeros(MAX_PARTIALS),
        gradient=zeros(MAX_SOURCES),
        curvature=zeros(MAX_SOURCES, MAX_SOURCES),
        seen=zeros(4, MAX_PARTIALS),
        amplitudes=zeros(MAX_PARTIALS),
        pulls=zeros(MAX_PARTIALS),
        shared=zeros(MAX_SOURCES, MAX_PARTIALS),
        bent=zeros(MAX_PARTIALS),
    )


@kernel
def linearise(problem: JointFit, notes: int, frames: Floats, ridge: float) -> tuple[float, float]:
    """Fit the amplitudes in each frame; return the frames' energy and what is left of it."""
    basis, size = problem.basis, problem.firsts[notes]
    overlap(basis, problem.omegas[:size])
    for half in range(2):
        for p in range(size):
            basis.gram[half, p, p] += ridge * problem.harmonics[p]
        factorise(basis.gram[half], size, ridge)
    problem.powers[:], problem.gradient[:], problem.curvature[:] = 0, 0, 0
    energy = explained = 0.0
    for n in range(len(frames)):
        energy += correlate(basis, problem.omegas[:size], frames[n], problem.seen)
        for half in range(2):
            explained += _fit_amplitudes(problem, half, size, ridge)
            _add_derivatives(problem, half, notes)
    return energy, max(energy - explained, 1e-6 * energy)


@kernel
def _fit_amplitudes(problem: JointFit, half: int, size: int, ridge: float) -> float:
    factor, amplitudes = problem.basis.gram[half], problem.amplitudes
    for p in range(size):
        amplitudes[p] = problem.seen[half, p]
    solve_lower(factor, size, amplitudes)
    explained = dot(amplitudes, amplitudes, size)
    solve_upper(factor, size, amplitudes)
    for p in range(size):
        problem.powers[p] += amplitudes[p] * amplitudes[p]
        problem.pulls[p] = amplitudes[p] * problem.levers[p]
        explained += F32(ridge) * problem.harmonics[p] * amplitudes[p] * amplitudes[p]
    return float(explained)


@kernel
def _add_derivatives(problem: JointFit, half: int, notes: int) -> None:
    basis, firsts, pulls, bent = problem.basis, problem.firsts, problem.pulls, problem.bent
    size = firsts[notes]
    for note in range(notes):
        shared, gradient = problem.shared[note], F32(0)
        shared[:], bent[:] = 0, 0
        for p in range(firsts[note], firsts[note + 1]):
            pull, slopes, bends = pulls[p], basis.slopes[half, p], basis.bends[half, p]
            gradient += pull * problem.seen[2 + half, p]
            for q in range(size):
                shared[q] += pull * slopes[q]
                bent[q] += pull * bends[q]
        problem.gradient[note] += gradient - dot(shared, problem.amplitudes, size)
        solve_lower(basis.gram[half], size, shared)
        for other in range(note + 1):
            first = firsts[other]
            together = dot(bent[first:], pulls[first:], firsts[other + 1] - first)
            together *= F32(1 + _DAMPING) if other == note else F32(1)
            problem.curvature[note, other] += together - dot(shared, problem.shared[other], size)
