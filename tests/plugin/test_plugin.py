"""The built plugin in real hosts: minihost, jalv on JACK, and a watchful CLAP host of our own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from demos.benchmarks import jack_rig
from demos.benchmarks.jack_rig import wait_for
from plugin.parameters import HOST_PARAMETERS, choices
from plugin.tools import DPF, IS_X86, WINDOWS_COMPILER, what_is_missing
from rtpitch import Engine
from rtpitch.config import configure
from rtpitch.dsp.stream import samples_by_hop
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.parameters.table import MidiSettings, Settings
from tests.notes.sounds import curve, plucked, strummed, sung
from tests.support import RATE, ROOT, WORKER, need, pan, tone

pytestmark = pytest.mark.timeout(900)
NAMES = {each.symbol: each.name for each in HOST_PARAMETERS}
WITH_WINDOWS = bool(os.environ.get("CI")) and IS_X86

GUITAR = np.concatenate(
    [*(plucked(key, 0.4) for key in (45, 52.2, 57)), strummed([50, 57, 66], 0.8)]
)
VOICE = np.pad(sung(curve(1.4, (0, 70), (0.1, 71), (0.7, 71), (0.8, 73)), 1.4), (9600, 19_200))
TAKE = np.pad(0.12 * (pan(GUITAR, 30) + pan(VOICE, 60)), [(9600, 14_400), (0, 0)])
HELD = pan(tone(220, 2), 45)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    need(not (missing := what_is_missing(windows=WITH_WINDOWS)), missing)
    folder = tmp_path_factory.mktemp("plugin")
    command = [sys.executable, "-m", "plugin", folder, *["--windows"] * WITH_WINDOWS]
    subprocess.run(command, cwd=ROOT, check=True)
    compile_host("g++", folder / "host", "-rdynamic", "-pthread")
    return folder


def compile_host(compiler, output, *options):
    source = Path(__file__).with_name("host.cpp")
    command = [compiler, "-std=c++17", "-O1", f"-I{DPF}/src", source, "-o", output, *options]
    subprocess.run(command, check=True)


def as_numbers(settings):
    """The host's values for these settings of `live`."""
    for name, value in settings.items():
        if value == "auto":
            yield name.split("_")[0] + "_auto", 1
        else:
            yield name, choices(name).index(value) if isinstance(value, str) else value


def through_clap(built, audio, *cues, rate=RATE, block=-700, host=("host",), **settings):
    """Return (sample, *bytes) for each message, and the host's summary."""
    audio.astype(np.float32).tofile(built / "audio.raw")
    cues = [*(f"0:{NAMES[name]}={value}" for name, value in as_numbers(settings)), *cues]
    plugin = "windows/rtpitch.clap" if "wine" in host else "./rtpitch.clap"
    command = [*host[:-1], built / host[-1], plugin, "audio.raw", rate, block, 1, *cues]
    pipes = {"input": "", "capture_output": True}  # Wine needs pipes
    done = subprocess.run(list(map(str, command)), cwd=built, text=True, check=True, **pipes)
    *messages, summary = map(json.loads, done.stdout.splitlines())
    assert (summary["misplaced"], summary["altered"]) == (0, 0)
    return messages, summary


def as_live_would(audio, rate=RATE, **settings):
    config = configure(Settings(**settings))
    engine = Engine(rate, 2, config.positions, **config.engine_keywords)
    encoder = MidiEncoder(config.settings.part(MidiSettings), config.tuning, config.positions)
    messages = [(0, *message) for message in encoder.start()]
    for hop, frame in enumerate(engine.process(audio.astype(np.float32)), 1):
        messages += [(samples_by_hop(hop, rate) - 1, *m) for m in encoder.encode(frame)]
    return messages


def notes(messages):
    """When each key goes down or up, and on which channel."""
    return sorted(tuple(message[:3]) for message in messages if message[1] >> 4 in (8, 9))


