"""The options that `demo`, `live`, `track` and `evaluate` share.

A command takes a group as one parameter, and is decorated with `groups.with_option_groups`.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from rtpitch.common import limits
from rtpitch.common.errors import (
    RtpitchError,
    known_name,
    require_number,
    require_whole,
    unknown_name,
)
from rtpitch.common.profiles import PROFILES, checked_profile
from rtpitch.common.textfile import at_line, excerpt, parse_number
from rtpitch.live.link import AUTO
from rtpitch.methods import DEFAULT_METHOD, METHODS
from rtpitch.midi.modes import MIDI_MODES, MidiSettings
from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES
from rtpitch.positions import pitch_range
from rtpitch.presets import BUILT_IN, Preset, load_preset, parse_pan
from rtpitch.tuning import NAME_STYLES, TEMPERAMENTS, Tuning, load_scala


def _panel(title: str) -> Any:
    def option(flag: str, metavar: str | None, text: str) -> Any:
        return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=title)

    return option


_engine, _tuning, _midi = _panel("Listening"), _panel("Tuning"), _panel("MIDI")

Channels = Annotated[
    str | None, _engine("--channels", "N[,N]", "The one or two input channels to use, from 1.")
]


def parse_channels(text: str | None) -> tuple[int, ...] | None:
    """Read "3" or "1,2". The numbers count from 1."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*([1-9][0-9]{0,5})\s*(?:,\s*([1-9][0-9]{0,5})\s*)?", text)
    if not match or match[1] == match[2]:
        raise RtpitchError(
            f"--channels is {excerpt(text)}; use one channel or two different ones, "
            "counting from 1, as in --channels 1,2"
        )
    return tuple(int(number) for number in match.groups() if number)


@dataclass(frozen=True, kw_only=True)
class EngineOptions:
    preset: Annotated[
        str | None,
        _engine("--preset", "NAME|FILE", f"The panning: {', '.join(BUILT_IN)}, auto or a file."),
    ] = None
    pan: Annotated[
        str | None,
        _engine("--pan", "ANGLES", "The panning as angles, with delays in ms: 30,60:-0.125."),
    ] = None
    profile: Annotated[
        str | None, _engine("--profile", "NAME", f"What is played: {', '.join(PROFILES)}.")
    ] = None
    response: Annotated[
        str,
        _engine("--response", "NAME", f"How long a doubtful note waits: {', '.join(RESPONSES)}."),
    ] = DEFAULT_RESPONSE
    method: Annotated[str, _engine("--method", "NAME", f"{', '.join(METHODS)}.")] = DEFAULT_METHOD
    codebook: Annotated[
        str | None, _engine("--codebook", "NAME|FILE", "The codebook of the hansen methods.")
    ] = None
    detector: Annotated[
        Path | None, _engine("--detector", "FILE", "Your own model for the learned method.")
    ] = None
    method_option: Annotated[
        list[str] | None,
        _engine("--method-option", "NAME=NUMBER", "A method's own setting, such as frame_ms=190."),
    ] = None
    polyphony: Annotated[
        int | None, _engine("--polyphony", "N", "Exactly this many notes; else it is detected.")
    ] = None
    fmin: Annotated[float | None, _engine("--fmin", "HZ", "The lowest pitch.")] = None
    fmax: Annotated[float | None, _engine("--fmax", "HZ", "The highest pitch.")] = None
    gate: Annotated[float, _engine("--gate", "DBFS", "Quieter input has no notes.")] = (
        limits.DEFAULT_GATE_DB
    )
    sensitivity: Annotated[
        float, _engine("--sensitivity", "0..1", "From only certain notes to doubtful ones too.")
    ] = limits.DEFAULT_SENSITIVITY

    @property
    def auto(self) -> bool:
        """Whether the panning is to be found by listening."""
        return (self.preset or "").strip().lower() == AUTO

    def panning(self) -> Preset | None:
        """Return the positions asked for: None if they are unknown, or `auto`."""
        if self.preset is not None and self.pan is not None:
            raise RtpitchError("--preset and --pan both give the panning; use one of them")
        if self.pan is not None:
            return parse_pan(self.pan)
        return None if self.preset is None or self.auto else load_preset(self.preset)

    def keywords(self) -> dict[str, Any]:
        """Return the keywords for `Engine`, but for `positions`."""
        method = self.method.strip().lower()
        if method not in METHODS:
            raise unknown_name("method", self.method, METHODS)
        if self.polyphony is not None:
            require_whole("--polyphony", self.polyphony, 1, limits.MAX_SOURCES)
        profile = checked_profile(self.profile)
        self._check_range(method, profile)
        shared = {
            "method": method,
            "polyphony": self.polyphony,
            "fmin": self.fmin,
            "fmax": self.fmax,
            "profile": profile,
            "response": known_name("response", self.response, RESPONSES),
            "gate_db": require_number("--gate", self.gate, limits.MIN_GATE_DB, 0, "dBFS"),
            "sensitivity": require_number("--sensitivity", self.sensitivity, 0, 1),
        }
        models = {"codebook": self.codebook, "detector": self.detector}
        own = dict(map(_parse_method_option, self.method_option or ()))
        return shared | {name: model for name, model in models.items() if model is not None} | own

    def _check_range(self, method: str, profile: str | None) -> None:
        if method != DEFAULT_METHOD:
            with at_line(f"--method {method}", None):
                pitch_range(self.fmin, self.fmax, bounds=limits.PAPERS_RANGE_HZ)
        pitch_range(self.fmin, self.fmax)
        if profile:
            with at_line(f"--profile {profile}", None):
                pitch_range(self.fmin, self.fmax, PROFILES[profile][:2])


