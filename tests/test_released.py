"""What has been released goes on working. The files in tests/stored were written by releases."""

import json
import socket
from urllib.request import ProxyHandler, build_opener

import pytest
import soundfile
from pythonosc.osc_bundle import OscBundle

from rtpitch import Frame, Position, Source
from rtpitch.display.model import TunerModel
from rtpitch.live.hub.osc_out import OscOut
from rtpitch.presets import load_preset
from tests import surface
from tests.display.rig import Stage, duet, serving
from tests.support import RATE, ROOT, frames_of, pan, rtpitch, tone

STORED = ROOT / "tests" / "stored"


def fields(value, path=""):
    """The paths to a JSON document's values, with their kinds."""
    if isinstance(value, list | dict):
        items = value.items() if isinstance(value, dict) else (("*", item) for item in value)
        return {field for key, item in items for field in fields(item, f"{path}/{key}")}
    return {(path, type(value))}


def test_every_flag_and_python_name_is_as_it_was():
    released = json.loads((STORED / "surface.json").read_text())
    today = surface.command_line() | surface.python()
    # These still take every number, and now a word as well.
    widened = [
        name for name in released if name.endswith((" --gate", " --a4", " --fmin", " --fmax"))
    ]
    today |= {name: today[name].replace("str = ", "float = ") for name in widened}
    assert {name: today.get(name) for name in released} == released


def test_the_outputs_keep_their_fields(tmp_path):
    soundfile.write(tmp_path / "a.wav", pan(tone(220, 0.1), 30), RATE)
    (tmp_path / "a.f0.txt").write_text("0.05 220\n0.06 220\n")
    outputs = "-o", "frames.csv", "-o", "frames-1.jsonl"
    assert not rtpitch("track", "a.wav", "--preset", "duo", *outputs, cwd=tmp_path).returncode
    assert not rtpitch("evaluate", "a.wav", "-o", "evaluation-1.json", cwd=tmp_path).returncode

    def both(name, read):
        return (read((folder / name).read_text()) for folder in (STORED, tmp_path))

    then, now = both("frames.csv", lambda text: text.splitlines()[0].split(","))
    assert now[: len(then)] == then
    for then, now in (
        both("frames-1.jsonl", lambda text: json.loads(text.splitlines()[-1])),
        both("evaluation-1.json", json.loads),
    ):
        assert fields(then) <= fields(now) and now["format"] == 1


def test_osc_keeps_its_addresses_and_arguments():
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 0))
        ear.settimeout(30)
        out = OscOut(*ear.getsockname())
        out.play(Frame(1.0, (Source(3, 440.0, 0.5, -20.0, 1, 0.25),)))
        out.close()
        sent = [f"{m.address} {m.params}" for _ in range(2) for m in OscBundle(ear.recv(2**16))]
    assert sent == [
        "/rtpitch/frame [1.0, 1]",
        "/rtpitch/source [3, 440.0, -20.0, 1, 0.5, 0.25]",
        "/rtpitch/frame [1.0, 0]",
        "/rtpitch/off [3]",
    ]


def test_the_tuner_keeps_its_routes_and_controls():
    with serving(Stage(duet())) as address:
        for route in "", "index.html", "main.js", "icon.svg":
            assert build_opener(ProxyHandler({})).open(address + route).status == 200
        with pytest.raises(OSError, match="400"):  # it is there, and wants a WebSocket
            build_opener(ProxyHandler({})).open(address + "socket")
    released = "a4_hz temperament root names instrument preset gate_db sensitivity view strings "
    released += "capo monitor_muted monitor_gain_db monitor_solo"
    assert set(released.split()) <= set(TunerModel(Stage(duet())).controls.values())


def test_a_preset_of_format_1_opens_whole():
    cello = Position(20, -0.125, "cello", fmin=60, fmax=700, polyphony=2, channel=3, transpose=-12)
    assert load_preset(str(STORED / "preset-1.toml")).positions == (cello, Position(70))


def test_a_codebook_of_format_1_hears_its_instrument():
    frames = frames_of(tone(220), method="hansen", codebook=STORED / "codebook-1.npz")
    assert [round(source.f0) for source in frames[-1].sources] == [220]
