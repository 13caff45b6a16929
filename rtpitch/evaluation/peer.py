"""Spotify's Basic Pitch, run by another Python, since its dependencies clash with ours."""

import json
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import hz_of_key
from rtpitch.evaluation.metrics import Pitches
from rtpitch.evaluation.notes import FoundNote
from rtpitch.files.read.audio import AudioReader

LOAD_ON_ONE_THREAD = """
import pathlib, basic_pitch, onnxruntime
from basic_pitch.inference import Model, predict
path = pathlib.Path(basic_pitch.__file__).parent / "saved_models/icassp_2022/nmp.onnx"
model, options = Model(path), onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
model.model = onnxruntime.InferenceSession(str(path), options)
"""
# Loading takes seconds, so one process serves every piece: a line in, a line of notes out.
_PROGRAM = f"""
import sys
sys.path = [folder for folder in sys.path if folder]  # no modules from among the recordings
import json
answers, sys.stdout = sys.stdout, sys.stderr
{LOAD_ON_ONE_THREAD}
for _ in sys.stdin:
    notes = [
        (float(onset), float(offset), int(key), [int(bend) for bend in bends])
        for onset, offset, key, _, bends in predict(sys.argv[1], model)[2]
    ]
    print(json.dumps(notes), file=answers, flush=True)
"""


class PeerNote(NamedTuple):
    onset: float
    offset: float
    key: int
    bends: list[int]  # evenly over the note, in thirds of a semitone; 1 is in tune


class Peer(ExitStack):
    """Basic Pitch at its defaults, in a process that starts at first use and ends with this."""

    def __init__(self, python: str) -> None:
        super().__init__()
        self._python = python
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._wav, self._log = self._folder / "piece.wav", self._folder / "log"
        self._process: subprocess.Popen[bytes] | None = None

    def transcribe(self, audio: AudioReader) -> list[PeerNote]:
        """Block until it has heard the whole of `audio`, in mono."""
        try:
            with soundfile.SoundFile(self._wav, "w", audio.sample_rate, 1, "FLOAT") as wav:
                for block in audio.blocks():
                    wav.write(np.nan_to_num(block, posinf=0, neginf=0).mean(axis=1))
            if not audio.seconds_read:
                return []
            return [PeerNote(*note) for note in json.loads(self._ask())]
        except (OSError, soundfile.SoundFileError) as error:
            raise RtpitchError(getattr(error, "strerror", None) or str(error)) from error
        except (TypeError, ValueError) as error:
            log = self._log.read_text(errors="replace").strip() if self._process else ""
            raise RtpitchError(log.rpartition("\n")[2] or "it gave no notes") from error

    def _ask(self) -> bytes:
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        with suppress(OSError):  # it has ended, and its log says why
            process.stdin.write(b"\n")
        return process.stdout.readline()

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._log.open("wb") as log:
            command, pipe = [self._python, "-c", _PROGRAM, str(self._wav)], subprocess.PIPE
            process = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=log)
        self.enter_context(process)
        self.callback(process.kill)
        return process


def as_found(notes: list[PeerNote]) -> list[FoundNote]:
    return [FoundNote(n.onset, n.offset, hz_of_key(n.key), n.key) for n in notes]


def as_pitches(notes: list[PeerNote], times: NDArray[np.float64]) -> Pitches:
    """Return what sounds at each of `times`, bends included."""
    hz: list[list[float]] = [[] for _ in times]
    for onset, offset, key, bends in notes:
        for i in range(*np.searchsorted(times, [onset, offset])):
            bend = bends[int((times[i] - onset) / (offset - onset) * len(bends))]
            hz[i].append(hz_of_key(key + (bend - 1) / 3))
    return Pitches(times, [np.array(row, np.float64) for row in hz])