def _parse_method_option(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    engine_keywords = "sample_rate", "channels", "positions", "gate_db", "self"
    with at_line(f"--method-option {excerpt(text)}", None):
        if not value or name in engine_keywords or name in EngineOptions.__annotations__:
            raise RtpitchError("give one of the method's own settings, as in frame_ms=190")
        return name, parse_number(value)


@dataclass(frozen=True, kw_only=True)
class TuningOptions:
    a4: Annotated[float, _tuning("--a4", "HZ", "The pitch of A4, from 380 to 480.")] = 440.0
    temperament: Annotated[
        str | None, _tuning("--temperament", "NAME", f"{', '.join(TEMPERAMENTS)}.")
    ] = None
    root: Annotated[str, _tuning("--root", "NOTE", "The root of the temperament or scale.")] = "C"
    scale: Annotated[Path | None, _tuning("--scale", "FILE.scl", "A Scala scale.")] = None
    keymap: Annotated[Path | None, _tuning("--keymap", "FILE.kbm", "Its keyboard map.")] = None
    names: Annotated[str, _tuning("--names", "STYLE", f"{', '.join(NAME_STYLES)}.")] = "sharps"
    instrument: Annotated[
        str, _tuning("--instrument", "NAME", "Name notes as written for Bb, Eb, F, alto-sax…")
    ] = "concert"

    def tuning(self) -> Tuning:
        if self.scale and self.temperament:
            raise RtpitchError("--scale and --temperament both give the tuning; use one of them")
        if self.keymap and not self.scale:
            raise RtpitchError("--keymap needs its scale; add --scale FILE.scl")
        scale = load_scala(self.scale, self.keymap) if self.scale else None
        temperament = self.temperament or "equal"
        return Tuning(self.a4, temperament, self.root, self.names, self.instrument, scale)


@dataclass(frozen=True, kw_only=True)
class MidiOptions:
    midi_mode: Annotated[str, _midi("--midi-mode", "MODE", f"{', '.join(MIDI_MODES)}.")] = "mpe"
    bend_range: Annotated[
        int | None, _midi("--bend-range", "SEMITONES", "Each way: 48 in mpe, otherwise 2.")
    ] = None
    transpose: Annotated[int, _midi("--transpose", "SEMITONES", "Shift the MIDI notes.")] = 0
    snap: Annotated[
        str | None, _midi("--snap", "KEY", "Snap to semitones, or to a key such as D-minor.")
    ] = None
    pressure: Annotated[
        bool | None,
        _midi("--pressure/--no-pressure", None, "Send the level; off in channels mode."),
    ] = None
    brightness: Annotated[
        bool, _midi("--brightness/--no-brightness", None, "Send the brightness as CC 74.")
    ] = True
    rate_limit: Annotated[bool, _midi("--rate-limit", None, "Fit a 31.25 kbit/s cable.")] = False

    def settings(self) -> MidiSettings:
        return MidiSettings(
            mode=self.midi_mode,
            bend_range=self.bend_range,
            transpose=self.transpose,
            snap=self.snap,
            pressure=self.pressure,
            brightness=self.brightness,
            rate_limit=self.rate_limit,
        )
