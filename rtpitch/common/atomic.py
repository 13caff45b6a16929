"""Write a file whole or not at all, and never over something that would be missed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtpitch.common.errors import RtpitchError
from rtpitch.common.kinds import other_content


def check_replaceable(path: Path, kind: str | None) -> None:
    """Refuse a file that is read-only, or is no earlier result of this `kind`."""
    try:
        if not path.is_file():
            return
        if kind and (content := other_content(path, kind)):
            raise RtpitchError(
                f"{path} is {content}, and will not be written over; choose another name for -o"
            )
        # Replacing needs only the folder's permission, and root has every one.
        if not path.stat().st_mode & 0o222 or not os.access(path, os.W_OK):
            raise RtpitchError(f"{path} is read-only; choose another name, or make it writable")
    except OSError as error:
        raise RtpitchError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def replacing(path: Path, kind: str | None) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block ends without an error."""
    check_replaceable(path, kind)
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
