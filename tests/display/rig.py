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
from rtpitch.config import configure
from rtpitch.display.model import TunerModel
from rtpitch.display.web.server import run_web
from rtpitch.live.callback.audio_callback import AudioCallback
from rtpitch.live.ipc.messages import Resume
from rtpitch.live.link import Status, Update
from rtpitch.parameters.table import Settings
from rtpitch.presets import BUILT_IN
from tests.support import RATE, pan, tone

PATIENCE_SECONDS = 45
PLAYERS = Position(15, name="cello"), Position(75, name="flute")


def note_hz(key, cents=0.0):
    return 440 * 2 ** ((key + cents / 100 - 69) / 12)


def duet(seconds=3.0):
    """The cello's C4 is in tune, and the flute's A4 is 20 cents sharp."""
    cello, flute = tone(note_hz(60), seconds), tone(note_hz(69, 20), seconds, level=0.2, seed=1)
    return pan(cello, 15) + pan(flute, 75)


class Stage:
    """A link on the test's clock: it plays up to `until` seconds, round and round, and waits there.

    `status` stands in for a device's reports.
    """

    def __init__(
        self, audio, positions=PLAYERS, *, until=1.5, scale=None, name="stage", **settings
    ):
        self.presets = {"": (), "ours": positions, "left-right": BUILT_IN["left-right"].positions}
        config = replace(configure(Settings(**settings)), positions=positions, preset_name="ours")
        self.config = replace(config, scale=scale).changed(temperament=None) if scale else config
        self.engine, self._audio, self._name = Engine(RATE, 2, positions), audio, name
        self.until, self.time, self.panics, self.status = until, 0.0, 0, {}
        self._hops, self._played = [], 0
        self._callback = AudioCallback(self.engine, self._hops.append, Resume(), None)

    @property
    def settings(self):
        return self.config.settings

    def poll(self):
        step = max(0.0, min(0.25, self.until - self.time))
        update = self.play(step)
        self.time += step
        return replace(update, status=replace(update.status, **self.status))

    def play(self, seconds):
        samples = self._played + np.arange(round(seconds * RATE))
        block = self._audio.take(samples, axis=0, mode="wrap").astype(np.float32)
        self._played += len(block)
        self._hops.clear()
        self._callback(block, None, False)
        peaks_db = tuple(20 * np.log10(np.abs(block).max(axis=0, initial=1e-6)).astype(float))
        status = Status(True, self._name, RATE, self.engine.positions, (*self.presets,), peaks_db)
        return Update(status, tuple(frame for hop in self._hops for frame in hop.frames), block)

    def change(self, **changes):
        self.config = self.config.changed(**changes)
        if (name := changes.get("preset")) is not None:
            self.config = replace(self.config, preset_name=name)
            self.engine = self._callback.engine = Engine(RATE, 2, self.presets[name])
        self.engine.gate_db = self.settings.gate_db
        self.engine.sensitivity = self.settings.sensitivity

    def panic(self):
        self.panics += 1


def tuner(stage, **settings):
    stage.change(**settings)
    return TunerModel(stage)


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
    model = tuner(stage, display="web", port=port or free_port(), **options)
    options = stage.settings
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
