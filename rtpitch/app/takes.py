"""Where the app's recordings are kept. A page names a take, and never gives a path."""

import re
import time
from pathlib import Path

import platformdirs

_NAME = re.compile(r"take-[0-9-]+")


def folder() -> Path:
    return platformdirs.user_data_path("rtpitch", appauthor=False) / "takes"


def new_take() -> Path:
    return folder() / time.strftime("take-%Y-%m-%d-%H%M%S")


def names() -> list[str]:
    """The newest first."""
    return sorted(filter(_NAME.fullmatch, (p.stem for p in folder().glob("*.wav"))), reverse=True)


def find(name: str, ending: str) -> Path | None:
    return folder() / f"{name}.{ending}" if name in names() else None
