"""The options that only `rtpitch live` has."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_number
from rtpitch.common.matching import pick_name
from rtpitch.common.textfile import at_line, excerpt, parse_number
from rtpitch.positions import Position


def _option(panel: str, flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    device: Annotated[
        str | None, _option("Input", "--device", "NAME", "A number, or part of a name.")
    ] = None
    file: Annotated[
        Path | None, _option("Input", "--input", "FILE", "Play a file in real time instead.")
    ] = None
    duration: Annotated[
        float | None, _option("Input", "--duration", "SECONDS", "Stop after this long.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the keywords for `Job`."""
        if self.device is not None and self.file is not None:
            raise RtpitchError("--device and --input both give the input; use one of them")
        if str(self.file) == "-":
            raise RtpitchError("the tuner needs standard input for its keys; use `rtpitch track -`")
        if self.duration is not None:
            require_number("--duration", self.duration, 0.001, 10**7, "seconds")
        return {"device": self.device, "file": self.file, "seconds": self.duration}


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    midi_port: Annotated[
        str | None,
        _option("MIDI", "--midi-port", "NAME", "Play this port; else a virtual one is opened."),
    ] = None
    midi_api: Annotated[
        str | None,
        _option("MIDI", "--midi-api", "NAME", "alsa or jack; else the first that works."),
    ] = None
    no_midi: Annotated[bool, _option("MIDI", "--no-midi", None, "Open no MIDI port.")] = False
    osc: Annotated[
        str | None, _option("Outputs", "--osc", "HOST:PORT", "Send unquantised pitches as OSC.")
    ] = None
    record: Annotated[
        str | None,
        _option("Outputs", "--record", "PATH", "Save PATH.wav, .csv and .mid; never overwrites."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the keywords for `Job`."""
        from rtpitch.midi.ports import require_api

        if self.no_midi and (self.midi_port is not None or self.midi_api is not None):
            raise RtpitchError("--no-midi rules out --midi-port and --midi-api; leave one out")
        api = None if self.midi_api is None else self.midi_api.strip().lower()
        require_api(api)
        record = None if self.record is None else Path(self.record).expanduser()
        return {
            "send_midi": not self.no_midi,
            "midi_port": self.midi_port,
            "midi_api": api,
            "osc": None if self.osc is None else parse_address(self.osc),
            "record": record / "take" if record and _is_folder(self.record, record) else record,
        }


def _is_folder(text: str | None, path: Path) -> bool:
    return bool(text and text[-1] in "/\\") or path.is_dir()


def parse_address(text: str) -> tuple[str, int]:
    """Read "host:9000" or "[::1]:9000". A port alone is on this machine."""
    match = re.fullmatch(r"(?:\[([\w:.%]+)\]:|([\w.-]+):|:)?([0-9]{1,5})", text.strip())
    if not match or not 0 < int(match[3]) < 2**16:
        raise RtpitchError(
            f"--osc is {excerpt(text)}; use a host and a port up to 65535, as in 127.0.0.1:9000"
        )
    return match[1] or match[2] or "127.0.0.1", int(match[3])


@dataclass(frozen=True, kw_only=True)
class MonitorOptions:
    monitor: Annotated[
        bool, _option("Monitor", "--monitor", None, "Pass the input on to headphones.")
    ] = False
    monitor_device: Annotated[
        str | None, _option("Monitor", "--monitor-device", "NAME", "The output to use.")
    ] = None
    monitor_gain: Annotated[
        float | None, _option("Monitor", "--monitor-gain", "DB", "From -60 to 12.")
    ] = None
    monitor_solo: Annotated[
        str | None,
        _option("Monitor", "--monitor-solo", "POSITION", "Hear one position, by name or number."),
    ] = None
    monitor_pan: Annotated[
        str | None,
        _option("Monitor", "--monitor-pan", "POSITION:ANGLE", "Move one position, as in 1:45."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the keywords for `Job`. Any of these options turns the monitor on."""
        return {"monitor": self != MonitorOptions(), "monitor_device": self.monitor_device}

    def settings(self, positions: tuple[Position, ...], *, auto: bool) -> dict[str, Any]:
        """Return the keywords for `Settings`."""
        settings: dict[str, Any] = {"monitor_gain_db": self.monitor_gain or 0.0}
        if self.monitor_solo is not None:
            with at_line("--monitor-solo", None):
                settings["monitor_solo"] = _position(self.monitor_solo, positions, auto)
        if self.monitor_pan is not None:
            with at_line("--monitor-pan", None):
                name, _, angle = self.monitor_pan.rpartition(":")
                if not name:
                    raise RtpitchError("give a position and its new angle, as in 1:45")
                settings["monitor_pan"] = _position(name, positions, auto), parse_number(angle)
        return settings


def _position(text: str, positions: tuple[Position, ...], auto: bool) -> int:
    count = limits.MAX_POSITIONS if auto else len(positions)
    if not count:
        raise RtpitchError("the panning must be known; add --preset or --pan")
    if text.strip() in map(str, range(1, count + 1)):
        return int(text) - 1
    names = [position.name for position in positions]
    if not any(names):
        raise RtpitchError(f"there is no position {excerpt(text)}; use a number from 1 to {count}")
    return names.index(pick_name("position", text.strip(), list(filter(None, names))))
