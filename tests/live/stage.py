"""What the live tests play, and how they listen."""

import os
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from demos.benchmarks.jack_rig import Live, wait_for
from demos.benchmarks.midi_notes import notes_of
from rtpitch import Note
from rtpitch.config import configure
from rtpitch.live.ipc.messages import Hop
from rtpitch.live.session import Session
from rtpitch.parameters.table import Settings
from tests.midi.playing import frame_of
from tests.support import RATE, pan, tone

A3 = pan(tone(220, 1), 30)  # whole cycles, so it loops without a seam
A3_KEY = 57
SILENCE = np.zeros((RATE // 2, 2))
# One plain note, whatever a trained model thinks: these tests are about the plumbing.
ONE_NOTE = {"method": "hansen-ls", "polyphony": 1, "fmin": 180, "fmax": 400}
ONE_NOTE_OPTIONS = [f"--{name}={value}" for name, value in ONE_NOTE.items()]


def sounding(ear):
    return [note.key for note in notes_of(ear.events) if note.end is None]


def wait_for_note(ear, key=A3_KEY):
    wait_for(lambda: sounding(ear) == [key], f"key {key} to sound")


def wait_for_silence(ear):
    wait_for(lambda: not sounding(ear), "every note to be released", 30)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def wait_to_end(pids):
    wait_for(lambda: not any(map(is_alive, pids)), "the processes to end", 30)


@contextmanager
def holding_a_note(player, ear, *options, **popen):
    """Yield `rtpitch live` with A3 sounding at the ear."""
    player.play(A3, loop=True)
    with Live("--device=player", "--midi-port=ear", *ONE_NOTE_OPTIONS, *options, **popen) as live:
        wait_for(lambda: sounding(ear) == [A3_KEY] or live.process.poll() is not None, "A3", 240)
        assert live.process.poll() is None, live.log()
        yield live


@contextmanager
def running(engine=ONE_NOTE, **settings):
    with Session(configure(Settings(**engine, **settings))) as session:
        session.wait_until_running()
        yield session


def poll_until(session, condition, what="a change"):
    """Return every update up to the first that meets the condition."""
    updates = []
    wait_for(lambda: updates.append(session.poll()) or condition(updates[-1]), what)
    return updates


def tampered(folder, code):
    """Return an environment in which every Python process first runs `code`."""
    (folder / "sitecustomize.py").write_text(code)
    return {**os.environ, "PYTHONPATH": str(folder)}


def hop(number, rate=RATE, **fields):
    """What the audio process would send for one hop of A4, with samples that tell its number."""
    note = Note(1, 440.0, 440.0, 0.0, -20, -20, position=0 if fields.get("positions") else None)
    sent = Hop(
        frames=(frame_of(number * 0.015, [note]),),
        positions=(),
        samples=np.full((rate * 15 // 1000, 2), number / 256, np.float32).tobytes(),
        sample_rate=rate,
        start=number * 0.015,
        peaks=(0.1, 0.1),
        clipped_samples=0,
        bad_samples=0,
        dropouts=0,
        arrived=100 + number * 0.015,
        busy_seconds=0.003,
    )
    return replace(sent, **fields)
