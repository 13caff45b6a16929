"""What is fixed when a live session starts. `link.Settings` has what may change later."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtpitch.live.link import Settings
from rtpitch.midi.modes import MidiSettings
from rtpitch.positions import Position


@dataclass(frozen=True, kw_only=True)
class Job:
    file: Path | None = None
    """Played in real time, in place of a device."""
    device: str | None = None
    channels: tuple[int, ...] | None = None
    seconds: float | None = None

    engine: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for `Engine`. The gate and the sensitivity come from `settings`."""
    settings: Settings = field(default_factory=Settings)
    positions: tuple[Position, ...] = ()
    """Those of `settings.preset`, where that is not a built-in name."""

    midi: MidiSettings = field(default_factory=MidiSettings)
    """The mode comes from `settings`."""
    send_midi: bool = True
    midi_port: str | None = None
    """An existing port to connect to, in place of a virtual one."""
    midi_api: str | None = None

    monitor: bool = False
    monitor_device: str | None = None
    osc: tuple[str, int] | None = None
    record: Path | None = None