def assert_same_playing(messages, expected):
    """Code for another processor rounds otherwise, which may move a close decision by a hop."""
    got, wanted = (np.array(sorted(n[::-1] for n in notes(each))) for each in (messages, expected))
    assert got[:, :2].tolist() == wanted[:, :2].tolist() and len(wanted) >= 8
    late = np.abs(got[:, 2] - wanted[:, 2])
    assert np.mean(late == 0) > 0.7 and late.max() < 0.01 * wanted[:, 2].max()
    assert [tuple(m) for m in messages if m[0] == 0] == [m for m in expected if m[0] == 0]
    pairs = ({(*m, 0)[:4] for m in each} for each in (messages, expected))
    assert len(set.intersection(*pairs)) > 0.8 * len(expected)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"midi_mode": "channels", "bend_range": 12, "transpose": -5, "preset": "duo"},
        {"midi_mode": "mono", "preset": "quartet", "response": "fast", "sensitivity": 0.75},
        {"midi_mode": "notes", "profile": "guitar", "a4_hz": 432},
        {"snap": "D-minor", "a4_hz": "auto", "gate_db": "auto", "fmin": 150, "fmax": 900},
    ],
    ids=str,
)
def test_it_sends_what_live_would_at_the_sample_that_ends_the_hop(built, settings):
    messages, _ = through_clap(built, TAKE, **settings)
    assert_same_playing(messages, as_live_would(TAKE, **settings))


@pytest.mark.parametrize(
    ("rate", "block"), [(44_100, 1), (88_200, 64), (95_999, -3000), (192_000, 65_536)]
)
def test_any_rate_and_any_block(built, rate, block):
    audio = signal.resample(TAKE, round(len(TAKE) * rate / RATE))
    messages, _ = through_clap(built, audio, rate=rate, block=block)
    assert_same_playing(messages, as_live_would(audio, rate))


def test_run_never_allocates_locks_or_calls_the_system(built):
    moves = [(each.name, value) for each in HOST_PARAMETERS[:-3] for value in (each.high, each.low)]
    moves += [("Panning preset", 3), ("Profile", 1e9), ("MIDI mode", -7), ("A4", "nan")]
    cues = (f"{2500 * n}:{name}={value}" for n, (name, value) in enumerate(moves))
    _, summary = through_clap(built, TAKE, *cues)
    assert (summary["guarded"], summary["allocations"], summary["locks"]) == (1, 0, 0)
    assert summary["struck"] > 3 and not summary["sounding"]

    assert through_clap(built, HELD, "9:allocate")[1]["allocations"]
    assert through_clap(built, HELD, "9:lock")[1]["locks"]
    with pytest.raises(subprocess.CalledProcessError):
        through_clap(built, HELD, "9:sleep")


@pytest.mark.parametrize(
    ("cue", "strikes_again"),
    [
        ("Bypass=1", False),
        ("roll=0", False),
        ("rate=1e6", False),
        ("MIDI mode=3", True),
        ("rate=47000", True),
        ("Panning preset=2", True),
    ],
)
def test_a_change_releases_the_note_at_once(built, cue, strikes_again):
    messages, summary = through_clap(built, HELD, "0:roll=1", f"50000:{cue}")
    (_, on, key), off, *later = notes(messages)
    assert off == (50_000, on - 0x10, key)
    assert len(later) == summary["sounding"] == strikes_again


def test_the_set_up_is_sent_again_when_the_transport_starts(built):
    messages, _ = through_clap(built, TAKE, "5000:roll=1")
    zones = [sample for sample, *message in messages if message == [0xB0, 100, 6]]
    assert zones == [0, notes(messages)[0][0]]


def test_rubbish_is_survived_and_another_instance_changes_nothing(built):
    rubbish = np.resize([np.nan, np.inf, 1e-40, -1e38], (7200, 2))
    audio = np.concatenate([rubbish, np.full((72_000, 2), 1e-41), TAKE])
    alone, _ = through_clap(built, audio)
    assert_same_playing(alone, as_live_would(audio))
    assert through_clap(built, audio, "0:twin")[0] == alone


@pytest.mark.skipif(not IS_X86, reason="the plain code path is for x86")
def test_a_processor_without_avx_plays_the_same(built):
    need(shutil.which("qemu-x86_64"), "qemu-user")
    messages, _ = through_clap(built, TAKE, host=("qemu-x86_64", "-cpu", "core2duo", "host"))
    assert_same_playing(messages, as_live_would(TAKE))


