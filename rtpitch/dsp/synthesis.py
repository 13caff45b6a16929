"""An additive synthesizer. It makes no partial that could alias, and moves nothing abruptly."""

import math
from typing import NamedTuple

import numpy as np

from rtpitch.common.sounds import PARTIALS, Sound
from rtpitch.dsp.jit import Doubles, Floats, Records, kernel

_CHUNK = 32  # samples for which a pitch is held, and over which a level is ramped
_GLIDE_SECONDS, _SWELL_SECONDS = 0.006, 0.02  # smooth the steps from hop to hop
_HIGHEST, _FADED = 0.45, 0.1  # of the rate: no partial above, and a fade over this much below
_HEADROOM = 0.8
SILENT = 1e-5

SOUND = np.dtype(
    [("partials", np.float64, (PARTIALS,)), *((name, np.float64) for name in Sound._fields[1:])]
)
VOICE = np.dtype(
    [
        ("sound", np.int64),
        ("held", np.bool_),
        ("wanted_hz", np.float64),
        ("wanted_level", np.float64),
        ("wanted_force", np.float64),  # from 0 for a soft tone to 1 for a bright one
        # The kernel moves the rest.
        ("hz", np.float64),
        ("level", np.float64),
        ("force", np.float64),
        ("rising", np.float64),  # on its way to the envelope; two stages leave no corner
        ("envelope", np.float64),
        ("age", np.float64),
        ("phase", np.float64),
        ("weights", np.float64, (PARTIALS,)),
    ],
    align=True,
)


class Synthesis(NamedTuple):
    rate: float
    sounds: Records
    voices: Records
    work: Doubles


def make_synthesis(rate: float, sounds: list[Sound], voices: int) -> Synthesis:
    table, turn = np.zeros(len(sounds), SOUND), np.linspace(0, 2 * np.pi, 1024)
    for n, sound in enumerate(sounds):
        partials = np.pad(sound.partials, (0, PARTIALS - len(sound.partials)))
        peak = np.abs(partials @ np.sin(np.outer(np.arange(1, PARTIALS + 1), turn))).max()
        table[n] = partials / peak, *sound[1:]
    return Synthesis(float(rate), table, np.zeros(voices, VOICE), np.zeros((4, _CHUNK)))


@kernel
def synthesize(state: Synthesis, out: Floats) -> None:
    """Add the voices to every channel of (samples, channels)."""
    for start in range(0, len(out), _CHUNK):
        count, total = min(_CHUNK, len(out) - start), 0.0
        for voice in state.voices:
            _move(voice, state.sounds[voice.sound], count / state.rate)
            total += voice.level * voice.envelope
        mix = state.work[3, :count]
        mix[:] = 0
        for voice in state.voices:
            if voice.held or voice.envelope > SILENT:
                gain = voice.level * voice.envelope / max(1.0, total / _HEADROOM)
                _sound(state, voice, gain, mix)
        for i in range(count):
            for channel in range(out.shape[1]):
                out[start + i, channel] = min(max(out[start + i, channel] + mix[i], -1.0), 1.0)


@kernel
def _move(voice: Records, sound: Records, seconds: float) -> None:
    if not voice.held and voice.envelope <= SILENT:
        return
    share = _share(seconds, sound.attack if voice.held else sound.release)
    voice.rising += share * (voice.held - voice.rising)
    voice.envelope += _share(seconds, sound.attack / 2) * (voice.rising - voice.envelope)
    voice.hz += _share(seconds, _GLIDE_SECONDS) * (voice.wanted_hz - voice.hz)
    voice.level += _share(seconds, _SWELL_SECONDS) * (voice.wanted_level - voice.level)
    voice.force += _share(seconds, _SWELL_SECONDS) * (voice.wanted_force - voice.force)
    voice.age += seconds


@kernel
def _share(seconds: float, time_constant: float) -> float:
    return 1 - math.exp(-seconds / time_constant)


@kernel
def _sound(state: Synthesis, voice: Records, gain: float, mix: Doubles) -> None:
    sound, count = state.sounds[voice.sound], len(mix)
    cutoff = sound.soft_hz + voice.force * (sound.loud_hz - sound.soft_hz)
    cutoff /= 1 + voice.age / sound.mellowing if sound.mellowing else 1.0
    twice_cos, sine, before = state.work[0], state.work[1], state.work[2]
    step = 2 * math.pi * voice.hz / state.rate
    for i in range(count):
        angle = voice.phase + step * i
        twice_cos[i], sine[i], before[i] = 2 * math.cos(angle), math.sin(angle), 0.0
    voice.phase = (voice.phase + step * count) % (2 * math.pi)
    for n in range(PARTIALS):
        room = min((_HIGHEST - (n + 1) * voice.hz / state.rate) / _FADED, 1.0)
        if room <= 0 and not voice.weights[n]:
            break
        weight = gain * sound.partials[n] * max(room, 0.0) / (1 + (n * voice.hz / cutoff) ** 2)
        last, slope = voice.weights[n], (weight - voice.weights[n]) / count
        for i in range(count):
            mix[i] += (last + slope * (i + 1)) * sine[i]
            # sin((n + 1) x) = 2 cos(x) sin(n x) - sin((n - 1) x)
            sine[i], before[i] = twice_cos[i] * sine[i] - before[i], sine[i]
        voice.weights[n] = weight
