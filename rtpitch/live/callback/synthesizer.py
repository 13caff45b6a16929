"""Play the engine's notes, and a reference tone, on the monitor's output."""

import numpy as np

from rtpitch.common import limits
from rtpitch.common.sounds import REFERENCE, SOUNDS
from rtpitch.common.units import amplitude_of_db, hz_of_key, key_of_hz, ratio_of_semitones
from rtpitch.config import Config
from rtpitch.dsp.jit import Floats
from rtpitch.dsp.synthesis import make_synthesis, synthesize
from rtpitch.frames import Frame, Note
from rtpitch.tuning import parse_note
from rtpitch.tuning.snapping import Snapped, scale_of, snap

_VOICES = 6 * limits.MAX_SOURCES  # room for the tails of a fast strum
_LOUD_DB, _SOFT_DB = -12.0, -55.0
_LOUD_LEVEL, _TONE_LEVEL = 0.4, 0.25
_TONE_ID = -1
_SOUND_NUMBERS = {name: number for number, name in enumerate(SOUNDS, 1)}

VoiceName = tuple[int, int | str]  # a note's id and its sound, or the tone's id and its note


class Synthesizer:
    """Another thread may call `configure` or `panic` at any time."""

    def __init__(self, sample_rate: int, config: Config) -> None:
        self.configure(config)
        self._state = make_synthesis(sample_rate, [REFERENCE, *SOUNDS.values()], _VOICES)
        self._slots: dict[VoiceName, int] = {}
        self._snappers: dict[int, Snapped] = {}
        self._frame, self._muted = Frame(0.0), frozenset[int]()
        synthesize(self._state, np.zeros((1, 2), np.float32))  # compiles

    def configure(self, config: Config) -> None:
        if config.settings.snap:
            scale_of(config.tuning, config.settings.snap)  # so that the callback finds it made
        self._config = config

    def panic(self) -> None:
        """Notes that are still being played stay silent until they are struck again."""
        self._muted = frozenset(note.id for note in self._frame.notes)

    def play(self, frame: Frame) -> None:
        self._frame, config = frame, self._config
        settings, earlier, self._slots = config.settings, self._slots, {}
        gain = amplitude_of_db(settings.sound_gain_db)
        if settings.tone:
            hz = config.tuning.at(frame).note_hz(parse_note(settings.tone))
            self._hold((_TONE_ID, settings.tone), earlier, 0, hz, gain * _TONE_LEVEL, 1.0)
        notes = [note for note in frame.notes if settings.sound and note.id not in self._muted]
        self._snappers = {
            note.id: self._snappers.get(note.id) or Snapped() for note in notes if settings.snap
        }
        for note in notes:
            sound, level_db = _SOUND_NUMBERS[settings.sound or ""], note.level_db
            if (note.id, sound) not in earlier:
                level_db = max(level_db, note.attack_db)
            # Half the player's dynamics, so that a quiet input is still heard.
            level = gain * _LOUD_LEVEL * amplitude_of_db(min(level_db - _LOUD_DB, 0) / 2)
            force = min(max((level_db - _SOFT_DB) / (_LOUD_DB - _SOFT_DB), 0), 1)
            self._hold((note.id, sound), earlier, sound, self._hz(note, config), level, force)
        for name in earlier.keys() - self._slots.keys():
            self._state.voices["held"][earlier[name]] = False

    def add_to(self, out: Floats) -> None:
        synthesize(self._state, out)

    def _hz(self, note: Note, config: Config) -> float:
        hz, shift = note.f0, config.settings.transpose
        if snapper := self._snappers.get(note.id):
            tuning = config.tuning.at(self._frame)
            pitch = key_of_hz(note.nominal_f0, tuning.a4_hz)
            hz = hz_of_key(
                snap(snapper, pitch, scale_of(tuning, config.settings.snap)), tuning.a4_hz
            )
        if note.position is not None and note.position < len(config.positions):
            shift += config.positions[note.position].transpose
        return hz * ratio_of_semitones(shift)

    def _hold(
        self,
        name: VoiceName,
        earlier: dict[VoiceName, int],
        sound: int,
        hz: float,
        level: float,
        force: float,
    ) -> None:
        voices, slot = self._state.voices, earlier.get(name)
        if slot is None:
            slot = int((voices["envelope"] + 2 * voices["held"]).argmin())  # the faintest tail
            voices[slot] = sound, True, hz, level, force, hz, level, force, 0, 0, 0, 0, 0
        voice, self._slots[name] = voices[slot], slot
        voice["wanted_hz"], voice["wanted_level"], voice["wanted_force"] = hz, level, force
