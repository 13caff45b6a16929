"""What is left of the frame as sources are taken out, and the places that they may come from."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common import limits
from rtpitch.dsp.fft import Fft, make_fft, windowed_fft
from rtpitch.dsp.harmonics import BINS, FRAME, RATE, measure_energies
from rtpitch.dsp.jit import Complexes, Doubles, Floats, Records, kernel
from rtpitch.dsp.stream import Stream, newest
from rtpitch.methods.protocol import Setup
from rtpitch.notes.observation import NO_POSITION
from rtpitch.positions import Position

# The frame is scaled to an energy of 1. Without a floor under the noise, the logarithm would
# prize an idle channel's hiss, and subharmonics, whose multiples fall between the grid's points.
NOISE_FLOOR = 0.02
_TO_CENTRE = np.exp(1j * np.pi * np.arange(BINS) * (FRAME - 1) / RATE).astype(np.complex64)
_PLACE = np.dtype(
    [
        ("position", np.int64),
        ("left", np.float64),
        ("right", np.float64),
        ("fmin", np.int64),
        ("fmax", np.int64),
        ("polyphony", np.int64),
    ]
)


class Residual(NamedTuple):
    spectra: Floats  # (channel, real or imaginary, hertz)
    energies: Doubles  # by channel
    window: Floats  # flat, at the height that scales the frame
    fft: Fft
    transform: Complexes


class Steering(NamedTuple):
    places: Records  # one a position, or just one if the panning is unknown
    delays: Floats  # (place, real or imaginary, hertz): the right channel's phase factor
    steered: bool  # if not, each channel has amplitudes of its own, combined by power


def make_residual(channels: int) -> Residual:
    return Residual(
        spectra=np.zeros((channels, 2, BINS), np.float32),
        energies=np.zeros(channels),
        window=np.zeros(FRAME, np.float32),
        fft=make_fft(RATE),
        transform=np.zeros(BINS, np.complex64),
    )


def make_panning(setup: Setup, fmin: float, fmax: float) -> Steering:
    positions = setup.positions or (Position(45),)
    places = [
        (
            index if setup.positions else NO_POSITION,
            *np.round(position.gains, 6),  # cos 90° is not quite 0, and would breed denormals
            math.floor(max(fmin, position.fmin or fmin)),
            math.ceil(min(fmax, position.fmax or fmax)),
            position.polyphony or limits.MAX_SOURCES,
        )
        for index, position in enumerate(positions)
    ]
    phases = np.outer([p.delay_ms / 1000 for p in positions], -2 * np.pi * np.arange(BINS))
    delays = np.stack([np.cos(phases), np.sin(phases)], axis=1).round(7).astype(np.float32)
    return Steering(np.array(places, _PLACE), delays, bool(setup.positions) and setup.channels == 2)


@kernel
def load_frame(residual: Residual, stream: Stream, power: float) -> None:
    """Start from the newest frame, which has this `power`, scaled to an energy of 1."""
    residual.window[:] = 1 / math.sqrt(power * FRAME / 2)
    for k in range(len(residual.spectra)):
        windowed_fft(newest(stream, k, FRAME), residual.window, residual.fft, residual.transform)
        real, imaginary = residual.spectra[k, 0], residual.spectra[k, 1]
        for i in range(BINS):
            value = residual.transform[i] * _TO_CENTRE[i]
            real[i], imaginary[i] = value.real, value.imag
    measure_energies(residual.spectra, residual.energies)


@kernel
def shift(residual: Residual, spectra: Floats, sign: float) -> None:
    """Put a source's spectra back into the residual, or take them out with a `sign` of -1."""
    for k in range(len(spectra)):
        for part in range(2):
            rest, source = residual.spectra[k, part], spectra[k, part]
            for i in range(BINS):
                rest[i] += np.float32(sign) * source[i]
    measure_energies(residual.spectra, residual.energies)


@kernel
def weigh_channels(energies: Doubles, by_variance: bool, weights: Doubles) -> None:
    """Weigh each channel by the inverse of its own noise, or of the mean of both."""
    mean = (energies[0] + energies[-1]) / 2
    for k in range(len(energies)):
        weights[k] = 1 / ((energies[k] if by_variance else mean) + NOISE_FLOOR)
