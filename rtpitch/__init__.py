"""Live polyphonic pitch tracking.

The names here are the public interface; the submodules may change between releases. A sample goes
from live/ or files/ through engine.py, which runs methods/ and notes/, to midi/ and display/.
"""

from typing import TYPE_CHECKING, Any

from rtpitch.common.errors import RtpitchError
from rtpitch.frames import Frame, Note, Source
from rtpitch.positions import Position

if TYPE_CHECKING:
    from rtpitch.engine import Engine

__version__ = "0.1.0"
__all__ = ["Engine", "Frame", "Note", "Position", "RtpitchError", "Source"]


def __getattr__(name: str) -> Any:
    # Numba is slow to import, and `rtpitch --help` should not wait for it.
    if name == "Engine":
        from rtpitch.engine import Engine

        return Engine
    raise AttributeError(f"module 'rtpitch' has no attribute {name!r}")
