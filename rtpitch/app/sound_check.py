"""The app's sound check: each player plays alone, and gets a name and a profile."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from rtpitch.calibration.panning import SOUND_CHECK_SECONDS, Stereo, place_player
from rtpitch.common.errors import RtpitchError, printable
from rtpitch.live.ipc.child import call
from rtpitch.live.link import Update
from rtpitch.parameters.settingsfile import settings_folder
from rtpitch.positions import Position
from rtpitch.presets import Preset, save_preset

_PATIENCE_SECONDS = 30.0  # for a player to begin
_THINKING_SECONDS = 300.0


class SoundCheck:
    def __init__(self) -> None:
        self.players: list[Position] = []
        self.message = ""
        self._player: Position | None = None  # who is being listened to; the angle is unknown
        self._audio: list[Stereo] = []
        self._placing: Future[Position] | None = None
        self._path, self._give_up_at = Path(), 0.0

    @property
    def is_busy(self) -> bool:
        return bool(self._player or self._placing)

    def listen_to(self, name: str, profile: str | None) -> None:
        """A name that has been heard before is placed again."""
        if self.is_busy:
            raise RtpitchError("One player at a time, please.")
        name = name.strip() or f"player {len(self.players) + 1}"
        self._player, self._audio = Position(45, name=name, profile=profile), []
        self._give_up_at = time.monotonic() + _PATIENCE_SECONDS
        self.message = printable(f"{name}: play separate notes, alone.")

    def follow(self, update: Update) -> Path | None:
        """Return a preset's file whenever a player has been added to it."""
        if self._player:
            self._listen(self._player, update)
        if not self._placing or not self._placing.done():
            return None
        placing, self._placing = self._placing, None
        try:
            return self._add(placing.result())
        except (RtpitchError, OSError) as error:
            self.message = printable(f"{error}.")
            return None

    def _listen(self, player: Position, update: Update) -> None:
        rate, has_begun = (
            update.status.sample_rate,
            self._audio or any(f.notes for f in update.frames),
        )
        if has_begun and update.audio is not None:
            self._audio.append(update.audio)
        if len({block.shape[1] for block in self._audio}) > 1:  # the input was changed
            self._audio = []
        if sum(map(len, self._audio)) > SOUND_CHECK_SECONDS * rate:
            others = [each for each in self.players if each.name != player.name]
            audio = np.concatenate(self._audio)
            placing = partial(place_player, audio, rate, player.name, player.profile, others)
            helper = ThreadPoolExecutor(1)
            self._placing = helper.submit(call, placing, _THINKING_SECONDS)
            helper.shutdown(wait=False)
            self._player, self.message = None, "Thank you."
        elif time.monotonic() > self._give_up_at + SOUND_CHECK_SECONDS:
            self._player, self.message = None, printable(f"{player.name} was not heard.")

    def _add(self, player: Position) -> Path:
        if not self.players:  # a file of its own, since saved settings may name an earlier one
            self._path = (
                settings_folder() / "presets" / time.strftime("players-%Y-%m-%d-%H%M%S.toml")
            )
        others = (each for each in self.players if each.name != player.name)
        players = sorted([*others, player], key=lambda each: each.angle)
        self._path.parent.mkdir(parents=True, exist_ok=True)
        save_preset(Preset(self._path.stem, tuple(players)), self._path)
        places = ", ".join(f"{each.name} at {each.angle:.0f}°" for each in players)
        self.players, self.message = players, printable(f"{places}. Anyone else?")
        return self._path
