"""A real PulseAudio server with no hardware: what is played on `rig` is its default input."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import soundfile

from demos.benchmarks.jack_rig import QUIET, end, wait_for
from tests.support import RATE


@contextmanager
def pulse_server():
    """Yield the variables that lead a program to it."""
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder, "native")
        variables = {"XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{socket}"}
        modules = (
            f"module-native-protocol-unix socket={socket} auth-anonymous=1",
            "module-null-sink sink_name=rig rate=48000 channels=2",
            "module-remap-source master=rig.monitor source_name=mic",
        )
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={m}" for m in modules)]
        env = os.environ | variables | {"HOME": folder}
        server = subprocess.Popen(command, env=env, **QUIET)
        try:
            ready = ["pactl", "set-default-source", "mic"]
            wait_for(lambda: not subprocess.run(ready, env=env, **QUIET).returncode, "PulseAudio")
            yield variables
        finally:
            end(server)


@contextmanager
def playing(variables, audio):
    """Play stereo round and round."""
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "loop.wav"), audio, RATE)
        command = ["sox", "-q", path, "-t", "pulseaudio", "rig", "repeat", "10000"]
        player = subprocess.Popen(command, env=os.environ | variables, **QUIET)
        try:
            yield
        finally:
            end(player)
