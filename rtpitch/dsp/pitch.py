"""Hz and MIDI keys, inside kernels."""

import math

from rtpitch.dsp.jit import kernel


@kernel
def key_of_hz(hz: float) -> float:
    """A MIDI key with a fraction, at A4 = 440 Hz."""
    return 69 + 12 * math.log2(hz / 440)


@kernel
def hz_of_key(key: float) -> float:
    return 440 * math.exp((key - 69) * (math.log(2) / 12))
