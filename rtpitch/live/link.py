"""What passes between a running engine and a display: updates one way, controls the other."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from rtpitch.config import Config
from rtpitch.frames import Frame
from rtpitch.positions import Position

if TYPE_CHECKING:  # the process that sends MIDI starts sooner without NumPy
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Status:
    """The state of the input and the outputs."""

    running: bool = False  # false before the audio starts and while the device is away
    input_name: str = ""
    sample_rate: int = 0
    positions: tuple[Position, ...] = ()
    presets: tuple[str, ...] = ()  # the values that the preset may take
    peaks_db: tuple[float, ...] = ()  # one a channel
    clipped_samples: int = 0
    bad_samples: int = 0
    dropouts: int = 0
    dsp_load: float = 0.0  # the share of real time that the callback takes
    midi_port: str | None = None
    delay: float = 0.0  # the engine's
    compiled: float | None = None  # the share that is done, while kernels are being compiled
    recording: bool = False  # until the take's files are complete
    notice: str = ""  # one line for the player, such as "the input is exact zeros"


@dataclass(frozen=True)
class Update:
    """What happened since the last poll. A display that falls behind misses some of it."""

    status: Status
    frames: tuple[Frame, ...] = ()
    audio: "NDArray[np.float32] | None" = None  # (samples, channels), ending with the last frame
    finished: bool = False  # the input ended or the engine was stopped


class Link(Protocol):
    """A display's handle on the engine. No call waits, and all come from one thread."""

    config: Config

    def poll(self) -> Update: ...

    def change(self, **settings: object) -> None:
        """Set live parameters. A bad value raises `RtpitchError` and changes nothing."""

    def panic(self) -> None:
        """Release every note."""
