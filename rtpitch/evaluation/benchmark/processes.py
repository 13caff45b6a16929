"""Start-up time and memory, each in a new process; and Basic Pitch's, where it is installed."""

import importlib.util
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation.benchmark.hops import Case
from rtpitch.evaluation.peer import LOAD_ON_ONE_THREAD

# Each program sets `ready` at its first answer and `cpu` to the cost of the whole recording.
_OURS = """
import numpy, rtpitch
audio = numpy.load(sys.argv[1] + ".npy", mmap_mode="r")
engine = rtpitch.Engine(48_000, 1)
engine.process(audio[:720])
ready, cpu = time.time(), time.process_time()
for start in range(720, len(audio), 720):
    engine.process(audio[start : start + 720])
"""
_PEER = f"""
{LOAD_ON_ONE_THREAD}
predict(sys.argv[1] + "-opening.wav", model)
ready, cpu = time.time(), time.process_time()
predict(sys.argv[1] + ".wav", model)
"""
_REPORT = """
cpu = time.process_time() - cpu
import psutil
print(json.dumps([ready, cpu, psutil.Process().memory_info().rss]))
"""


def peer_is_installed() -> bool:
    return all(importlib.util.find_spec(name) for name in ("basic_pitch", "onnxruntime"))


def whole_programs(seconds: float) -> dict[str, dict[str, float]]:
    """Run the default method and the peer over the same mono recording."""
    case = Case("learned", 48_000, 0)
    audio = np.concatenate(list(case.blocks(seconds)))
    programs = {"rtpitch": _OURS} | ({"Basic Pitch": _PEER} if peer_is_installed() else {})
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "music")
        np.save(f"{stem}.npy", audio)
        soundfile.write(f"{stem}.wav", audio, case.rate, "FLOAT")
        soundfile.write(f"{stem}-opening.wav", audio[: case.rate], case.rate, "FLOAT")
        hops = len(audio) / case.rate / limits.HOP_SECONDS
        return {name: _run(name, program, stem, hops) for name, program in programs.items()}


def _run(name: str, program: str, stem: Path, hops: float) -> dict[str, float]:
    command = [sys.executable, "-c", f"import json, sys, time{program}{_REPORT}", str(stem)]
    launched = time.time()
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise RtpitchError(f"{name} could not be measured: {cause}")
    ready, cpu, resident = json.loads(done.stdout.splitlines()[-1])
    return {"cpu": 1000 * cpu / hops, "start-up": ready - launched, "memory": resident / 2**20}
