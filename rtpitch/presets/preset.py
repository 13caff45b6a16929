"""What a preset holds, and the built-in ones."""

import dataclasses
from dataclasses import dataclass

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.positions import Position

FORMAT = 1
POSITION_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Position)}


@dataclass(frozen=True)
class Preset:
    """A named set of panning positions."""

    name: str
    positions: tuple[Position, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", tuple(self.positions))
        if not 1 <= len(self.positions) <= limits.MAX_POSITIONS:
            raise RtpitchError(
                f"there are {len(self.positions)} positions; use 1 to {limits.MAX_POSITIONS}"
            )


def _built_in(name: str, *places: tuple[str, float]) -> tuple[str, Preset]:
    return name, Preset(name, tuple(Position(angle, name=place) for place, angle in places))


BUILT_IN = dict(
    [
        _built_in("left-right", ("left", 0), ("right", 90)),
        _built_in("left-centre-right", ("left", 0), ("centre", 45), ("right", 90)),
        _built_in("duo", ("left", 30), ("right", 60)),
        _built_in("quartet", ("far left", 25), ("left", 30), ("right", 60), ("far right", 65)),
    ]
)
