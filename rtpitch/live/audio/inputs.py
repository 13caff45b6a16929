"""What the audio process asks of a device or a file, and how sound is cut into callbacks."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from rtpitch.common import limits
from rtpitch.files.read.decoding import Block
from rtpitch.live.ipc.messages import Opened


class Callback(Protocol):
    def __call__(self, block: Block, monitor: Block | None, dropped: bool) -> None:
        """Take the input, and fill the monitor's output if there is one."""


class Input(Protocol):
    @property
    def opened(self) -> Opened: ...

    def running(
        self, callback: Callback, at_end: Callable[[list[str]], None]
    ) -> AbstractContextManager[None]:
        """Run the stream. If it comes to an end, `at_end` gets its warnings."""

    def trouble(self) -> str | None:
        """Say what has broken for good. After that, closing may hang: end the process."""


def block_size(sample_rate: int, *, monitor: bool) -> int:
    """One hop a callback; or a third of one, where that is quicker.

    A monitor is late by a block each way. And blocks of 662 samples would slide against hops
    of 661.5, so that frames waited for anything up to a whole block.
    """
    hop, rest = divmod(sample_rate * limits.HOP_MS, 1000)
    return hop // 3 + bool(hop % 3 or rest) if monitor or rest else hop
