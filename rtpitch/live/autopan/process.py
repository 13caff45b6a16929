"""Find the panning from the first playing, in a process that may take its time."""

import os
from collections.abc import Iterator

from rtpitch.live.ipc.channel import Channel, Inbox
from rtpitch.live.ipc.messages import Hop


def run(hub: Channel, inbox: Inbox, job: object) -> None:
    """Answer with a verdict and the positions."""
    if hasattr(os, "nice"):
        os.nice(10)
    if not isinstance(first := inbox.take()[1], Hop):
        return
    # Imported only now, so as not to slow the engine's start.
    from rtpitch.calibration.listening import listen_for_panning
    from rtpitch.files.read.decoding import Block

    def blocks() -> Iterator[Block]:
        while isinstance(hop := inbox.take()[1], Hop) and hop.form == first.form:
            yield hop.audio()

    found = listen_for_panning(blocks(), first.sample_rate)
    hub.send((found.verdict, found.positions))
