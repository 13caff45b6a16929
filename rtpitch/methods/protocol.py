"""What the engine asks of an estimator."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from rtpitch.common.profiles import PROFILES
from rtpitch.dsp.stream import Stream
from rtpitch.notes.stage import Bounds, NoteStage
from rtpitch.positions import Position, pitch_range


@dataclass(frozen=True)
class Setup:
    """The engine's settings, already checked."""

    sample_rate: int
    channels: int  # 1 or 2
    positions: tuple[Position, ...]  # none: the panning is unknown; at most one if mono
    polyphony: int | None  # exactly this many sources; None: detect the number
    fmin: float | None  # None: the method's own default
    fmax: float | None
    profile: str | None = None

    @property
    def profiles(self) -> list[str | None]:
        """What is played at each position, or everywhere if there are none."""
        return [position.profile or self.profile for position in self.positions] or [self.profile]

    @property
    def bounds(self) -> list[Bounds]:
        """What may be reported from each. A setting overrides the profile that stands beside it."""
        everywhere = Bounds(*PROFILES[self.profile]) if self.profile else Bounds()
        if self.profile:  # otherwise the method alone keeps to the settings
            everywhere = _overridden(everywhere, self)
        return [
            _overridden(Bounds(*PROFILES[each.profile]) if each.profile else everywhere, each)
            for each in self.positions
        ] or [everywhere]


def _overridden(bounds: Bounds, by: Setup | Position) -> Bounds:
    fmin, fmax = pitch_range(by.fmin, by.fmax, (bounds.fmin, bounds.fmax))
    return Bounds(fmin, fmax, by.polyphony or bounds.polyphony)


class Method(Protocol):
    """An estimator. Its constructor takes a `Setup`, then its own options by keyword.

    It must keep to the setup's `fmin`, `fmax` and `polyphony`; the note stage holds the `bounds`.

    Its `hop` is a kernel like this one, around its own `estimate`. Each method spells it out,
    because Numba cannot cache a kernel that takes another as an argument:

        @kernel
        def hop(stream, count, state, stage):
            found = estimate(stream, state, stage.observations) if advance(stream, count) else 0
            return decide_notes(stage, found)
    """

    rate: int
    """The analysis rate, a multiple of 200 Hz."""
    history: int
    """How many of the newest samples it reads, at that rate."""
    delay: float
    """Seconds by which its answers trail `frame.time`."""

    @property
    def state(self) -> Any:
        """A named tuple of everything that `hop` reads and writes, allocated once."""

    @property
    def hop(self) -> Callable[[Stream, int, Any, NoteStage], int]:
        """The one compiled call a hop. It returns the number of sources in `stage.observations`."""

    def reset(self) -> None:
        """Forget the past, in place."""
