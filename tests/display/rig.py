"""Audio through a real engine to a display, on a clock that the test moves."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rtpitch import Engine, Position
from rtpitch.display.model import TunerModel
from rtpitch.display.options import DisplayOptions
from rtpitch.display.playback import Playback
from rtpitch.display.web.server import run_web
from rtpitch.live.link import Settings
from rtpitch.presets import BUILT_IN
from rtpitch.tuning import Tuning
from tests.support import RATE, pan, tone

PATIENCE_SECONDS = 45
PLAYERS = Position(15, name="cello"), Position(75, name="flute")


def note_hz(key, cents=0.0):
    return 440 * 2 ** ((key + cents / 100 - 69) / 12)


def duet(seconds=3.0):
    """The cello's C4 is in tune, and the flute's A4 is 20 cents sharp."""
    cello, flute = tone(note_hz(60), seconds), tone(note_hz(69, 20), seconds, level=0.2, seed=1)
    return pan(cello, 15) + pan(flute, 75)


class Stage(Playback):
    """Plays up to `until` seconds and waits there. `status` stands in for a device's reports."""

    def __init__(self, audio, positions=PLAYERS, *, until=1.5, tuning=None, name="stage"):
        presets = {"": (), "ours": positions, "left-right": BUILT_IN["left-right"].positions}
        super().__init__(
            np.asarray(audio, np.float32),
            lambda seats: Engine(RATE, 2, seats),
            Settings(tuning or Tuning(), "ours"),
            presets,
            name=name,
            seconds=3600,
        )
        self.until, self.time, self.panics, self.status = until, 0.0, 0, {}

    def poll(self):
        step = max(0.0, min(0.25, self.until - self.time))
        update = self.play(step)
        self.time += step
        return replace(update, status=replace(update.status, **self.status))

    def panic(self):
        self.panics += 1


def wait_for(condition, seconds=PATIENCE_SECONDS):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def serving(stage, port=None, **options):
    """Run the browser tuner in a thread, and yield its address."""
    options = DisplayOptions("web", port or free_port(), **options)
    model = TunerModel(stage, options)
    server = threading.Thread(target=run_web, args=(model, options), daemon=True)
    server.start()
    try:
        wait_for(lambda: is_listening(options.port))
        yield f"http://127.0.0.1:{options.port}/"
    finally:
        model.stop()
        server.join(PATIENCE_SECONDS)
    assert not server.is_alive()


@contextmanager
def command_serving(*arguments, cwd):
    """Run a command with the browser tuner, yield its address, and end it with SIGTERM."""
    web = "--display", "web", "--port", "0"
    command = [sys.executable, "-m", "rtpitch", *arguments, *web]
    with subprocess.Popen(command, cwd=cwd, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(line for line in process.stderr if "http" in line).split()[4]
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


def settled(model, stage):
    """Refresh until the stage has played its part, and return the last snapshot."""
    while True:
        snapshot = model.refresh()
        if stage.time >= stage.until:
            return snapshot


def strum(errors_cents, keys=(40, 45, 50, 55, 59, 64), seconds=3.0):
    """Open strings that start together; None leaves a string out."""
    sounds = [
        tone(note_hz(key, error), seconds, level=0.05, seed=key)
        for key, error in zip(keys, errors_cents, strict=True)
        if error is not None
    ]
    return pan(sum(sounds), 45)
