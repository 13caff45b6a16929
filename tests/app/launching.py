"""Run `rtpitch app` as a user does."""

import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

from tests.support import RATE


@contextmanager
def launched(*options, **popen):
    """Yield the page's address, and end the app with SIGTERM."""
    command = [sys.executable, "-m", "rtpitch", "app", "--no-browser", "--port=0", *options]
    with subprocess.Popen(
        list(map(str, command)), stderr=subprocess.PIPE, text=True, **popen
    ) as app:
        try:
            found = re.search(r"http\S+", line := app.stderr.readline())
            assert found, line
            yield found[0]
        finally:
            app.terminate()
        assert "Traceback" not in (errors := app.stderr.read()), errors
    assert app.returncode == 0


def strongest_hz(audio):
    size = np.abs(np.fft.rfft(audio * np.hanning(len(audio)), 2**20))
    return size.argmax() * RATE / 2**20
