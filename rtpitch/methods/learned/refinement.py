"""Exact pitches and levels of the chosen notes, by joint least squares on the newest 30 ms."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common.limits import FRAME_SECONDS, MAX_SOURCES
from rtpitch.common.units import hz_of_key
from rtpitch.dsp.cholesky import dot, factorise, solve_lower, solve_upper
from rtpitch.dsp.jit import Doubles, Floats, Integers, Records, kernel
from rtpitch.dsp.nulling import Nulls, cancel_samples
from rtpitch.dsp.resample import delay_seconds
from rtpitch.dsp.stream import Stream, newest
from rtpitch.methods.learned.choice import fits_a_frame
from rtpitch.methods.learned.leastsquares import JointFit, linearise, make_joint_fit
from rtpitch.methods.learned.spectra import BIN_HZ, RATE

_NOBODY = -1
_PARTIALS, _PARTIALS_A_NOTE, _TOP_HZ = 40, 16, 7300.0
_STEPS = 5
_WORTH_ANOTHER_STEP = 0.35  # the share of the residual that a step removed
_FIRST_RIDGE, _LEAST_RIDGE, _RIDGE_PER_RESIDUAL = 5e-3, 1e-5, 0.1
# The residual of real music gathers around the partials, so it misleads more than white noise.
_MISLEADING = 400.0
_SETTLED_SEMITONES, _NEAR_SEMITONES = 0.015, 0.14  # where a cheap fit stops, and a costly one
_REACH_SEMITONES, _UNISON_SEMITONES = 0.6, 0.6
_PEAK_HZ = 25.0
_SEMITONE = math.log(2) / 12


class Refinement(NamedTuple):
    problem: JointFit
    frames: Floats  # (channel, sample)
    rivals: Integers  # (note): the position to cancel before it is measured
    members: Integers  # the notes in the fit at hand
    offsets: Doubles  # (member): semitones from the detector's pitch
    sigmas: Doubles  # (member): semitones by which it may still be off
    step: Floats


def make_refinement(sample_rate: int, channels: int) -> Refinement:
    # Shortened by the resampler's delay at each end, the frame is centred on `Frame.time`.
    length = 2 * round(RATE * (FRAME_SECONDS / 2 - delay_seconds(sample_rate, RATE)))
    return Refinement(
        problem=make_joint_fit(length),
        frames=np.zeros((channels, length), np.float32),
        rivals=np.zeros(MAX_SOURCES, np.int64),
        members=np.zeros(MAX_SOURCES, np.int64),
        offsets=np.zeros(MAX_SOURCES),
        sigmas=np.zeros(MAX_SOURCES),
        step=np.zeros(MAX_SOURCES, np.float32),
    )


@kernel
def refine(work: Refinement, chosen: Records, stream: Stream, nulls: Nulls) -> float:
    """Correct each note's pitch, power and brightness; return the share of energy left over."""
    positions, left = len(nulls.pairs), 0.0
    for n in range(len(chosen)):
        work.rivals[n] = _rival(chosen, n, positions)
    for rival in range(_NOBODY, positions):
        count, wanted = 0, False
        for n in range(len(chosen)):
            if chosen[n].position != rival:
                work.members[count], count = n, count + 1
                wanted |= work.rivals[n] == rival
        if wanted:
            channels = _take_frames(work.frames, stream, nulls, rival)
            left = max(left, _descend(work, chosen, count, work.frames[:channels]))
            for member, n in enumerate(work.members[:count]):
                if work.rivals[n] == rival:
                    chosen[n].pitch += work.offsets[member]
                    _weigh(chosen[n], work.problem, member, nulls, rival)
    return left


@kernel
def _rival(chosen: Records, n: int, positions: int) -> int:
    """Two channels can cancel one position: the only other, or the partner in a unison."""
    if positions == 2:
        return int(1 - chosen[n].position)
    for other in chosen:
        if (
            other.position != chosen[n].position
            and abs(other.pitch - chosen[n].pitch) < _UNISON_SEMITONES
        ):
            return int(other.position)
    return _NOBODY


@kernel
def _take_frames(frames: Floats, stream: Stream, nulls: Nulls, rival: int) -> int:
    if rival != _NOBODY:
        cancel_samples(nulls, rival, stream, frames[0])
        return 1
    for channel in range(len(frames)):
        samples = newest(stream, channel, frames.shape[1])
        for i in range(len(samples)):
            frames[channel, i] = samples[i]
    return len(frames)


