"""What passes between a running engine and a display: updates one way, controls the other."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from rtpitch.common import limits
from rtpitch.frames import Frame
from rtpitch.positions import Position
from rtpitch.tuning import Tuning

if TYPE_CHECKING:  # the process that sends MIDI starts sooner without NumPy
    import numpy as np
    from numpy.typing import NDArray

AUTO = "auto"
MONITOR_GAINS_DB = -60.0, 12.0


@dataclass(frozen=True)
class Settings:
    """What may change while the engine runs."""

    tuning: Tuning = field(default_factory=Tuning)
    preset: str = ""  # a built-in name, "auto", what the user gave at launch, or "" for none
    gate_db: float = limits.DEFAULT_GATE_DB
    sensitivity: float = limits.DEFAULT_SENSITIVITY
    midi_mode: str = "mpe"
    monitor_muted: bool = False
    monitor_gain_db: float = 0.0
    monitor_solo: int | None = None  # a position's index
    monitor_pan: tuple[int, float] | None = None  # a position's index, and its new angle


@dataclass(frozen=True)
class Status:
    """The state of the input and the outputs."""

    running: bool = False  # false before the audio starts and while the device is away
    input_name: str = ""
    sample_rate: int = 0
    positions: tuple[Position, ...] = ()
    presets: tuple[str, ...] = ()  # the values that `Settings.preset` may take
    peaks_db: tuple[float, ...] = ()  # one a channel
    clipped_samples: int = 0
    bad_samples: int = 0
    dropouts: int = 0
    dsp_load: float = 0.0  # the share of real time that the callback takes
    midi_port: str | None = None
    monitoring: bool = False  # whether there is a monitor output to control
    notice: str = ""  # one line for the player, such as "the input is exact zeros"


@dataclass(frozen=True)
class Update:
    """What happened since the last poll. A display that falls behind misses some of it."""

    status: Status
    settings: Settings
    frames: tuple[Frame, ...] = ()
    audio: "NDArray[np.float32] | None" = None  # (samples, channels), ending with the last frame
    finished: bool = False  # the input ended or the engine was stopped


class Link(Protocol):
    """A display's handle on the engine. No call waits, and all come from one thread."""

    def poll(self) -> Update: ...

    def change(self, **settings: object) -> None:
        """Set fields of `Settings`. A bad value raises `RtpitchError` and changes nothing."""

    def panic(self) -> None:
        """Release every note."""
