"""Tell a note from coloured noise, which the paper's test takes for one.

That test assumes white noise, so any hump in a drum's or a room's spectrum passes it. A note's
harmonics also stand above their own neighbourhoods, which takes two frames to resolve.
"""

import numpy as np

from rtpitch.common.limits import DEFAULT_SENSITIVITY
from rtpitch.common.units import db_of_power
from rtpitch.dsp.harmonics import FRAME, RATE, TOP_HZ
from rtpitch.dsp.jit import kernel
from rtpitch.dsp.spectrum import Spectrum, make_spectrum

HISTORY = 2 * FRAME
_BIN_HZ = 4
_NEIGHBOURS, _LOWEST_BIN = 100 // _BIN_HZ, 20 // _BIN_HZ
_HARMONICS = 4
_LEAST_DB, _SENSITIVITY_SPAN_DB = 8.5, 6.0


def make_long_spectrum(channels: int) -> Spectrum:
    return make_spectrum(np.hanning(HISTORY), RATE // _BIN_HZ, RATE, channels)


@kernel
def stands_out(spectrum: Spectrum, f0_hz: int, sensitivity: float) -> bool:
    """Do the first harmonics stand clear on average, with the fundamental in no hollow?"""
    count, total = min(_HARMONICS, TOP_HZ // f0_hz), 0.0
    for h in range(1, count + 1):
        height = _height_db(spectrum, round(h * f0_hz / _BIN_HZ))
        if h == 1 and height < 0:
            return False
        total += height
    return total >= count * (_LEAST_DB - _SENSITIVITY_SPAN_DB * (sensitivity - DEFAULT_SENSITIVITY))


@kernel
def _height_db(spectrum: Spectrum, at: int) -> float:
    around, floor = spectrum.power[max(at - _NEIGHBOURS, _LOWEST_BIN) : at + _NEIGHBOURS], 0.0
    for power in around:
        floor += db_of_power(float(power)) / len(around)
    return db_of_power(float(spectrum.power[at])) - floor
