"""A JACK server with no hardware, a player, an ear and a synthesizer, each in its own process.

The live benchmarks and the tests share it. It needs `jackd`, and for `synth` FluidSynth.
"""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from rtpitch.live.ipc.channel import Channel, Gone, Inbox
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Failed

RATE = 48_000
SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

Value = TypeVar("Value")


def wait_for(condition: Callable[[], Value], what: str, seconds: float = 120) -> Value:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.01)
    return value


def end(process: subprocess.Popen) -> None:
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Server(ExitStack):
    """While it is entered, this process's children use it. Synchronous, it loses no sample."""

    def __init__(self, name: str, *, rate: int = RATE, period: int = 240) -> None:
        super().__init__()
        # JACK has room for eight names and does not always free them, so runs take turns on one.
        lock = Path(tempfile.gettempdir(), f"{name}-{os.getuid()}.lock")
        fcntl.flock(self.enter_context(lock.open("w")), fcntl.LOCK_EX)
        self._command = f"jackd -n {name} -r -S -t 100 -d dummy -r {rate} -p {period}".split()
        settings = {"DEFAULT_SERVER": name, "NO_AUDIO_RESERVATION": "1", "NO_START_SERVER": "1"}
        for key, value in settings.items():
            self.callback(_set_variable, f"JACK_{key}", os.environ.get(f"JACK_{key}"))
            _set_variable(f"JACK_{key}", value)
        self.callback(self.stop)
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, **QUIET)
        wait_for(ports, "the JACK server", 30)

    def stop(self) -> None:
        self.process.send_signal(signal.SIGCONT)
        end(self.process)


def _set_variable(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value


def ports() -> list[str]:
    return subprocess.run(["jack_lsp"], capture_output=True, text=True).stdout.splitlines()


def connect(source: str, target: str) -> None:
    wait_for(lambda: {source, target} <= set(ports()), f"{source} and {target}")
    subprocess.run(["jack_connect", source, target], check=True, **QUIET)


class Event(NamedTuple):
    sample: int  # on the server's clock
    message: bytes
    arrived: float  # by time.monotonic


class Client(Child):
    """Has audio outputs to `play` on, or else audio inputs and a MIDI input that it keeps."""

    def __init__(self, name: str, *, outputs: int = 0, inputs: int = 0) -> None:
        self.events: list[Event] = []
        self.blocks: list[tuple[int, np.ndarray]] = []  # with their first sample's time
        self._replies: list[tuple[str, int]] = []
        super().__init__(f"{__name__}:serve", (name, outputs, inputs), self._receive)
        self._reply("ready")

    def play(self, audio: np.ndarray, *, loop: bool = False) -> int:
        """Start (samples, channels), and return its first sample's time."""
        self._replies.clear()
        self.send((np.asarray(audio, np.float32).reshape(len(audio), -1), loop))
        return self._reply("started")

    def play_through(self, audio: np.ndarray) -> int:
        start = self.play(audio)
        self._reply("finished", 120 + 10 * len(audio) / RATE)
        return start

    def audio(self, start: int, length: int) -> np.ndarray:
        """Wait for what the inputs hear in this span."""
        wait_for(lambda: self.blocks and self.blocks[-1][0] >= start + length, "audio")
        first = self.blocks[0][0]
        return np.concatenate([block for _, block in self.blocks])[start - first :][:length]

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close(5)

    def _reply(self, word: str, seconds: float = 120) -> int:
        def replied() -> dict[str, int] | None:
            replies = dict(self._replies)
            if "failed" in replies:
                raise RuntimeError(replies["failed"])
            return replies if word in replies else None

        return wait_for(replied, f"a JACK client to be {word}", seconds)[word]

    def _receive(self, child: Channel, message: object) -> None:
        match message:
            case Failed(reason):
                self._replies.append(("failed", reason))
            case ("midi", sample, data):
                self.events.append(Event(sample, data, time.monotonic()))
            case ("audio", sample, block):
                self.blocks.append((sample, block))
            case (word, sample):
                self._replies.append((word, sample))


def serve(parent: Channel, inbox: Inbox, shape: tuple[str, int, int]) -> None:
    import jack

    name, outputs, inputs = shape
    client = jack.Client(name, no_start_server=True, use_exact_name=True)
    outs = [client.outports.register(f"out_{n + 1}") for n in range(outputs)]
    ins = [client.inports.register(f"in_{n + 1}") for n in range(inputs)]
    midi = None if outs else client.midi_inports.register("midi")
    cues, audio, loop, done = [], np.zeros((0, outputs), np.float32), False, 0

    @client.set_process_callback
    def process(count: int) -> None:
        nonlocal audio, loop, done
        now = client.last_frame_time
        if cues:
            (audio, loop), done = cues.pop(), 0
            parent.send(("started", now))
        span = np.arange(done, done + count)
        block = audio[span % len(audio)] if loop else audio[done : done + count]
        for channel, port in enumerate(outs):
            port.get_array()[:] = 0
            port.get_array()[: len(block)] = block[:, channel]
        if not loop and done < len(audio) <= done + count:
            parent.send(("finished", now))
        done += count
        if ins:
            parent.send(("audio", now, np.stack([port.get_array() for port in ins], axis=1)))
        for offset, data in midi.incoming_midi_events() if midi else ():
            parent.send(("midi", now + offset, bytes(data)))

    with client:
        parent.send(("ready", 0))
        while not isinstance(cue := inbox.take()[1], Gone):
            cues.append(cue)


@contextmanager
def synth(program: int) -> Iterator[None]:
    """FluidSynth with one General MIDI program on every channel."""
    command = f"fluidsynth -a jack -m jack -r {RATE} -R 0 -C 0 -g 1 {SOUNDFONT}".split()
    process = subprocess.Popen(command, stdin=subprocess.PIPE, text=True, **QUIET)
    try:
        process.stdin.write("".join(f"prog {channel} {program}\n" for channel in range(9)))
        process.stdin.flush()
        wait_for(lambda: sum(p.startswith("fluidsynth") for p in ports()) >= 3, "FluidSynth")
        yield
    finally:
        with suppress(OSError):
            process.stdin.close()
        end(process)


class Live(ExitStack):
    """`rtpitch live` in a process of its own. What it says is in `log()`."""

    def __init__(self, *options: object, **popen: object) -> None:
        super().__init__()
        self._log = Path(self.enter_context(tempfile.TemporaryDirectory()), "log")
        log = self.enter_context(self._log.open("w"))
        command = [sys.executable, "-m", "rtpitch", "live", *map(str, options)]
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        self.process = subprocess.Popen(command, **streams | popen)
        self.callback(end, self.process)

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def wait_to_say(self, words: str, times: int = 1) -> None:
        def has_said() -> bool:
            ended = self.process.poll() is not None
            if (missing := self.log().count(words) < times) and ended:
                raise RuntimeError(f"rtpitch live ended without saying {words!r}:\n{self.log()}")
            return not missing

        wait_for(has_said, repr(words), 240)

    def family(self) -> dict[str, int]:
        """The process ids of its descendants, by their job."""
        found, parents = {}, [self.process.pid]
        while parents:
            for listing in Path(f"/proc/{parents.pop()}/task").glob("*/children"):
                with suppress(OSError):
                    for child in map(int, listing.read_text().split()):
                        last = Path(f"/proc/{child}/cmdline").read_text().rstrip("\0")
                        found[last.split(".")[-2]] = child
                        parents.append(child)
        return found
