"""Is a frame loud enough to listen to? The threshold is fixed, or follows the noise floor."""

import numpy as np

from rtpitch.common import limits
from rtpitch.common.units import power_of_db
from rtpitch.dsp.jit import Records, kernel

_LOWEST, _HIGHEST = power_of_db(-100.0), power_of_db(-45.0)  # of the floor
_OPENS, _CLOSES = power_of_db(4.0), power_of_db(1.0)  # above the floor
_RISE = power_of_db(12 * limits.HOP_SECONDS)  # slower than a soft attack
_FALL = 0.3  # of the way, each hop

GATE = np.dtype(
    [
        ("threshold", np.float64),  # these three are powers; a full-scale sine has 1
        ("level", np.float64),
        ("floor", np.float64),
        ("follows", np.bool_),
        ("sources", np.int64),  # how many the last hop heard
    ],
    align=True,
)


def reset_gate(gate: Records) -> None:
    gate["floor"], gate["sources"] = _LOWEST, 0


@kernel
def is_open(gate: Records, power: float) -> bool:
    # The floor rises only while no pitch is heard, or a long quiet note would become the floor.
    if power < gate.floor:
        gate.floor = max(gate.floor + _FALL * (power - gate.floor), _LOWEST)
    elif not gate.sources:
        gate.floor = min(gate.floor * _RISE, power, _HIGHEST)
    if gate.follows:
        gate.threshold = gate.floor * (_CLOSES if gate.sources else _OPENS)
    gate.level = power
    return bool(power > gate.threshold)