@pytest.mark.skipif(not WITH_WINDOWS, reason="only CI builds for Windows")
def test_the_windows_build_plays_the_same_under_wine(built, monkeypatch):
    compile_host(WINDOWS_COMPILER, built / "host.exe", "-static")
    for name, value in ("PREFIX", str(built / "wine")), ("DLLOVERRIDES", "mscoree,mshtml="):
        monkeypatch.setenv(f"WINE{name}", value)
    try:
        messages, _ = through_clap(built, TAKE, host=("wine", "host.exe"))
    finally:
        subprocess.run(["wineserver", "--kill"])
    assert_same_playing(messages, as_live_would(TAKE))


def in_minihost(plugin, audio):
    messages, channels = [], np.float32(audio.T)
    for start in range(0, len(audio), 500):
        block = np.ascontiguousarray(channels[:, start : start + 500])
        sent = plugin.process_midi(block, out := np.zeros_like(block), [], 1024)
        assert np.array_equal(out, block)
        messages += [(start + offset, *message) for offset, *message in sent]
    return messages


def text_of(plugin, name):
    number = plugin.find_param(name)
    return plugin.param_to_text(number, plugin.get_param(number))


@pytest.fixture
def vst3(built):
    import minihost

    return lambda: minihost.Plugin(str(built / "rtpitch.vst3"), RATE)


def test_the_vst3_plays_and_its_controls_make_a_tuner(vst3):
    plugin = vst3()
    assert_same_playing(in_minihost(plugin, TAKE), as_live_would(TAKE))
    in_minihost(plugin, pan(tone(223, 0.5), 45))
    assert text_of(plugin, "Note") == "A3"
    assert float(text_of(plugin, "Cents")) == pytest.approx(23.4, abs=0.3)
    assert float(text_of(plugin, "Level")) == pytest.approx(-18.2, abs=1)


def test_a_project_keeps_the_parameters_and_one_of_format_1_opens(vst3):
    first, second, third = vst3(), vst3(), vst3()
    for name, share in ("MIDI mode", 1), ("Transpose", 0.625), ("Profile", 1 / 6):
        first.set_param_by_name(name, share)
    in_minihost(first, np.zeros((500, 2)))
    second.set_state(first.get_state())
    third.set_state((ROOT / "tests/stored/plugin-state-1.bin").read_bytes())
    expected = as_live_would(TAKE, midi_mode="notes", transpose=12, profile="guitar")
    for plugin in second, third:
        assert_same_playing(in_minihost(plugin, TAKE), expected)


def test_the_numbers_of_the_lists_keep_their_meaning():
    stored = json.loads((ROOT / "tests/stored/plugin-parameters-1.json").read_text())
    for (symbol, low, high, labels), now in zip(stored, HOST_PARAMETERS, strict=False):
        assert (symbol, low, high, labels) == (now.symbol, now.low, now.high, list(now.labels))


def test_the_lv2_plays_in_jalv_on_jack(built):
    need(shutil.which("jalv") and shutil.which("jackd"), "jalv and JACK")
    (hosted := built / "lv2").mkdir()
    (hosted / "rtpitch.lv2").symlink_to(built / "rtpitch.lv2")
    command = ["jalv", "-i", "-n", "hosted", "-c", "midi_mode=3", "urn:rtpitch:plugin"]
    audio = np.pad(0.12 * pan(GUITAR[: 3 * 19_200], 45), [(9600, 14_400), (0, 0)])
    with (
        jack_rig.Server(f"rtpitch-plugin-{WORKER}"),
        jack_rig.Client("player", outputs=2) as player,
        jack_rig.Client("ear") as ear,
    ):
        jalv = subprocess.Popen(
            command, env=os.environ | {"LV2_PATH": str(hosted)}, **jack_rig.QUIET
        )
        try:
            for n in 1, 2:
                jack_rig.connect(f"player:out_{n}", f"hosted:lv2_audio_in_{n}")
            jack_rig.connect("hosted:lv2_events_out", "ear:midi")
            player.play_through(audio)
            expected = [note[1:] for note in notes(as_live_would(audio, midi_mode="notes"))]
            wait_for(lambda: len(ear.events) >= len(expected), "the notes")
        finally:
            jack_rig.end(jalv)
    assert sorted(tuple(event.message[:2]) for event in ear.events) == sorted(expected)
