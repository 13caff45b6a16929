"""What the user chose about the display at launch."""

from dataclasses import dataclass

from rtpitch.common.errors import RtpitchError, require_whole, unknown_name

DISPLAYS = ("terminal", "web", "none")
VIEWS = ("chromatic", "strings", "ensemble")
DEFAULT_PORT = 8440
DEFAULT_STRINGS = "guitar"


@dataclass(frozen=True)
class DisplayOptions:
    display: str = "terminal"
    port: int | None = None  # None takes the default port, or a free one if that is busy
    lan: bool = False
    view: str = "chromatic"
    strings: str = DEFAULT_STRINGS
    capo: int = 0

    def __post_init__(self) -> None:
        if self.display not in DISPLAYS:
            raise unknown_name("display", self.display, DISPLAYS)
        if self.view not in VIEWS:
            raise unknown_name("view", self.view, VIEWS)
        if self.port is not None:
            require_whole("port", self.port, 0, 65535)
        if self.lan and self.display != "web":
            raise RtpitchError("--lan opens the browser tuner to the network; add --display web")
