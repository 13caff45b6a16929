"""Generated music whose every pitch is known, for `rtpitch demo`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.common.units import amplitude_of_db, cents_of_ratio, hz_of_key
from rtpitch.config import Config
from rtpitch.evaluation.metrics import Pitches, Score, pitches_of, score
from rtpitch.frames import Frame
from rtpitch.parameters.table import AUTO
from rtpitch.positions import Position
from rtpitch.tuning import parse_note

SAMPLE_RATE = 48_000
SECONDS = 12.0
POSITIONS = (Position(70, name="melody"), Position(20, name="alto"), Position(45, name="bass"))

_MELODY, _ALTO, _BASS = range(3)
_PARTIALS = (  # each voice's amplitudes, from the fundamental up
    (1.0, 0.55, 0.4, 0.22, 0.16, 0.09, 0.05, 0.03),
    (1.0, 0.25, 0.55, 0.15, 0.25, 0.07, 0.1, 0.03),
    (1.0, 0.8, 0.45, 0.35, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03),
)
_LEVEL = 0.08
_NOISE_LEVEL = 1e-4
_FADE_SECONDS = 0.02
_VIBRATO_HZ = 5.2
_VIBRATO_GROWS_SECONDS = 0.6


@dataclass(frozen=True)
class ScoreNote:
    voice: int
    seconds: tuple[float, ...]  # from its start to its end
    keys: tuple[float, ...]  # its pitch at each of those times, as a MIDI key
    vibrato_cents: float = 0.0
    decay_db_per_second: float = 0.0

    def f0_hz(self, times: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """Return the pitch at times within the note. Glides ease in and out."""
        place = np.interp(times, self.seconds, range(len(self.seconds)))
        eased = np.floor(place) + np.sin(np.pi / 2 * (place % 1)) ** 2
        keys = np.interp(eased, range(len(self.keys)), self.keys)
        age = np.asarray(times) - self.seconds[0]
        depth = self.vibrato_cents / 100 * np.minimum(age / _VIBRATO_GROWS_SECONDS, 1)
        keys += depth * np.sin(2 * np.pi * _VIBRATO_HZ * age)
        return np.asarray(hz_of_key(keys))


Music = Sequence[ScoreNote]


def _note(voice: int, path: dict[float, str], vibrato_cents: float = 0.0) -> ScoreNote:
    """`path` has the pitch at each time, such as "F#4" or, 14 cents under it, "F#4 -14"."""
    pitches = (pitch.partition(" ") for pitch in path.values())
    keys = tuple(parse_note(name) + float(cents or 0) / 100 for name, _, cents in pitches)
    return ScoreNote(voice, tuple(path), keys, vibrato_cents)


TRIO = (
    # The players come in one by one, out of tune, and find a pure chord.
    _note(_BASS, {0.2: "D3", 3.7: "D3"}),
    _note(_ALTO, {0.7: "A3 -22", 1.4: "A3 -22", 2.2: "A3 +2", 3.7: "A3 +2"}),
    _note(_MELODY, {1.3: "F#4 +18", 2.0: "F#4 +18", 2.8: "F#4 -14", 3.7: "F#4 -14"}),
    # A tune with vibrato.
    _note(_BASS, {3.8: "B2", 5.3: "B2"}),
    _note(_ALTO, {3.8: "D4 +6", 5.3: "D4 +6"}),
    _note(_MELODY, {3.8: "G4", 4.25: "G4"}),
    _note(_MELODY, {4.3: "A4", 5.3: "A4"}, vibrato_cents=25),
    _note(_BASS, {5.4: "G2", 6.9: "G2"}),
    _note(_ALTO, {5.4: "E4 -8", 6.9: "E4 -8"}),
    _note(_MELODY, {5.4: "B4", 6.9: "B4"}, vibrato_cents=35),
    # Glides, and home.
    _note(_BASS, {7.0: "A2", 8.9: "A2"}),
    _note(_ALTO, {7.0: "G4", 8.9: "G4"}),
    _note(_MELODY, {7.0: "B4", 7.3: "B4", 7.9: "D5", 8.2: "D5", 8.6: "C#5", 8.9: "C#5"}),
    _note(_BASS, {9.0: "D3", 11.6: "D3"}),
    _note(_ALTO, {9.0: "B3", 9.4: "B3", 10.0: "A3", 11.6: "A3"}),
    _note(_MELODY, {9.0: "G4", 9.6: "G4", 10.1: "F#4", 11.6: "F#4"}, vibrato_cents=18),
)


def strums(keys: Sequence[int]) -> tuple[ScoreNote, ...]:
    """Open strings strummed three times, and nearer to being in tune each time."""
    errors_cents = (-17, 9, 1, 24, -8, 13)
    return tuple(
        ScoreNote(
            _BASS, (start + 0.02 * string, start + 3.6), (pitch, pitch), decay_db_per_second=6
        )
        for start, share in ((0.2, 1.0), (4.1, 0.4), (8.0, 0.05))
        for string, key in enumerate(keys)
        for pitch in [key + share * errors_cents[string % len(errors_cents)] / 100]
    )


def render(notes: Music, positions: Sequence[Position] = POSITIONS) -> NDArray[np.float32]:
    """Return the stereo audio. The voices take the positions in turn."""
    rng = np.random.default_rng(0)
    audio = _NOISE_LEVEL * rng.standard_normal((round(SECONDS * SAMPLE_RATE), 2))
    for note in notes:
        sound, position = _sound(note, rng), positions[note.voice % len(positions)]
        lag = round(position.delay_ms * SAMPLE_RATE / 1000)
        for channel, late in enumerate((max(-lag, 0), max(lag, 0))):
            start = round(note.seconds[0] * SAMPLE_RATE) + late
            audio[start : start + len(sound), channel] += position.gains[channel] * sound
    return (audio / max(1.0, 1.1 * np.abs(audio).max())).astype(np.float32)


def stage(notes: Music, wav: Path, config: Config, say: Callable[[str], None]) -> Config:
    """Record the piece where `config` seats the players, and return a config that knows where."""
    audio = render(notes, config.positions or POSITIONS)
    soundfile.write(wav, audio, SAMPLE_RATE, "FLOAT", format="WAV")
    if config.auto:  # at once, since the piece is hardly longer than a session would listen
        from rtpitch.calibration.panning import find_panning

        found = find_panning(audio, SAMPLE_RATE)
        say(f"Panning: {found.verdict}")
        return replace(
            config, preset_name=AUTO if found.positions else "", positions=found.positions
        )
    return config if config.positions else replace(config, preset_name="demo", positions=POSITIONS)


def verdict(notes: Music, frames: Sequence[Frame], delay: float) -> str:
    score, errors_cents = compare(notes, frames, delay)
    heard = f"In {len(frames) * HOP_SECONDS:.1f} s of music"
    if not len(errors_cents):
        return f"{heard}, no note was found."
    median, most = np.percentile(errors_cents, (50, 95))
    return (
        f"{heard}, frame by frame, {score.recall:.1%} of the known pitches were found,\n"
        f"and {score.precision:.1%} of the reported ones were right.\n"
        f"Their error: {median:.2f} cents at the median, and within {most:.2f} cents for 95%."
    )


def pitches_at(notes: Music, time: float) -> NDArray[np.float64]:
    """Return the true pitches in Hz. The piece starts again every `SECONDS`."""
    time %= SECONDS
    return np.array([n.f0_hz(time) for n in notes if n.seconds[0] <= time < n.seconds[-1]])


def compare(
    notes: Music, frames: Sequence[Frame], delay: float = 0.0
) -> tuple[Score, NDArray[np.float64]]:
    """Score the frames, and give each pitch that was found its distance in cents from the truth."""
    found = pitches_of(frames, delay)
    truth = Pitches(found.times, [pitches_at(notes, time) for time in found.times])
    errors_cents = np.array(
        [
            np.abs(cents_of_ratio(reported / hz)).min(initial=np.inf)
            for reported, known in zip(found.hz, truth.hz, strict=True)
            for hz in known
        ]
    )
    return score(truth, found), errors_cents[errors_cents < 50]


def _sound(note: ScoreNote, rng: np.random.Generator) -> NDArray[np.float64]:
    age = np.arange(0, note.seconds[-1] - note.seconds[0], 1 / SAMPLE_RATE)
    phase = 2 * np.pi * np.cumsum(note.f0_hz(note.seconds[0] + age)) / SAMPLE_RATE
    envelope = np.minimum(np.minimum(age, age[::-1]) / _FADE_SECONDS, 1)
    envelope *= _LEVEL * amplitude_of_db(-note.decay_db_per_second * age)
    sound = np.zeros_like(age)
    for harmonic, amplitude in enumerate(_PARTIALS[note.voice], 1):
        sound += amplitude * np.sin(harmonic * phase + rng.uniform(0, 2 * np.pi))
    return np.asarray(envelope * sound)
