"""What the detector sees of a candidate. Every feature lies within about ±4."""

import numpy as np

from rtpitch.dsp.approximate import F32, fast_log2, squash
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.dsp.stream import Stream, newest
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, LONG, MIDDLE, SHORT, Spectra, peak_near

# The fractions show whether a lower note would explain the candidate's partials.
_MULTIPLES = np.array(
    [1 / 2, 2 / 3, 1, 4 / 3, 3 / 2, 2, 5 / 2, 3, 7 / 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 17],
    np.float32,
)
_PER_MULTIPLE = 10
_CANDIDATE_AT = len(_MULTIPLES) * _PER_MULTIPLE
_CHANNELS_AT = _CANDIDATE_AT + 16
IN_STEP = _CHANNELS_AT + 1  # 2 when one delay explains both channels
_FRAME_AT = _CHANNELS_AT + 2
ATTACK_AT = _FRAME_AT + 10  # from here on, attacks.py; a detector of format 1 sees no further
FEATURE_LIMIT = 4.0
_SLICE = 120  # samples; the frame's level is followed in slices this long
_LOUDNESS_FALL = 0.04  # levels a hop, 8 dB a second
_VALLEY_BINS = 3
_MAINS_RATIO, _MAINS_HARMONICS = 0.004, 16
_COMPARED = 6  # harmonics, between the channels


@kernel
def describe_partials(candidate: Records, spectra: Spectra, out: Floats) -> None:
    view, peak = candidate.position, spectra.peak[0]
    short, middle = spectra.level[SHORT, view], spectra.level[MIDDLE, view]
    long, mix, earlier = spectra.level[LONG, view], spectra.level[MIDDLE, -1], spectra.earlier[view]
    for n, multiple in enumerate(_MULTIPLES):
        stretched = F32(1) + candidate.stretch * (multiple * multiple - F32(1))
        place = multiple * candidate.f0 * F32(1 / BIN_HZ) * stretched
        row = out[n * _PER_MULTIPLE : (n + 1) * _PER_MULTIPLE]
        if place > BINS - 2 * _VALLEY_BINS:
            row[:] = 0
            row[0] = -2
            continue
        i = max(int(place + F32(0.5)), _VALLEY_BINS)
        off = F32(i) - place
        short_top, _ = peak_near(short, i)
        middle_top, middle_bend = peak_near(middle, i)
        long_top, _ = peak_near(long, i)
        valley = F32(0.5) * (long[i - _VALLEY_BINS] + long[i + _VALLEY_BINS])
        row[0] = F32(0.2) * (middle[i] - peak) + F32(2.2)
        row[1] = F32(0.4) * (long[i] - middle[i])
        row[2] = F32(0.4) * (short[i] - middle[i])
        row[3] = F32(2) * squash(F32(0.5) * (short[i] - earlier[i]))
        row[4] = F32(0.3) * (long[i] - valley)
        row[5] = F32(1.5) * squash(short_top + off)
        row[6] = F32(2) * abs(squash(F32(2) * (middle_top + off))) - F32(1)
        row[7] = F32(1.5) * squash(F32(4) * (long_top + off))
        row[8] = F32(2) * squash(middle_bend)
        row[9] = F32(0.4) * (middle[i] - mix[i])


@kernel
def describe_candidate(pool: Records, rank: int, earlier: Records, link: int, out: Floats) -> None:
    """`link` is its place among the `earlier` candidates, or -1 if it is new."""
    candidate, row = pool[rank], out[_CANDIDATE_AT:_CHANNELS_AT]
    row[:] = 0
    row[0] = (candidate.pitch - 62) / 16
    for octave in range(6):
        row[1 + octave] = 2 * max(0.0, 1 - abs(candidate.pitch - 30 - 13 * octave) / 13)
    row[7] = fast_log2(F32(rank + 1)) - 3
    row[8] = 4 * candidate.salience / pool[0].salience - 2
    row[9] = 3 * squash(F32(0.2 * candidate.stretch / candidate.stretch_error))
    row[14], row[15] = _nearness(candidate.f0, 50), _nearness(candidate.f0, 60)
    if link < 0:
        row[10] = 2
    else:
        row[11] = 2 * squash(F32(10) * (candidate.pitch - earlier[link].pitch))
        row[12] = abs(row[11])
        row[13] = 2 * squash(F32(5) * fast_log2(candidate.salience / earlier[link].salience))


@kernel
def _nearness(f0_hz: float, mains_hz: float) -> float:
    """How nearly this is a harmonic of the mains, which hum is made of."""
    harmonic = int(f0_hz / mains_hz + 0.5)
    off = (harmonic * mains_hz / f0_hz - 1) / _MAINS_RATIO
    return 3 / (1 + off * off) if harmonic <= _MAINS_HARMONICS else 0.0


@kernel
def describe_channels(candidate: Records, spectra: Spectra, out: Floats) -> None:
    """One source reaches both channels in phase, or with one delay. Two in unison do not."""
    in_phase, in_step, weights = F32(0), F32(0), F32(1e-20)
    first = last = np.complex64(1)
    for harmonic in range(1, 1 + _COMPARED * (len(spectra.earlier) > 1)):
        i = min(int(harmonic * candidate.f0 * F32(1 / BIN_HZ) + F32(0.5)), BINS - 1)
        cross = spectra.bins[0, i] * np.conj(spectra.bins[1, i])
        size = np.sqrt(cross.real * cross.real + cross.imag * cross.imag) + F32(1e-18)
        turn, weight = np.complex64(complex(cross.real / size, cross.imag / size)), np.sqrt(size)
        first = turn if harmonic == 1 else first
        in_phase += weight * turn.real
        in_step += weight * (turn * np.conj(first * last)).real
        weights, last = weights + weight, turn
    out[_CHANNELS_AT], out[IN_STEP] = 2 * in_phase / weights, 2 * in_step / weights


@kernel
def describe_frame(spectra: Spectra, stream: Stream, loudest: Floats, out: Floats) -> None:
    """`loudest` remembers the recent peak level, against which a dying sound is judged."""
    row, peak, positions = out[_FRAME_AT:ATTACK_AT], spectra.peak[0], len(spectra.earlier) - 1
    loudest[0] = max(peak, loudest[0] - F32(_LOUDNESS_FALL))
    row[0] = 0.15 * (peak + 9)
    row[1] = 0.3 * (loudest[0] - peak)
    row[2], row[3] = positions == 2, positions > 2
    for n in range(6):
        power = F32(1e-20)
        for channel in range(len(stream.ring)):
            samples = newest(stream, channel, (n + 1) * _SLICE)
            for i in range(_SLICE):
                power += samples[i] * samples[i]
        row[4 + n] = 0.5 * (fast_log2(power * F32(2 / _SLICE)) - peak)


@kernel
def finish_row(first: Floats, shared_until: int, row: Floats) -> None:
    """Copy the frame's features from the first candidate's row, and bound them all."""
    for i in range(_FRAME_AT, shared_until):
        row[i] = first[i]
    for i in range(len(row)):
        row[i] = np.fmin(np.fmax(row[i], F32(-FEATURE_LIMIT)), F32(FEATURE_LIMIT))
