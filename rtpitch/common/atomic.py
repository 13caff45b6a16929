"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtpitch.common.errors import RtpitchError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block ends without an error."""
    try:
        if path.is_dir():
            raise RtpitchError(f"cannot write {path}: it is a folder; name a file in it")
        if path.exists() and not path.is_file():
            yield path  # a pipe or a device must be written, not replaced
            return
        target = path.resolve()
        scratch = target.with_name(f".{target.stem[:40]}.{os.getpid()}.part{target.suffix}")
        scratch.touch()
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RtpitchError(f"cannot write {path}: {error.strerror or error}") from error
