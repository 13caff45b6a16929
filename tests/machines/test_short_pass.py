"""The wheel on other machines: each format, a live input through PulseAudio, and MIDI."""

import asyncio
import os
import re
import shutil
import subprocess

import aiohttp
import mido
import numpy as np
import pytest
import soundfile

from demos.benchmarks import jack_rig
from demos.benchmarks.midi_notes import notes_of
from tests.display.rig import wait_for
from tests.live.stage import A3, A3_KEY
from tests.machines import installs
from tests.machines.pulse import playing, pulse_server
from tests.support import RATE, WORKER, need, tone

pytestmark = pytest.mark.timeout(900)
TWO_INPUTS = np.column_stack([tone(220, 1), tone(622, 1)])  # whole cycles, on an input each
PROGRAMS = {
    "newest": ["micromamba"],
    "lowest": [],
    "windows": ["micromamba", "wine", "x86_64-w64-mingw32-gcc"],
}


@pytest.fixture(scope="module")
def pulse():
    need(os.environ.get("CI"), "CI=true, since it downloads Pythons and every dependency")
    need(all(map(shutil.which, ("pulseaudio", "pactl", "sox"))), "PulseAudio and SoX")
    with pulse_server() as variables, playing(variables, TWO_INPUTS):
        yield variables


@pytest.fixture(scope="module")
def wheel(pulse, tmp_path_factory):
    return installs.build_wheel(tmp_path_factory.mktemp("wheel"))


class Machine:
    def __init__(self, name, command, variables, home):
        self.name, self.command, self.variables, self.home = name, command, variables, home

    def start(self, *arguments, **streams):
        env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | self.variables
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)  # Wine needs pipes
        command = list(map(str, (*self.command, *arguments)))
        options = {"env": env, "cwd": self.home, "text": True, "errors": "replace"}
        return subprocess.Popen(command, **options, **pipes | streams)

    def __call__(self, *arguments, status=(0,)):
        with self.start(*arguments) as process:
            out, errors = process.communicate()
        assert process.returncode in status and "Traceback" not in errors, out + errors
        return out + errors


@pytest.fixture(scope="module", params=PROGRAMS)
def machine(request, pulse, wheel, tmp_path_factory):
    name = request.param
    need(all(map(shutil.which, PROGRAMS[name])), " and ".join(PROGRAMS[name]))
    folder = tmp_path_factory.mktemp(name)
    command, variables = getattr(installs, name)(folder / "installed", wheel)
    variables |= pulse | {"JACK_NO_START_SERVER": "1"}
    (home := folder / "home").mkdir()
    yield Machine(name, command, variables, home)
    if name == "windows":
        subprocess.run(["wineserver", "--kill"], env=os.environ | variables)
    shutil.rmtree(folder, ignore_errors=True)


def test_every_format_is_read_and_written(machine, data):
    files = sorted(path for path in (data / "formats").glob("oboe*") if path.is_file())
    assert {".flac", ".mp3", ".opus", ".m4a", ".wav"} <= {path.suffix for path in files}
    copies = [
        shutil.copy(path, machine.home / f"{n}{path.suffix}").name for n, path in enumerate(files)
    ]
    machine("track", *copies, "-o", "{name}.csv", "-o", "{name}.mid")
    for number in range(len(files)):
        assert (machine.home / f"{number}.csv").read_text().count(",A4,") > 30
        assert 69 in [
            m.note for m in mido.MidiFile(machine.home / f"{number}.mid") if m.type == "note_on"
        ]
    machine("track", copies[0], "-o", "a.png", "-o", "a.jsonl", "-o", "a.txt")
    assert '"f_measure": 1.0' in machine("evaluate", copies[0], "--truth", "a.txt", "--json")


def test_a_tag_in_an_old_code_page_is_no_obstacle(machine):
    with soundfile.SoundFile(machine.home / "tagged.flac", "w", RATE, 1) as file:
        file.title = "CafX"
        file.write(tone(440))
    path = machine.home / "tagged.flac"
    path.write_bytes(path.read_bytes().replace(b"CafX", b"Caf\xe9"))
    assert ",A4," in machine("track", path.name)


@pytest.mark.parametrize(("channel", "heard", "other"), [(1, "A3", "D#5"), (2, "D#5", "A3")])
def test_one_channel_is_that_input_alone(machine, channel, heard, other):
    said = machine("live", "--channels", channel, "--no-midi", "--duration", 2)
    assert heard in said and other not in said


def test_the_browser_tuner_serves_its_socket(machine):
    with machine.start("live", "--no-midi", "--display=web", "--port=0", "--duration=6") as live:
        address = re.search(r"http\S+", next(line for line in live.stderr if "http" in line))[0]
        assert "A3" in asyncio.run(notes_shown(address))
        live.communicate()
    assert live.returncode == 0


async def notes_shown(address):
    async with aiohttp.ClientSession() as client, client.ws_connect(f"{address}socket") as socket:
        async for message in socket:
            if names := [row["name"] for row in message.json().get("rows", ()) if row]:
                return names
    return []


def test_the_doctor_hears_the_input(machine):
    said = machine("doctor", "--seconds", 1, status=(0, 1))
    assert all(re.search(f"ok +{topic}", said) for topic in ("Audio", "Level", "Cache")), said


def test_what_differs_on_this_machine(machine):
    (on_windows if machine.name == "windows" else on_linux)(machine)


def on_linux(machine):
    assert "channels 1 and 2 in place of 4" in machine("live", "--channels=3,4", status=(1,))
    assert "No MIDI: no MIDI system answers" in machine("live", "--duration=1")
    with (
        jack_rig.Server(f"rtpitch-machines-{WORKER}"),
        jack_rig.Client("player", outputs=2) as player,
        jack_rig.Client("ear") as ear,
    ):
        player.play(A3, loop=True)
        machine("live", "--device=player", "--midi-port=ear", "--duration=1")
        wait_for(lambda: notes_of(ear.events) and notes_of(ear.events)[-1].end)
        assert {note.key for note in notes_of(ear.events)} == {A3_KEY}


def on_windows(machine):
    """Wine has no MIDI ports, so MIDI goes only to the take's file."""
    assert re.search(r"WASAPI +default", machine("devices"))
    said = machine("live", "--monitor", "--monitor-gain=-60", "--duration=2", "--record=heard")
    assert "loopMIDI" in said
    assert A3_KEY in [
        m.note for m in mido.MidiFile(machine.home / "heard.mid") if m.type == "note_on"
    ]
    for name in "take [1].wav", "take [2].wav":
        soundfile.write(machine.home / name, tone(440), RATE)
    assert "take [2].wav" in machine("track", "take [*.wav")
