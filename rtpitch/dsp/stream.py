"""The way in for every method: clean a hop of input, resample it, and keep it in a ring."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.dsp.gate import GATE, is_open, reset_gate
from rtpitch.dsp.jit import Doubles, Floats, Records, inline_kernel, kernel, plain_kernel
from rtpitch.dsp.resample import Resampler, make_resampler, resample

_DC_CUTOFF_HZ = 10.0
_LOUDEST = 1e5  # squares and sums of this still fit a float32
_FAINTEST = 1e-9  # anything less would lead to denormals, which are slow
_STATUS = np.dtype(
    [
        ("hops", np.int64),
        ("bad_samples", np.int64),
        ("sensitivity", np.float64),
    ]
)


class Stream(NamedTuple):
    pending: Doubles  # (channel, sample): the engine gathers one hop of input here
    clean: Floats  # (channel, sample): the filter's memory, then that hop
    resampler: Resampler
    fresh: Floats  # one hop at the analysis rate
    ring: Floats  # (channel, sample), written twice so that any span is contiguous
    offsets: Doubles  # each channel's DC
    status: Records
    gate: Records


def make_stream(sample_rate: int, channels: int, rate: int, history: int) -> Stream:
    """Allocate for analysis at `rate` (a multiple of 200 Hz) of the newest `history` samples."""
    resampler = make_resampler(sample_rate, rate)
    hop_in, hop = samples_by_hop(1, sample_rate), samples_by_hop(1, rate)
    return Stream(
        pending=np.zeros((channels, hop_in)),
        clean=np.zeros((channels, resampler.form["taps"][0] + 1 + hop_in), np.float32),
        resampler=resampler,
        fresh=np.zeros(hop, np.float32),
        ring=np.zeros((channels, 2 * hop * max(2, math.ceil(history / hop))), np.float32),
        offsets=np.zeros(channels),
        status=np.zeros(1, _STATUS),
        gate=np.zeros(1, GATE),
    )


def reset_stream(stream: Stream) -> None:
    for array in (stream.clean, stream.ring, stream.offsets):
        array.fill(0)
    stream.status["hops"] = stream.status["bad_samples"] = 0
    reset_gate(stream.gate)


@plain_kernel
def samples_by_hop(hops: int, rate: int) -> int:
    """Count the samples that complete this many hops; at 44.1 kHz one hop is 661.5."""
    return -(-hops * rate * limits.HOP_MS // 1000)


@inline_kernel
def newest(stream: Stream, channel: int, length: int) -> Floats:
    """View a channel's newest samples at the analysis rate, the oldest first."""
    size = stream.ring.shape[1] // 2
    end = size + stream.status[0].hops * len(stream.fresh) % size
    return stream.ring[channel, end - length : end]


@kernel
def advance(stream: Stream, count: int) -> bool:
    """Take in the `count` pending samples that make a hop; is the frame above the gate?"""
    status, form, hop = stream.status[0], stream.resampler.form[0], len(stream.fresh)
    memory, size = form.taps + 1, stream.ring.shape[1] // 2
    # Each output stands at the end of its sample period, so the last one meets the newest input.
    first = (status.hops * hop + 1) * form.rate_in
    taken = -(-status.hops * hop * form.rate_in // form.rate_out)
    offset = first - (taken - 1) * form.rate_out
    write = status.hops * hop % size
    for channel in range(len(stream.ring)):
        clean = stream.clean[channel]
        status.bad_samples += _clean(stream.pending[channel, :count], clean[memory:])
        if status.hops == 0:
            stream.offsets[channel] = _offset(clean[memory : memory + count])
            clean[:memory] = stream.offsets[channel]
        resample(stream.resampler, clean, offset, stream.fresh)
        _copy(clean[count : count + memory], clean)
        stream.offsets[channel] = _remove_dc(
            stream.fresh, stream.offsets[channel], 2 * math.pi * _DC_CUTOFF_HZ / form.rate_out
        )
        _copy(stream.fresh, stream.ring[channel, write:])
        _copy(stream.fresh, stream.ring[channel, write + size :])
    status.hops += 1
    return is_open(stream.gate[0], frame_power(stream))


@kernel
def frame_power(stream: Stream) -> float:
    """The newest 30 ms, summed over the channels; a full-scale sine gives 1."""
    length, total = 2 * len(stream.fresh), np.float32(0)
    for channel in range(len(stream.ring)):
        samples = newest(stream, channel, length)
        for i in range(length):
            total += samples[i] * samples[i]
    return 2 * float(total) / length


@kernel
def _clean(raw: Doubles, out: Floats) -> int:
    """Copy, with silence for samples that are not finite; count those."""
    bad = 0
    for i in range(len(raw)):
        size = abs(raw[i])
        finite = size < np.inf
        bad += not finite
        out[i] = min(max(raw[i], -_LOUDEST), _LOUDEST) if finite & (size > _FAINTEST) else 0.0
    return bad


@kernel
def _offset(samples: Floats) -> float:
    """The DC at a stream's start, which the filter would take for a thump that masks a note."""
    mean = power = 0.0
    for sample in samples:
        mean, power = mean + sample / len(samples), power + sample * sample / len(samples)
    return mean if 2 * mean * mean > power else 0.0  # less than that may be a low note's swing


@kernel
def _remove_dc(samples: Floats, offset: float, rate: float) -> float:
    for i in range(len(samples)):
        rest = samples[i] - offset
        samples[i] = rest
        offset += rate * rest
    return offset if abs(offset) > _FAINTEST else 0.0


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]
