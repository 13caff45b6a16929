"""A file as the input, played in real time. Only a monitor output needs PortAudio."""

import itertools
import math
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from rtpitch.common.errors import describe
from rtpitch.config import Config
from rtpitch.files.read.audio import open_audio
from rtpitch.files.read.decoding import Block
from rtpitch.live.audio.device_input import DeviceStream
from rtpitch.live.audio.inputs import Callback, block_size
from rtpitch.live.ipc.messages import Opened
from rtpitch.live.system.devices import find_output, list_devices

_READ_AHEAD_BLOCKS = 400
_PATIENCE_SECONDS = 0.25  # for the disk; then there is silence, which releases the notes
_CATCH_UP_SECONDS = 0.5  # a clock that is later than this starts afresh


class FileInput:
    def __init__(self, path: Path, config: Config, skip_seconds: float) -> None:
        settings, self._hurried = config.settings, config.hurried
        self._files = ExitStack()  # never closed: the reader may be stuck in it to the end
        self._audio = self._files.enter_context(open_audio(path, settings.channels))
        self._output = (
            find_output(settings.monitor_device, list_devices(), None)
            if config.has_output
            else None
        )
        self._stream = DeviceStream()
        rate, blocks = self._audio.sample_rate, self._audio.blocks()
        blocks = itertools.cycle(blocks) if config.looped else blocks
        if self._output and self._output.sample_rate != rate:
            from rtpitch.files.read.ffmpeg import change_rate

            blocks = change_rate(blocks, rate, self._output.sample_rate)
            rate = self._output.sample_rate
        self.opened = Opened(path.name, rate, self._audio.channels, None, (*self._audio.warnings,))
        self._audio.warnings.clear()
        self._size = block_size(rate, monitor=config.has_output)
        self._silence = np.zeros((self._size, self._audio.channels), np.float32)
        self._ahead: queue.Queue[Block | None] = queue.Queue(_READ_AHEAD_BLOCKS)
        self._over = threading.Event()
        even = _even_blocks(blocks, self._size, round(skip_seconds * rate))
        if config.looped and settings.duration:
            even = itertools.islice(even, math.ceil(settings.duration * rate / self._size))
        threading.Thread(target=self._read, args=(even,), daemon=True).start()

    @contextmanager
    def running(self, callback: Callback, at_end: Callable[[list[str]], None]) -> Iterator[None]:
        def play(out: Block | None, dropped: bool) -> None:
            try:
                block = self._ahead.get(out is None, None if self._hurried else _PATIENCE_SECONDS)
            except queue.Empty:
                block, dropped = self._silence, True
            if block is None:
                self._over.set()
                at_end(self._audio.warnings)
            else:
                callback(block, None if out is None else out[: len(block)], dropped)

        def fill(out: Block, count: int, times: object, flags: object) -> None:
            out.fill(0)
            if not self._over.is_set():
                play(out, bool(flags))

        with ExitStack() as stack:
            stack.callback(self._over.set)
            if self._output:
                stream = self._stream.running(
                    "OutputStream",
                    self._output,
                    device=self._output.number,
                    channels=min(self._output.outputs, 2),
                    callback=fill,
                    samplerate=self.opened.sample_rate,
                    blocksize=self._size,
                )
                stack.enter_context(stream)
            else:
                threading.Thread(target=self._tick, args=(play,), daemon=True).start()
            yield

    def trouble(self) -> str | None:
        return self._stream.trouble() if self._output else None

    def _read(self, blocks: Iterator[Block]) -> None:
        try:
            for block in blocks:
                self._ahead.put(block)
        except Exception as error:  # from this thread it would reach nobody
            self._audio.warnings.append(describe(error))
        self._ahead.put(None)

    def _tick(self, play: Callable[[None, bool], None]) -> None:
        period, due = self._size / self.opened.sample_rate, time.perf_counter()
        while not self._over.is_set():
            due += 0 if self._hurried else period
            if (early := due - time.perf_counter()) > 0:
                time.sleep(early)
            elif early < -_CATCH_UP_SECONDS:
                due -= early
            play(None, False)


def _even_blocks(blocks: Iterable[Block], size: int, skip: int) -> Iterator[Block]:
    rest = None
    for block in blocks:
        block, skip = block[skip:], max(skip - len(block), 0)
        joined = np.asarray(block if rest is None else np.concatenate([rest, block]), np.float32)
        whole = len(joined) - len(joined) % size
        yield from (joined[start : start + size] for start in range(0, whole, size))
        rest = joined[whole:]
    if rest is not None and len(rest):
        yield rest
