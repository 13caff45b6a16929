"""Send a device's blocks to `live.capture`, with no engine."""

from rtpitch.files.read.decoding import Block
from rtpitch.live.audio.device_input import DeviceInput
from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.messages import Failed
from rtpitch.parameters.table import Settings


def run(parent: Channel, inbox: Inbox, settings: Settings) -> None:
    source = DeviceInput(settings)

    def send(block: Block, monitor: Block | None, dropped: bool) -> None:
        parent.send((block, source.opened.sample_rate))

    with source.running(send, lambda warnings: None):
        while not isinstance(inbox.take(0.1)[1], Gone):
            if trouble := source.trouble():
                parent.send(Failed(f"{trouble}; plug it in, and try again"))
