"""The result of one check."""

import sys
from typing import NamedTuple


class Finding(NamedTuple):
    topic: str
    found: str
    remedy: str = ""
    is_fault: bool = False  # otherwise a remedy is only a tip


def fault(topic: str, found: str, remedy: str) -> Finding:
    return Finding(topic, found, remedy, is_fault=True)


def on_this_system(*, linux: str, macos: str, windows: str) -> str:
    return {"darwin": macos, "win32": windows}.get(sys.platform, linux)
