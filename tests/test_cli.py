import json
import os
import subprocess
import sys

import pytest

from rtpitch import __version__
from tests.support import rtpitch


def test_version():
    assert rtpitch("--version").stdout == f"rtpitch {__version__}\n"


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "rtpitch", "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "calibrate" in done.stdout and "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "textual", "aiohttp", "sounddevice"}


def test_the_shell_completes_commands():
    asking = {"_RTPITCH_COMPLETE": "complete_bash", "COMP_WORDS": "rtpitch tra", "COMP_CWORD": "1"}
    assert rtpitch(env=os.environ | asking).stdout.split() == ["transcribe", "track", "train"]


def test_an_ascii_terminal_gets_the_text():
    assert "quartet" in rtpitch("presets", env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = rtpitch("presets", capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["trak"], "track"),
        (["bench", "--method", "lerned"], "did you mean 'learned'"),
        (["bench", "--positions", "9"], "0 to 8"),
        (["bench", "--seconds", "soon"], "--seconds"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message):
    done = rtpitch(*arguments)
    assert done.returncode and done.stderr.count("\n") == 1
    assert message in done.stderr


def test_bench_reports_every_figure():
    options = "bench", "--seconds", 1, "--rate", 44_100, "--positions", 0, "--positions", 3
    result = json.loads(rtpitch(*options, "--launch", "--json").stdout)

    assert list(result["launch"]) == ["first run", "once compiled"]
    assert [(row["rate"], row["positions"]) for row in result["hops"]] == [(44_100, 0), (44_100, 3)]
    for row in result["hops"]:
        assert 0 < row["median"] < row["p99"] < row["p99.9"] < row["worst"]
    assert min(result["stages"]["mono"].values()) > 0
    assert min(result["programs"]["rtpitch"].values()) > 0
    assert "denormals" in rtpitch("bench", "--seconds", 1, "--positions", 0, "--odd-input").stdout
