"""Notes and drums rendered from General MIDI soundfonts by FluidSynth."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np
from scipy import fft

from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import hz_of_key
from rtpitch.dsp.jit import Floats
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.bank import Instrument, measure_sample
from rtpitch.training.notes import resampled

# (programs, lowest key, highest key, weight)
_FAMILIES = (
    ((0, 1), 21, 108, 12),  # pianos
    ((2, 4, 5, 6, 7), 33, 91, 1),
    ((8, 11, 12), 53, 100, 1),  # mallets
    ((19, 20, 21, 22), 43, 88, 1),  # organs and free reeds
    ((24, 25), 38, 84, 6),  # guitars
    ((26, 27, 29, 30), 38, 84, 1.5),
    ((32, 33, 34, 35, 36, 38), 23, 60, 1),  # basses
    ((40, 110), 55, 96, 6),  # bowed strings
    ((41,), 48, 84, 4),
    ((42,), 36, 76, 4),
    ((43,), 28, 60, 2),
    ((45, 46, 105, 107), 40, 90, 1),  # plucked
    ((48, 52, 53, 54), 40, 84, 1),  # ensembles and voices
    ((56, 59), 54, 86, 2),  # brass
    ((57, 60), 36, 75, 3),
    ((58,), 28, 60, 2),
    ((64, 68, 69), 54, 88, 3),  # reeds
    ((65, 66), 44, 80, 3),
    ((67, 70), 34, 72, 5),
    ((71,), 50, 91, 6),
    ((73,), 59, 98, 7),  # flutes
    ((72, 74, 75, 77, 78, 79), 60, 105, 1),
    ((80, 81), 30, 94, 0.5),  # synthesizer leads
)
_PROFILES = {
    "piano": (0, 1, 2),
    "guitar": range(24, 31),
    "bass": range(32, 37),
    "violin": (40, 110),
    "wind": range(56, 80),
}
_KITS = (0, 8, 16, 32, 40)
_DRUM_KEYS = (*range(35, 56), 57, 59, *range(60, 67), 69, 70)
_DRUM_CHANNEL = 9
_RENDER_RATE = 2 * RATE
_NOTE_SECONDS, _SLOT_SECONDS = 2.0, 2.1
_KEY_SPACING = 3

_Strike = tuple[int, int, int, int]  # channel, program, key, velocity


def render_soundfont(path: Path, rng: np.random.Generator) -> tuple[list[Instrument], list[Floats]]:
    """Return its instruments, less the notes that do not sound at their key, and its drums."""
    weights, strikes = {}, []
    for programs, low, high, weight in _FAMILIES:
        for program in programs:
            weights[program] = weight
            keys = range(low + rng.integers(_KEY_SPACING), high + 1, _KEY_SPACING)
            strikes += [(0, program, key, int(rng.integers(45, 120))) for key in keys]
    hits = [(_DRUM_CHANNEL, kit, key, 100) for kit in _KITS for key in _DRUM_KEYS]
    sounds = _render(path, strikes + hits)
    instruments = []
    for program, weight in weights.items():
        samples = []
        for (_, played, key, _), audio in zip(strikes, sounds, strict=False):
            f0_hz = hz_of_key(key)
            if played == program and _sounds_at(audio, f0_hz):
                samples.append(measure_sample(audio, f0_hz))
        if len(usable := [sample for sample in samples if sample]) >= 4:
            profile = next((name for name, each in _PROFILES.items() if program in each), None)
            instruments.append(Instrument(f"{path.stem}/{program}", usable, weight, profile))
    if not instruments:
        raise RtpitchError(f"{path} played no notes; use a General MIDI .sf2 or .sf3 file")
    return instruments, [drum[:RATE] for drum in sounds[len(strikes) :] if drum.any()]


def check_soundfont(path: Path) -> None:
    if not shutil.which("fluidsynth"):
        raise RtpitchError("soundfonts need the fluidsynth program; install it, or leave them out")
    with path.open("rb") as file:
        if file.read(12)[8:] != b"sfbk":
            raise RtpitchError(f"{path} is not a soundfont; use a General MIDI .sf2 or .sf3 file")


def _render(path: Path, strikes: Sequence[_Strike]) -> list[Floats]:
    song = mido.MidiFile(ticks_per_beat=500)  # at the default tempo, a tick is a millisecond
    track, held, slot = song.add_track(), round(1000 * _NOTE_SECONDS), round(1000 * _SLOT_SECONDS)
    for channel, program, key, velocity in strikes:
        track.append(mido.Message("program_change", channel=channel, program=program))
        track.append(mido.Message("note_on", channel=channel, note=key, velocity=velocity))
        track.append(mido.Message("control_change", channel=channel, control=120, time=held))
        track.append(mido.Message("note_off", channel=channel, note=key, time=slot - held))
    with tempfile.TemporaryDirectory() as folder:
        song.save(score := Path(folder, "notes.mid"))
        raw = Path(folder, "notes.raw")
        options = f"-niq -R0 -C0 -g1 -r{_RENDER_RATE} -Traw -Ofloat -o synth.default-soundfont="
        command = ["fluidsynth", *options.split(), "-F", *map(str, (raw, path.resolve(), score))]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode or not raw.exists():
            raise RtpitchError(f"fluidsynth could not play {path}: {done.stderr.strip()[-200:]}")
        sounds = []
        for start in np.arange(len(strikes)) * round(_SLOT_SECONDS * _RENDER_RATE):
            count = 2 * round((_NOTE_SECONDS - 0.02) * _RENDER_RATE)
            left = np.fromfile(raw, np.float32, count, offset=8 * start)[::2]
            sounds.append(resampled(left, _RENDER_RATE, RATE))
    return sounds


def _sounds_at(audio: Floats, f0_hz: float) -> bool:
    """Organ stops, bells and transposed programs do not sound at the key that is pressed."""
    opening = audio[: RATE // 2]
    power = np.abs(fft.rfft(opening * np.hanning(2 * len(opening))[len(opening) :])) ** 2
    multiple = fft.rfftfreq(len(opening), 1 / RATE) / f0_hz
    harmonic = multiple.round()
    near = (np.abs(multiple - harmonic) < np.minimum(0.03 * harmonic + 6 / f0_hz, 0.25)) & (
        harmonic > 0
    )
    odd = near & (harmonic % 2 == 1)
    return bool(power[near].sum() > 0.8 * power.sum() and power[odd].sum() > 0.03 * power.sum())
