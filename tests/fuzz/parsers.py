"""Each parser of ours, as a function of bytes. To fuzz one, install atheris and run:

python -m tests.fuzz.parsers NAME -max_total_time=180
"""

import gc
import inspect
import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

from rtpitch import Position, RtpitchError
from rtpitch.config import configure
from rtpitch.display.controls import Controls
from rtpitch.display.web.messages import obey, setup_message
from rtpitch.evaluation.truth import read_mirex
from rtpitch.files.read.audio import AudioReader
from rtpitch.files.read.decoding import UnknownFormatError
from rtpitch.files.read.labels import holds_notes, read_labels
from rtpitch.files.read.pcm import decode_pcm, read_wav_header
from rtpitch.live.link import Status
from rtpitch.parameters.table import Settings
from rtpitch.presets import load_preset, preset_toml
from rtpitch.tuning import Tuning, load_scala


def preset(path):
    preset_toml(load_preset(path)).encode()


def scala(path):
    scale, _, keymap = path.read_bytes().partition(b"\n====\n")
    path.write_bytes(scale)
    path.with_name("keymap").write_bytes(keymap)
    tuning = Tuning(scale=load_scala(path, path.with_name("keymap") if keymap else None))
    for hz in 26.5, 440, 4320:
        tuning.read(hz), tuning.snap(hz, "D minor"), tuning.note_hz(40)


def labels(path):
    (read_labels if holds_notes(path) else read_mirex)(path)


def pcm(path):
    with path.open("rb") as file, suppress(UnknownFormatError):
        audio = AudioReader("audio", decode_pcm(file, read_wav_header(file)), None)
        for block in audio.blocks():
            assert block.shape[1] == audio.channels


def page(path):
    link = SimpleNamespace(config=configure(Settings(monitor=True, preset="duo")), panic=int)
    link.change = lambda **changes: setattr(link, "config", link.config.changed(**changes))
    controls = Controls(link)
    controls.status = Status(positions=(Position(30), Position(60)), presets=("duo",))
    for message in path.read_bytes().split(b"\n"):
        assert json.loads(obey(message, controls))["text"].isprintable()
    controls.tuning = link.config.tuning
    assert "NaN," not in setup_message(controls)


PARSERS = {parser.__name__: parser for parser in (preset, scala, labels, pcm, page)}
EXAMPLES = {
    "preset": [
        b'format = 1\n[[position]]\nangle = 30\ndelay_ms = "0,5"\nname = "a"\nfmin = "E2"\n'
        b'fmax = 900\nprofile = "bass"\npolyphony = 2\nchannel = 3\ntranspose = -12\n'
    ],
    "scala": [b"! a\nname\n3\n9/8\n700.0\n2/1\n====\n3\n0\n127\n60\n69\n440.0\n3\n0\nx\n2\n"],
    "labels": [
        b'onset (ms);duration;midi;text\n500;1,5;57;"a"\n',
        b"0.500000\t1.250000\tA3\n",
        b"time,frequency,confidence\n0,220,1\n0.01,0,0\n",
        b"0.01 220 330\n0.02\n",
        b"MThd\0\0\0\6\0\0\0\1\0`MTrk\0\0\0\x10\0\x90<@\0\xe0\0P`\x80<@\0\xff/\0",
    ],
    "pcm": [
        b"RIFF,\0\0\0WAVEfmt \x10\0\0\0\1\0\2\0\x80\xbb\0\0\0\xee\2\0\4\0\x10\0"
        b"data\x08\0\0\0abcdefgh"
    ],
    "page": [
        b'{"control":"a4_hz","value":"auto"}\n{"control":"strings","value":"D2,A2"}\n'
        b'{"control":"capo","value":2}\n{"control":"monitor_solo","value":1}\n'
        b'{"control":"root","value":"D"}\n{"control":"locked_string","value":2}'
    ],
}


def outcome(name, content, folder):
    """Return "" for a result, or else the one line that refuses it."""
    (path := Path(folder, "input")).write_bytes(content)
    try:
        PARSERS[name](path)
    except RtpitchError as error:
        assert "\n" not in str(error) and len(str(error)) < 600, str(error)
        return str(error)
    return ""


def fuzz(name, options):
    import atheris

    for each in gc.get_objects():  # instrumenting the libraries as well takes many minutes
        if inspect.isfunction(each) and str(each.__module__).startswith("rtpitch"):
            atheris.instrument_func(each)
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as folder:
        for number, example in enumerate(EXAMPLES[name]):
            Path(corpus, str(number)).write_bytes(example)
        atheris.Setup([name, corpus, "-timeout=5", *options], lambda c: outcome(name, c, folder))
        atheris.Fuzz()


if __name__ == "__main__":
    fuzz(sys.argv[1], sys.argv[2:])
