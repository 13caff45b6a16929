"""Open the files that results go to. Each appears whole, or not at all."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import BinaryIO

from rtpitch.common.atomic import replacing
from rtpitch.common.errors import RtpitchError
from rtpitch.files.write import make_writer
from rtpitch.files.write.destinations import Destination
from rtpitch.files.write.protocol import Take, Writer


class Results(ExitStack):
    """Files that several takes share stay open until this closes."""

    def __init__(self) -> None:
        super().__init__()
        self._shared: dict[Destination, BinaryIO] = {}

    @contextmanager
    def writers(self, destinations: Sequence[Destination], take: Take) -> Iterator[list[Writer]]:
        """Yield a take's writers, and finish them unless there is an error."""
        with ExitStack() as own:
            files = {d: own.enter_context(opened(d)) for d in destinations if not d.joined}
            writers = []
            for destination in destinations:
                first = destination not in self._shared
                if destination.joined and first:
                    self._shared[destination] = self.enter_context(opened(destination))
                file = (files | self._shared)[destination]
                told = replace(take, joined=destination.joined, first=first)
                writers.append(make_writer(destination.format, file, told))
            yield writers
            for writer in writers:
                writer.finish()


@contextmanager
def opened(destination: Destination) -> Iterator[BinaryIO]:
    if destination.path is None:
        try:
            yield sys.stdout.buffer
        except BrokenPipeError:
            raise
        except OSError as error:
            raise RtpitchError(f"cannot write to standard output: {error.strerror}") from error
    else:
        with replacing(destination.path, destination.format) as scratch, scratch.open("wb") as file:
            yield file
