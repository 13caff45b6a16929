"""What the processes of a live session tell each other. New settings travel as a `Config`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rtpitch.frames import Frame
from rtpitch.live.link import Status
from rtpitch.live.system.devices import Device
from rtpitch.positions import Position

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Failed:
    """A child's last words."""

    reason: str


class Panic:
    """Release every note."""


@dataclass(frozen=True)
class Resume:
    """Where the audio process takes over from its forerunner, so that times and ids run on."""

    seconds: float = 0.0
    last_id: int = 0
    device: Device | None = None
    is_first: bool = True


@dataclass(frozen=True)
class Opened:
    """The input is about to start."""

    name: str
    sample_rate: int
    channels: int
    device: Device | None
    warnings: tuple[str, ...] = ()
    delay: float = 0.0  # the engine's


@dataclass(frozen=True)
class Hop:
    """About one hop of input, and what the engine made of it."""

    frames: tuple[Frame, ...]
    positions: tuple[Position, ...]
    samples: bytes  # interleaved float32, so that passing them on needs no NumPy
    sample_rate: int
    start: float  # seconds of input before these samples
    peaks: tuple[float, ...]  # one a channel
    clipped_samples: int
    bad_samples: int
    dropouts: int  # those that the driver owned up to
    arrived: float  # by time.perf_counter, which all processes share
    busy_seconds: float

    @property
    def seconds(self) -> float:
        return len(self.samples) / (4 * len(self.peaks) * self.sample_rate)

    @property
    def form(self) -> tuple[int, int]:
        """The rate and the channels, which may differ when a device returns."""
        return self.sample_rate, len(self.peaks)

    @property
    def end(self) -> float:
        return self.start + self.seconds

    def audio(self) -> "NDArray[np.float32]":
        import numpy as np

        return np.frombuffer(self.samples, np.float32).reshape(-1, len(self.peaks))


@dataclass(frozen=True)
class NewTake:
    """The recorder has begun these files."""

    files: str


@dataclass(frozen=True)
class Gap:
    """The disk was so slow that this much is missing from the take."""

    seconds: float


@dataclass(frozen=True)
class Compiling:
    """The start will take a while."""

    share: float  # that is done


@dataclass(frozen=True)
class Refused:
    """The method cannot work with the new positions, and carries on with `preset`."""

    reason: str
    preset: str


@dataclass(frozen=True)
class Lost:
    """The device is not there, or no longer."""

    reason: str


@dataclass(frozen=True)
class Ended:
    """The work is done. `remarks` are lines that the player has not seen, or should keep."""

    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Report:
    """From the hub to the display's process."""

    status: Status
    hop: Hop | None = None
    listeners: frozenset[str] = frozenset()  # MIDI ports to silence if the hub is killed
