"""Record a few seconds from a device into memory, as `rtpitch calibrate` does."""

from collections.abc import Callable

import numpy as np

from rtpitch.common.errors import RtpitchError, require_number
from rtpitch.files.read.decoding import Block
from rtpitch.live.ipc.channel import Inbox
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Failed
from rtpitch.parameters.table import Settings

_MAX_SECONDS = 600
_START_SECONDS, _SILENCE_SECONDS = 30.0, 5.0


def capture(
    device: str | None,
    channels: tuple[int, ...] | None,
    seconds: float,
    progress: Callable[[float], None] | None = None,
) -> tuple[Block, int]:
    """Return (samples, 1 or 2) and the device's rate. `progress` gets the share that is done."""
    require_number("the time to listen", seconds, 0.01, _MAX_SECONDS, "seconds")
    inbox = Inbox()
    settings = Settings(device=device, channels=channels)
    child = Child("rtpitch.live.audio.capture_process:run", settings, inbox.deliver)
    blocks, count, patience = [], 0, _START_SECONDS
    try:
        while isinstance(message := inbox.take(patience)[1], tuple):
            block, rate = message
            blocks.append(block)
            count, patience = count + len(block), _SILENCE_SECONDS
            if progress:
                progress(min(count / (seconds * rate), 1.0))
            if count >= seconds * rate:
                return np.concatenate(blocks)[: round(seconds * rate)], rate
    finally:
        child.close(patience=1)
    if isinstance(message, Failed):
        raise RtpitchError(message.reason)
    raise RtpitchError("the input stopped giving audio; check it, and try again")
