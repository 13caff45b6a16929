"""How long `rtpitch live` takes to its first frame: with nothing compiled, and after that."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation.benchmark.hops import Case

_POLL_SECONDS = 0.5


def launch_seconds() -> dict[str, float]:
    """The input is a file, so no device's own delay is counted."""
    case = Case("learned", 48_000, 0)
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "music.wav"), np.concatenate(list(case.blocks(1))), case.rate)
        return {name: _time_launch(Path(folder)) for name in ("first run", "once compiled")}


def _time_launch(folder: Path) -> float:
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 0))
        ear.settimeout(_POLL_SECONDS)
        command = [sys.executable, "-m", "rtpitch", "live", f"--input={folder / 'music.wav'}"]
        command += ["--no-midi", "--display=none", f"--osc=127.0.0.1:{ear.getsockname()[1]}"]
        variables, launched = os.environ | {"NUMBA_CACHE_DIR": str(folder)}, time.monotonic()
        with subprocess.Popen(command, env=variables, stderr=subprocess.PIPE, text=True) as live:
            seconds = _wait_for_frame(ear, live) - launched
            errors = live.communicate()[1]
    if live.returncode:
        cause = errors.strip().rpartition("\n")[2]
        raise RtpitchError(f"live could not be timed: {cause}")
    return seconds


def _wait_for_frame(ear: socket.socket, live: subprocess.Popen[str]) -> float:
    while live.poll() is None:
        try:
            ear.recv(2**16)
        except TimeoutError:
            continue
        break
    return time.monotonic()
