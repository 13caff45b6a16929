"""What the detector sees of an attack, in the frame and at a candidate's partials."""

import numpy as np

from rtpitch.dsp.approximate import F32, fast_log2, squash
from rtpitch.dsp.jit import Floats, Records, kernel
from rtpitch.dsp.stream import Stream, newest
from rtpitch.methods.learned.changes import CEILING, FLOOR, TWO_AGO
from rtpitch.methods.learned.features import ATTACK_AT
from rtpitch.methods.learned.spectra import BIN_HZ, BINS, MIDDLE, SHORT, Spectra

_BAND_EDGES = np.array([4, 24, 64, 140, 300, 560, 960])  # bins
_PER_BAND = 3
_SLICES, _SLICE = 6, 80
_SLICES_AT = ATTACK_AT + _PER_BAND * (len(_BAND_EDGES) - 1)
SHARED_UNTIL = _SLICES_AT + _SLICES  # these are the same for every candidate of a frame
_HARMONICS, _PER_HARMONIC = 8, 7
_MOVED_AT = SHARED_UNTIL + _HARMONICS * _PER_HARMONIC
_PROFILES_AT, _PROFILES = _MOVED_AT + 2, 10  # with room for more
FEATURES = _PROFILES_AT + _PROFILES


@kernel
def describe_flux(spectra: Spectra, stream: Stream, out: Floats) -> None:
    changes = spectra.changes
    for band in range(len(_BAND_EDGES) - 1):
        low, high = _BAND_EDGES[band], _BAND_EDGES[band + 1]
        now, before = changes.quick[0, low:high], changes.quick[1, low:high]
        power, surprise = spectra.power[SHORT, -1, low:high], changes.surprise[SHORT, low:high]
        rise, level, total, unexplained = F32(0), F32(0), F32(1e-20), F32(1e-20)
        for i in range(len(now)):
            rise, level = rise + now[i] - before[i], level + now[i]
            total, unexplained = total + power[i], unexplained + surprise[i]
        row = out[ATTACK_AT + band * _PER_BAND :]
        row[0] = F32(3) * squash(F32(0.5) * rise / F32(len(now)))
        row[1] = F32(0.2) * (level / F32(len(now)) - spectra.peak[0]) + F32(2.5)
        row[2] = F32(0.4) * fast_log2(unexplained / total) + F32(1)
    earlier = _treble(stream, 2 * _SLICES * _SLICE, _SLICES * _SLICE)
    for n in range(_SLICES):
        out[_SLICES_AT + n] = F32(3) * squash(
            F32(0.4) * (_treble(stream, (n + 1) * _SLICE, _SLICE) - earlier)
        )


@kernel
def _treble(stream: Stream, back: int, length: int) -> np.float32:
    """The level of the second difference, in which a pick or a hammer stands out."""
    power = F32(1e-20)
    for channel in range(len(stream.ring)):
        samples = newest(stream, channel, back + 2)
        middle, last = samples[1:], samples[2:]
        for i in range(length):
            bend = samples[i] - F32(2) * middle[i] + last[i]
            power += bend * bend
    return fast_log2(power / F32(length))


@kernel
def describe_attack(
    candidate: Records, spectra: Spectra, moved: float, profile: int, out: Floats
) -> None:
    """`moved` is the way in semitones from the nearest candidate of a hop ago."""
    changes, view = spectra.changes, candidate.position
    short, middle = spectra.level[SHORT, view], spectra.level[MIDDLE, view]
    two_ago, ceiling = changes.before[TWO_AGO, view], changes.before[CEILING, view]
    floor, quick, was_quick = changes.before[FLOOR, view], changes.quick[0], changes.quick[1]
    short_mix, middle_mix = spectra.level[SHORT, -1], spectra.level[MIDDLE, -1]
    short_surprise, middle_surprise = changes.surprise[SHORT], changes.surprise[MIDDLE]
    out[SHARED_UNTIL:FEATURES] = 0
    for n in range(_HARMONICS):
        stretched = F32(n + 1) * (F32(1) + candidate.stretch * F32(n * (n + 2)))
        i = np.uint32(stretched * candidate.f0 * F32(1 / BIN_HZ) + F32(0.5))
        if i >= BINS - 6:
            break
        row = out[SHARED_UNTIL + n * _PER_HARMONIC :]
        row[0] = F32(3) * squash(F32(0.4) * (quick[i] - was_quick[i]))
        row[1] = F32(3) * squash(F32(0.5) * (quick[i] - short_mix[i]))
        row[2] = F32(3) * squash(F32(0.3) * (short[i] - two_ago[i]))
        row[3] = F32(3) * squash(F32(0.4) * (middle[i] - ceiling[i]))
        row[4] = F32(3) * squash(F32(0.3) * (middle[i] - floor[i])) - F32(0.5)
        row[5] = F32(0.3) * (fast_log2(short_surprise[i] + F32(1e-20)) - short_mix[i]) + F32(1)
        row[6] = F32(0.3) * (fast_log2(middle_surprise[i] + F32(1e-20)) - middle_mix[i]) + F32(1)
    out[_MOVED_AT], out[_MOVED_AT + 1] = 1.5 * moved, 1.5 * abs(moved) - 1
    if profile >= 0:
        out[_PROFILES_AT + profile] = 3