@kernel
def _descend(work: Refinement, chosen: Records, count: int, frames: Floats) -> float:
    """Weigh the frame's evidence against the detector's, which has heard more of the note."""
    problem, step, share = work.problem, work.step, 1.0
    for member in range(count):
        note = chosen[work.members[member]]
        work.offsets[member], work.sigmas[member] = 0, 2 * max(note.sigma, note.motion)
    ridge = _FIRST_RIDGE if count > 1 else _LEAST_RIDGE
    for _ in range(_STEPS):
        _place_partials(work, chosen, count)
        energy, residual = linearise(problem, count, frames, ridge)
        if not energy > 1e-16:
            break
        share = residual / energy
        noise = residual / frames.size * (1 + _MISLEADING * share)
        for member in range(count):
            sigma = chosen[work.members[member]].sigma * _SEMITONE
            prior = noise / (2 * sigma * sigma)
            problem.curvature[member, member] = max(problem.curvature[member, member], 0) + prior
            step[member] = problem.gradient[member] - prior * work.offsets[member] * _SEMITONE
        factorise(problem.curvature, count, noise)
        solve_lower(problem.curvature, count, step)
        gained = dot(step, step, count)
        solve_upper(problem.curvature, count, step)
        cheap = problem.firsts[count] <= _PARTIALS_A_NOTE
        moving = _move(work, chosen, count) > (_SETTLED_SEMITONES if cheap else _NEAR_SEMITONES)
        next_ridge = max(_LEAST_RIDGE, _RIDGE_PER_RESIDUAL * share)
        worthwhile = gained > _WORTH_ANOTHER_STEP * residual or next_ridge < 0.1 * ridge
        if not (worthwhile or moving):
            break
        ridge = min(next_ridge, _FIRST_RIDGE)
    return share


@kernel
def _move(work: Refinement, chosen: Records, count: int) -> float:
    """Take the step, but stay near the detector's pitch; return the largest sigma."""
    largest = 0.0
    for member in range(count):
        note = chosen[work.members[member]]
        reach = min(0.1 + 5 * note.sigma + 2 * note.motion, _REACH_SEMITONES)
        reach *= fits_a_frame(note.pitch)
        move = work.step[member] / _SEMITONE
        if math.isfinite(move):
            work.offsets[member] = min(max(work.offsets[member] + move, -reach), reach)
            # A doubtful note was steered by few partials, so a short move proves little.
            work.sigmas[member] = max(abs(move), work.sigmas[member] / 4)
            largest = max(largest, work.sigmas[member])
    return largest


@kernel
def _place_partials(work: Refinement, chosen: Records, count: int) -> None:
    problem, size = work.problem, 0
    per_hz = math.pi * work.frames.shape[1] / RATE
    for member in range(count):
        note = chosen[work.members[member]]
        f0_hz = hz_of_key(note.pitch)
        ratio = math.exp(work.offsets[member] * _SEMITONE)
        for h in range(1, 1 + min(_PARTIALS_A_NOTE, max(_PARTIALS // count, 6))):
            hz = h * f0_hz * (1 + note.stretch * (h * h - 1))
            if hz < _TOP_HZ:
                # A partial that may be further off than its peak is wide would pull at random.
                trusted = h <= 3 or hz * work.sigmas[member] * _SEMITONE < _PEAK_HZ
                problem.omegas[size], problem.harmonics[size] = per_hz * hz * ratio, h
                problem.levers[size], size = trusted * problem.omegas[size], size + 1
        problem.firsts[member + 1] = size


@kernel
def _weigh(note: Records, problem: JointFit, member: int, nulls: Nulls, rival: int) -> None:
    first, power, moment = problem.firsts[member], 1e-20, 1e-20
    bins_per_omega = RATE / (2 * math.pi * len(problem.basis.times) * BIN_HZ)
    for p in range(first, problem.firsts[member + 1]):
        partial = float(problem.powers[p])
        if rival != _NOBODY:
            partial *= nulls.scales[note.position, rival, int(problem.omegas[p] * bins_per_omega)]
        power, moment = power + partial, moment + partial * (p - first + 1)
    note.power, note.brightness = power, 1 - power / moment
