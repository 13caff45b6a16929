"""The app's link to the engine: what the player wants, fitted to the equipment that is there."""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from rtpitch.app.equipment import Equipment, survey
from rtpitch.app.memory import Memory
from rtpitch.app.sound_check import SoundCheck
from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config, configure_from
from rtpitch.live.hub.notices import Notices
from rtpitch.live.link import Status, Update
from rtpitch.live.session import Session
from rtpitch.parameters.settingsfile import Given, overridden
from rtpitch.parameters.table import AUTO
from rtpitch.positions import Position
from rtpitch.presets import BUILT_IN

_LOOK_SECONDS = 3.0  # while there is no input
_SAVE_SECONDS = 0.3  # a slider sends many changes
_RESTART_SECONDS = 3.0
_NO_INPUT = "There is no audio input. Plug one in, or drop a file here to transcribe it."


class Console:
    """A `Link` that never finishes or fails. `config` is what is in force."""

    _wanted: Config
    _given: Given  # the same, as a settings file has it
    _scale: Given
    _presets: "dict[str, _Panning]"

    def __init__(self, memory: Memory, given: Given) -> None:
        self.equipment, self.status = Equipment(), Status()
        self._memory, self._notices, self._stand_ins = memory, Notices(), list[str]()
        self._helper = ThreadPoolExecutor(1)  # for what waits: looking, and closing a session
        self._session: Session | None = None
        self._looking: Future[Equipment] | None = None
        self._look_at, self._save_at, self._fault = 0.0, math.inf, ""
        self._notices.post(memory.notice)
        self.sound_check = SoundCheck()
        self._want(given)

    @property
    def wanted(self) -> Given:
        """The settings to remember. Players that were found by listening stay where they are."""
        if not (self._wanted.auto and self.status.positions):
            return self._given
        places = (f"{each.angle:g}:{each.delay_ms:g}" for each in self.status.positions)
        return overridden(self._given, {"pan": "; ".join(places) + ";"})

    def poll(self) -> Update:
        now = time.monotonic()
        self._follow_equipment(now)
        update = self._update(now)
        found_players = update.status.positions != self.status.positions and self._wanted.auto
        self.status = status = update.status
        if found_players or now >= self._save_at:
            self.save()
        if preset := self.sound_check.follow(update):
            self._use_players(preset)
        own = self._notices.line(now)
        if (
            self._session
            and not self.equipment.input_for(None)
            and "PortAudio" not in status.notice
        ):
            status = replace(status, notice=status.notice if status.running else _NO_INPUT)
        notice = own or self._fault or ("" if status.compiled is not None else status.notice)
        return replace(update, status=replace(status, notice=notice), finished=False)

    def change(self, **changes: Any) -> None:
        wanted, lasting = self._wanted, changes
        if (name := changes.get("preset", wanted.preset_name)) != wanted.preset_name:
            wanted = replace(wanted, preset_name=name, positions=self._presets[name].positions)
            changes = {"monitor_solo": None, "monitor_pan": None} | changes
        if "preset" in changes:
            lasting = changes | self._presets[name].named
        if changes.get("temperament", "") is None:
            lasting = changes | self._scale
        self._wanted = wanted.changed(**changes)
        self._given = overridden(self._given, lasting)
        self._save_at = min(self._save_at, time.monotonic() + _SAVE_SECONDS)
        self._fit()

    def panic(self) -> None:
        self.change(tone=None)
        if self._session:
            self._session.panic()

    def replace_settings(self, given: Given) -> None:
        self._want(given)
        self._end_session(0)
        self.save()

    def look_again(self) -> None:
        self._look_at = 0.0

    def save(self) -> None:
        self._save_at = math.inf
        try:
            self._memory.keep(self.wanted)
        except RtpitchError as error:
            self._notices.post(f"The settings cannot be remembered: {error}.")

    def close(self) -> tuple[str, ...]:
        """Return lines for the player, such as where a recording is."""
        if self._save_at < math.inf:
            self.save()
        session = self._session
        self._end_session(0)
        self._helper.shutdown()
        return session.remarks if session else ()

    def _want(self, given: Given) -> None:
        given = {"monitor": False} | given  # or remembering its gain would switch it on
        config = configure_from(given | {"display": "web"})
        self.config = self._wanted = replace(config, patient=True)
        self._given, self._scale = given, _some(given, "scale", "keymap")
        self._presets = {n: _Panning(each.positions, {"preset": n}) for n, each in BUILT_IN.items()}
        self._presets |= {"": _Panning((), {"preset": None}), AUTO: _Panning((), {"preset": AUTO})}
        if config.preset_name:
            self._presets[config.preset_name] = _Panning(
                config.positions, _some(given, "preset", "pan")
            )

    def _use_players(self, path: Path) -> None:
        players = tuple(self.sound_check.players)
        if len(players) > 1:
            self._presets[path.stem] = _Panning(players, {"preset": str(path)})
            self._wanted = replace(self._wanted, preset_name="")  # it may have had this name
            self.change(preset=path.stem)

    def _fit(self) -> None:
        self.config, stand_ins = self.equipment.fitted(self._wanted)
        for line in stand_ins:
            if line not in self._stand_ins:
                self._notices.post(line)
        self._stand_ins = stand_ins
        if self._session and self._session.config != self.config:
            self._session.adopt(self.config)

    def _follow_equipment(self, now: float) -> None:
        if self._looking is None and now >= self._look_at:
            self._looking = self._helper.submit(survey)
        if self._looking is None or not self._looking.done():
            return
        settings, looked, self._looking = self.config.settings, self._looking, None
        with suppress(RtpitchError):
            found, device = looked.result(), self.equipment.input_for(settings.device)
            output = self.equipment.output_for(settings.monitor_device, device)
            is_heard = self.status.sample_rate > 0  # a lost input is waited for, not replaced
            self.equipment = found.keeping(device, output) if is_heard else found
        self._fit()
        self._session, self._fault = self._session or Session(self.config), ""
        self._look_at = math.inf if self.equipment.input_for(None) else now + _LOOK_SECONDS

    def _update(self, now: float) -> Update:
        try:
            if self._session and not (update := self._session.poll()).finished:
                if self._session.config.preset_name != self.config.preset_name:  # it was refused
                    self.change(preset=self._session.config.preset_name)
                return update
        except RtpitchError as error:
            self._fault = f"rtpitch stopped: {error}. Starting it again."
        if self._session:
            self._wanted = self._wanted.changed(record=None)
            self._end_session(now + _RESTART_SECONDS)
        return Update(Status())

    def _end_session(self, restart_at: float) -> None:
        if self._session:
            self._helper.submit(self._session.close)
        self._session, self._looking, self._look_at = None, None, restart_at


class _Panning(NamedTuple):
    positions: tuple[Position, ...]
    named: Given  # how a settings file asks for it


def _some(given: Given, *names: str) -> Given:
    return {name: given[name] for name in names if given.get(name) is not None}
