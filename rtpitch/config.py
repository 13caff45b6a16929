"""The settings, checked against each other, with the files that they name read in."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number, require_whole
from rtpitch.common.matching import pick_name
from rtpitch.common.profiles import PROFILES
from rtpitch.common.textfile import at_line, excerpt
from rtpitch.common.units import A4_HZ
from rtpitch.methods import PAPERS_METHODS
from rtpitch.parameters.parameter import parameters_of
from rtpitch.parameters.table import AUTO, ListeningSettings, MonitorSettings, Settings
from rtpitch.positions import Position, pitch_range
from rtpitch.presets import BUILT_IN, Preset, load_preset, parse_pan
from rtpitch.strings.sets import DEFAULT_STRINGS, parse_strings
from rtpitch.tuning import Scale, Tuning, load_scala
from rtpitch.tuning.names import pitch_limit

_NOT_FOR_THE_ENGINE = "preset", "pan", "method_option"
_OF_ONE_METHOD = "codebook", "detector"


@dataclass(frozen=True)
class Config:
    """Make one with `configure`. Afterwards `changed` reads no files, whoever asks."""

    settings: Settings = field(default_factory=Settings)
    positions: tuple[Position, ...] = ()
    preset_name: str = ""  # for the tuner to show: a built-in name, the user's, auto, or none
    scale: Scale | None = None  # in force while there is no temperament
    looped: bool = False  # a file is played round and round
    hurried: bool = False  # a file is played as fast as it can be, and no frame is dropped
    patient: bool = False  # what cannot be opened is a notice, not an error, even at the start

    @property
    def auto(self) -> bool:
        """Whether the panning is still to be found by listening."""
        return self.preset_name == AUTO and not self.positions

    @property
    def has_output(self) -> bool:
        return bool(self.settings.monitor or self.settings.sound or self.settings.tone)

    @cached_property
    def tuning(self) -> Tuning:
        s, scale = self.settings, None if self.settings.temperament else self.scale
        tuning = Tuning(A4_HZ, s.temperament or "equal", s.root, s.names, s.instrument, scale)
        if isinstance(s.a4_hz, str):
            return replace(tuning, follows=True)
        return replace(tuning, a4_hz=s.a4_hz)

    @property
    def files_named(self) -> list[str]:
        """No output may replace one of these."""
        s = self.settings
        return [str(name) for name in (s.preset, s.codebook, s.detector, s.scale, s.keymap) if name]

    @cached_property
    def open_strings(self) -> tuple[int, ...]:
        return parse_strings(self.settings.strings or "", self.settings.capo)

    @property
    def engine_keywords(self) -> dict[str, Any]:
        """All but `positions`."""
        values = {name: getattr(self.settings, name) for name in parameters_of(ListeningSettings)}
        unused = *_NOT_FOR_THE_ENGINE, *(name for name in _OF_ONE_METHOD if values[name] is None)
        keywords = {name: value for name, value in values.items() if name not in unused}
        return keywords | (self.settings.method_option or {})

    def changed(self, **changes: Any) -> "Config":
        config = replace(self, settings=replace(self.settings, **changes))
        settings, count = config.settings, _most_positions(config)
        parse_strings(settings.strings or "", settings.capo)
        if settings.profile:
            with at_line(f"--profile {settings.profile}", None):
                pitch_range(settings.fmin, settings.fmax, PROFILES[settings.profile][:2])  # type: ignore[arg-type]
        moved, angle = settings.monitor_pan or (None, 45)
        require_number("the monitor's angle", angle, *limits.ANGLES, "degrees")
        for index in {settings.monitor_solo, moved} - {None}:
            if not count:
                raise RtpitchError("the monitor picks out a position only with a preset or --pan")
            require_whole("the monitor's position", index, 0, count - 1)
        return config


def configure(settings: Settings) -> Config:
    """Check and read everything before any audio starts, and settle the defaults that depend."""
    _check_together(settings)
    settings = _with_range_in_hz(settings)
    auto = (settings.preset or "").strip().lower() == AUTO
    preset = None if settings.pan is None else parse_pan(settings.pan)
    if settings.preset is not None and not auto:
        preset = load_preset(settings.preset)
    scale = load_scala(settings.scale, settings.keymap) if settings.scale else None
    config = Config(settings, preset.positions if preset else (), _name(preset, auto), scale)
    solo, move = settings.monitor_solo, settings.monitor_pan
    monitoring = settings.part(MonitorSettings)
    if settings.sound or settings.tone:  # then naming the output need not mean the input too
        monitoring = replace(monitoring, monitor_device=None)
    return config.changed(
        temperament=settings.temperament or (None if scale else "equal"),
        view=settings.view or ("strings" if settings.strings or settings.capo else "chromatic"),
        strings=settings.strings or DEFAULT_STRINGS,
        monitor=monitoring != MonitorSettings(),
        monitor_gain_db=settings.monitor_gain_db or 0.0,
        monitor_solo=_index_of(solo, config, "--monitor-solo"),
        monitor_pan=move and (_index_of(move[0], config, "--monitor-pan"), move[1]),
    )


def configure_from(given: Mapping[str, Any]) -> Config:
    """The same from the values that were given, among which the monitor may be switched off."""
    config = configure(Settings(**given))
    return config.changed(monitor=False) if given.get("monitor") is False else config


def _check_together(s: Settings) -> None:
    for first, second, both in (
        (s.device, s.file, "--device and --input both give the input"),
        (s.preset, s.pan, "--preset and --pan both give the panning"),
        (s.scale, s.temperament, "--scale and --temperament both give the tuning"),
    ):
        if first is not None and second is not None:
            raise RtpitchError(f"{both}; use one of them")
    if str(s.file) == "-":
        raise RtpitchError("the tuner needs standard input for its keys; use `rtpitch track -`")
    if s.keymap and not s.scale:
        raise RtpitchError("--keymap needs its scale; add --scale FILE.scl")
    if s.no_midi and (s.midi_port is not None or s.midi_api is not None):
        raise RtpitchError("--no-midi rules out --midi-port and --midi-api; leave one out")
    if s.lan and s.display != "web":
        raise RtpitchError("--lan opens the browser tuner to the network; add --display web")
    taken = {
        "self",
        "sample_rate",
        "channels",
        "positions",
        "gate",
        *parameters_of(ListeningSettings),
    }
    for name in taken.intersection(s.method_option or ()):
        raise RtpitchError(
            f"--method-option {name}: give one of the method's own settings, as in frame_ms=190"
        )


def _with_range_in_hz(s: Settings) -> Settings:
    narrow, a4_hz = s.method in PAPERS_METHODS, Config(s).tuning.a4_hz
    bounds = limits.PAPERS_RANGE_HZ if narrow else (limits.MIN_F0_HZ, limits.MAX_F0_HZ)
    fmin, fmax = pitch_limit(s.fmin, -1, a4_hz, bounds), pitch_limit(s.fmax, 1, a4_hz, bounds)
    with at_line(f"--method {s.method}", None) if narrow else nullcontext():
        pitch_range(fmin, fmax, bounds=bounds)
    return replace(s, fmin=fmin, fmax=fmax)


def _name(preset: Preset | None, auto: bool) -> str:
    """A user's `duo.toml` must not be taken for the built-in `duo`."""
    if preset is None:
        return AUTO if auto else ""
    taken = preset.name in (*BUILT_IN, AUTO, "") and BUILT_IN.get(preset.name) != preset
    return f"{preset.name}.toml" if taken else preset.name


def _most_positions(config: Config) -> int:
    return limits.MAX_POSITIONS if config.auto else len(config.positions)


def _index_of(position: int | str | None, config: Config, flag: str) -> int | None:
    if not isinstance(position, str):
        return position
    count, names = _most_positions(config), [each.name for each in config.positions]
    with at_line(flag, None):
        if not count:
            raise RtpitchError("the panning must be known; add --preset or --pan")
        if position.strip() in map(str, range(1, count + 1)):
            return int(position) - 1
        if not any(names):
            raise RtpitchError(
                f"there is no position {excerpt(position)}; use a number from 1 to {count}"
            )
        return names.index(pick_name("position", position.strip(), list(filter(None, names))))
