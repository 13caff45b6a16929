"""The material for scenes. Single notes are measured once, so any mixture has a known truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from rtpitch.common.units import key_of_hz
from rtpitch.dsp.jit import Doubles, Floats
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.takes import LabelledTake

OVERSAMPLING = 2  # so that cubic interpolation can transpose cleanly
STEP = 80  # samples between the points of a contour
FULL_SCALE = 2.0**15 / 16  # the stored value of a note's loudest RMS
_LONGEST = 3 * RATE
_ONSET_SIZE = 0.1  # of the largest sample
_LEAD_STEPS = 6  # kept from before the onset
_FFT_SIZE = 4096


@dataclass(frozen=True)
class Sample:
    audio: NDArray[np.int16]  # oversampled
    key: float  # its pitch in semitones, as MIDI counts them
    detuning: Floats  # semitones from `key`, at each step
    power: Floats  # 1 at its loudest
    onset: int  # in steps
    decays: bool


@dataclass(frozen=True)
class Instrument:
    name: str
    samples: Sequence[Sample]
    weight: float = 1.0  # how often it plays, among those of its origin
    profile: str | None = None

    @cached_property
    def keys(self) -> Floats:
        return np.array([sample.key for sample in self.samples], np.float32)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The keys that it can play with a modest transposition."""
        return float(self.keys.min()) - 4, float(self.keys.max()) + 3

    @cached_property
    def decays(self) -> bool:
        if self.profile in ("guitar", "bass", "piano"):
            return True
        return 2 * sum(sample.decays for sample in self.samples) > len(self.samples)


class Stroke(NamedTuple):
    """A note that is to be played."""

    start: float
    end: float
    key: int
    gain_db: float = 0.0


@dataclass(frozen=True)
class Bank:
    origins: Sequence[tuple[float, Sequence[Instrument]]]  # each with its share of the playing
    noises: Sequence[Floats] = ()  # unpitched sounds
    synthesizers: Sequence[Instrument] = ()  # heard through a cable, with no room or colour
    takes: Mapping[str, Sequence[LabelledTake]] = field(default_factory=dict)  # by folder
    scores: Mapping[str | None, Sequence[list[Stroke]]] = field(default_factory=dict)  # by profile
    rooms: Sequence[Floats] = ()  # responses by (channel, sample), without the direct sound

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.instruments]

    @property
    def take_names(self) -> list[str]:
        return [take.name for takes in self.takes.values() for take in takes]

    def pick(
        self,
        rng: np.random.Generator,
        low: float,
        high: float,
        decays: float,
        profile: str | None = None,
    ) -> Instrument:
        """Choose one that spans these keys; `decays` is the chance of a plucked or struck one."""
        shares, bottoms, tops, decaying = self._table
        short = (bottoms - low).clip(0) + (high - tops).clip(0)
        odds = shares * np.where(decaying == (rng.random() < decays), 1, 1e-3) / (1 + short) ** 3
        if profile:
            odds *= [1 if each.profile == profile else 0.05 for each in self.instruments]
        return self.instruments[rng.choice(len(odds), p=odds / odds.sum())]

    @cached_property
    def instruments(self) -> list[Instrument]:
        return [each for _, instruments in self.origins for each in instruments]

    @cached_property
    def _table(self) -> Doubles:
        rows = []
        for share, instruments in self.origins:
            total = sum(each.weight for each in instruments)
            rows += [(share * each.weight / total, *each.span, each.decays) for each in instruments]
        return np.array(rows).T


def measure_sample(audio: Floats, f0_hz: float) -> Sample | None:
    """Trim and measure a note at the analysis rate; None if it is too short to use."""
    window = max(STEP, round(RATE / f0_hz))
    power = ndimage.uniform_filter1d(np.square(audio, dtype=float), 2 * window)[::STEP]
    if len(power) < 40 or power.max() < 1e-12:
        return None
    onset = round(int(np.argmax(np.abs(audio) > _ONSET_SIZE * np.abs(audio).max())) / STEP)
    first = max(0, onset - _LEAD_STEPS)
    audio = audio[first * STEP :][:_LONGEST] / np.sqrt(power.max())
    power = (power / power.max())[first:][: len(audio) // STEP]
    peak = int(power.argmax())
    decays = peak < 30 + _LEAD_STEPS and power[peak:][100:140].sum() < 40 * 0.25
    end = np.flatnonzero(power > (1e-5 if decays else 0.03)).max(initial=0) + 1
    if end < 30:
        return None
    fine = signal.resample_poly(audio[: end * STEP], OVERSAMPLING, 1) * FULL_SCALE
    return Sample(
        audio=np.pad(fine.clip(-32767, 32767).round().astype(np.int16), (0, 4)),
        key=float(key_of_hz(f0_hz)),
        detuning=_detuning(audio.astype(np.float32), f0_hz, power)[:end],
        power=power[:end].astype(np.float32),
        onset=onset - first,
        decays=bool(decays),
    )


def _detuning(audio: Floats, f0_hz: float, power: Floats) -> Floats:
    """Follow the lowest partials, which stretching hardly moves."""
    length = min(max(400, round(5 * RATE / f0_hz)), _FFT_SIZE)
    bins = _FFT_SIZE if f0_hz < 80 else _FFT_SIZE // 2 if f0_hz < 250 else _FFT_SIZE // 4
    frames = sliding_window_view(np.pad(audio, length // 2), length)[:: 2 * STEP]
    size = np.abs(fft.rfft(frames * np.hanning(length).astype(np.float32), bins)) + 1e-9
    rows, total, weights = np.arange(len(size)), np.zeros(len(size)), np.full(len(size), 1e-9)
    for harmonic in range(1, 1 + min(5, int(0.42 * RATE / f0_hz))):
        centre = harmonic * f0_hz * bins / RATE
        low, high = int(centre * 0.94), int(centre * 1.06) + 2
        top = low + size[:, low:high].argmax(axis=1)
        below, here, above = (np.log(size[rows, top + side]) for side in (-1, 0, 1))
        place = top + (0.5 * (above - below) / (2 * here - below - above + 1e-9)).clip(-0.5, 0.5)
        weight = size[rows, top] * ((here >= below) & (here >= above))
        total += weight * 12 * np.log2(place / centre)
        weights += weight
    contour = ndimage.median_filter((total / weights).clip(-1, 1), 3)
    contour = np.interp(np.arange(len(power)), 2 * rows, contour)
    clear = np.flatnonzero(power > 1e-3)
    return np.asarray(np.interp(np.arange(len(power)), clear, contour[clear]), np.float32)
