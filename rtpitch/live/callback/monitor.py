"""Pass the input on to headphones, with gain, mute, and one position alone or moved."""

from typing import Any

import numpy as np

from rtpitch.common.units import amplitude_of_db
from rtpitch.dsp.jit import Floats
from rtpitch.dsp.unmixing import Remix, make_remix
from rtpitch.parameters.table import MonitorSettings
from rtpitch.positions import Position


class Monitor:
    """`configure` allocates and may run beside `process`, which is for the audio callback."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._gain = self._wanted_gain = 0.0
        self._remix: Remix | None = None
        self._wanted_remix: Remix | None = None
        self._layout: object = None

    def configure(self, settings: MonitorSettings, positions: tuple[Position, ...]) -> None:
        layout = positions, settings.monitor_solo, settings.monitor_pan
        if layout != self._layout:
            gains = _gains_by_position(*layout)
            remix = None if gains is None else make_remix(positions, gains, self._sample_rate)
            self._layout, self._wanted_remix = layout, remix
        gain = amplitude_of_db(settings.monitor_gain_db or 0)
        self._wanted_gain = gain if settings.monitor and not settings.monitor_muted else 0.0

    def process(self, block: Floats, out: Floats) -> None:
        if not self._gain:
            self._remix = self._wanted_remix
        # A change of gain takes a block, and a change of remix goes by way of silence: no clicks.
        gain = self._wanted_gain if self._remix is self._wanted_remix else 0.0
        sound = np.where(np.isfinite(block), block.clip(-1e3, 1e3), np.float32(0))
        if self._remix and block.shape[1] == 2:
            sound = self._remix.process(sound)
        if sound.shape[1] > out.shape[1]:
            sound = sound.mean(axis=1, keepdims=True)
        if gain == self._gain:
            out[:] = sound * gain
        else:
            out[:] = sound * np.linspace(self._gain, gain, len(sound))[:, None]
        out.clip(-1, 1, out=out)
        self._gain = gain


def _gains_by_position(
    positions: tuple[Position, ...], solo: Any, pan: Any
) -> list[tuple[float, float]] | None:
    """Return each position's gain in the two ears, or None to leave the input as it is."""
    # With `auto`, a position may be named before it has been found.
    solo = solo if solo is not None and solo < len(positions) else None
    pan = pan if pan is not None and pan[0] < len(positions) else None
    if solo is None and pan is None:
        return None
    gains = [position.gains for position in positions]
    if solo is not None:
        gains = [Position(45).gains if n == solo else (0.0, 0.0) for n in range(len(positions))]
    if pan is not None and solo in (None, pan[0]):
        gains[pan[0]] = Position(pan[1]).gains
    return gains
