"""Finding devices and ports. ALSA, Core MIDI and Windows cannot run here, and are stood in for."""

import os
import socket
import sys
from types import SimpleNamespace

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from demos.benchmarks.midi_notes import notes_of
from rtpitch import Frame, Note, RtpitchError
from rtpitch.common.matching import pick_name
from rtpitch.config import configure
from rtpitch.live.hub import midi_out
from rtpitch.live.hub.osc_out import OscOut
from rtpitch.live.system.devices import (
    Device,
    channels_to_open,
    choose_channels,
    find_input,
    find_output,
    list_devices,
)
from rtpitch.midi.performer import Encoding
from rtpitch.midi.ports import MidiPort
from rtpitch.parameters.parsing import parse_address, parse_move
from rtpitch.parameters.table import MidiSettings, Settings
from rtpitch.tuning import Tuning

DEVICES = [
    Device(0, "Speakers", "ALSA", 0, 2, 48_000, 0.01, default_output=True),
    Device(1, "Scarlett 2i2: USB Audio (hw:1,0)", "ALSA", 2, 2, 44_100, 0.01),
    Device(2, "Webcam 1080", "ALSA", 1, 0, 16_000, 0.09, default_input=True),
    Device(3, "Webcam 1080", "Other", 1, 0, 16_000, 0.003),
]


def test_an_exact_name_beats_a_part_and_an_unclear_one_is_refused():
    names = ["Synth 2", "synth", "Synth", "Drums"]
    assert [pick_name("port", name, names) for name in ("Synth", "DRU")] == ["Synth", "Drums"]
    with pytest.raises(RtpitchError, match="more than one port; choose from Synth 2, synth"):
        pick_name("port", "yn", names)


@pytest.mark.parametrize(("wanted", "number"), [(None, 2), ("1", 1), ("2I2", 1), ("1080", 3)])
def test_an_input_by_default_by_number_or_by_part_of_its_name(wanted, number):
    assert find_input(wanted, DEVICES).number == number


def test_an_output_is_no_input():
    with pytest.raises(RtpitchError, match=r"no input device 0; choose from 1 \(Scarlett"):
        find_input("0", DEVICES)


def test_hardware_is_known_again_under_new_numbers_and_nothing_else_is_taken_for_it():
    returned = Device(7, "Scarlett 2i2: USB Audio (hw:3,0)", "ALSA", 2, 2, 44_100, 0.01)
    assert find_input(DEVICES[1], [DEVICES[2], returned]) == returned
    with pytest.raises(RtpitchError, match="is not there"):
        find_input(DEVICES[1], DEVICES[2:])


def test_the_monitor_prefers_the_interface_that_has_the_input():
    assert [find_output(None, DEVICES, DEVICES[n]).number for n in (1, 2)] == [1, 0]


def fake_rtmidi(monkeypatch, ports_by_api, *, virtual=True):
    sent = []

    class MidiOut:
        is_deleted = False

        def __init__(self, api, name):
            self.get_ports = lambda: ports_by_api[api]
            self.get_port_count = lambda: len(ports_by_api[api])
            self.send_message = lambda message: sent.append((0, bytes(message)))
            self.open_port = self.close_port = self.delete = lambda *_: None

        def open_virtual_port(self, name):
            if not virtual:
                raise NotImplementedError

    apis = {f"API_{api}": api for api in ("LINUX_ALSA", "UNIX_JACK", "MACOSX_CORE", "WINDOWS_MM")}
    module = SimpleNamespace(
        MidiOut=MidiOut, RtMidiError=OSError, get_compiled_api=ports_by_api.keys, **apis
    )
    monkeypatch.setitem(sys.modules, "rtmidi", module)
    return sent


def test_alsa_comes_before_jack_unless_only_jack_has_the_port(monkeypatch):
    fake_rtmidi(monkeypatch, {"UNIX_JACK": ["a2j:Moog", "Surge:in"], "LINUX_ALSA": ["Moog 24:0"]})
    assert [MidiPort(name).api for name in (None, "moog", "surge")] == ["alsa", "alsa", "jack"]


def test_without_virtual_ports_the_warning_says_what_to_do(monkeypatch):
    fake_rtmidi(monkeypatch, {"WINDOWS_MM": []}, virtual=False)
    out = midi_out.MidiOut(Settings(), Encoding(MidiSettings(), Tuning(), ()))
    assert "loopMIDI" in out.warning and out.name is None


def test_a_synthesizer_that_joins_during_a_rest_gets_the_bend_range(monkeypatch):
    sent = fake_rtmidi(monkeypatch, {"MACOSX_CORE": []})
    out = midi_out.MidiOut(Settings(), Encoding(MidiSettings(), Tuning(), ()))
    for number in range(500):
        if number == 300:
            sent.clear()
        playing = number < 50 or number > 400
        out.play(Frame(number * 0.015, notes=(Note(number // 100, 446.0, 446.0, 0.0),) * playing))
    assert [note.pitches[-1][1] for note in notes_of(sent)] == [pytest.approx(69.234, abs=0.01)]


def test_an_unplugged_synthesizer_is_silenced_and_set_up_when_it_returns(monkeypatch):
    ports, clock = {"LINUX_ALSA": ["Moog 24:0"]}, iter(range(0, 999, 2))
    sent = fake_rtmidi(monkeypatch, ports)
    monkeypatch.setattr(midi_out, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    out = midi_out.MidiOut(Settings(midi_port="moog"), Encoding(MidiSettings(), Tuning(), ()))
    for number in range(20):
        out.play(Frame(number * 0.015, notes=(Note(1, 440.0, 440.0, 0.0),)))
    for listed, name in ([], None), (["Moog 28:0"], "Moog 28:0"):
        assert notes_of(sent)[0].end is None
        ports["LINUX_ALSA"] = listed
        out.watch()
        assert (out.name, bool(out.trouble)) == (name, not name)
    assert notes_of(sent)[0].end is not None


@pytest.mark.parametrize(
    ("text", "address"),
    [("9000", ("127.0.0.1", 9000)), (" localhost:1 ", ("localhost", 1)), ("[::1]:57", ("::1", 57))],
)
def test_osc_addresses(text, address):
    assert parse_address(text) == address


@seed(0)
@given(st.text("0123456789:[].-, lefté²٣\0\n", max_size=12))
def test_any_text_is_read_or_refused(text):
    def settled(**settings):
        return configure(Settings(**settings)).settings

    for read, is_sound in [
        (lambda: parse_address(text)[1], range(1, 2**16)),
        (lambda: settled(preset="duo", monitor_pan=parse_move(text)).monitor_pan[0], (0, 1)),
        (lambda: settled(preset="auto", monitor_solo=text).monitor_solo, range(8)),
    ]:
        try:
            assert read() in is_sound
        except RtpitchError as error:
            assert "\n" not in str(error)


def listed_by(monkeypatch, apis, *devices):
    """Devices are (name, API, inputs, outputs). Each API's first input and output are its own."""

    def first(api, side):
        return next((n for n, d in enumerate(devices) if d[1] == api and d[side]), -1)

    fields = "name", "hostapi", "max_input_channels", "max_output_channels"
    library = SimpleNamespace(
        default=SimpleNamespace(device=(first(0, 2), first(0, 3))),
        query_hostapis=lambda: [
            {"name": api, "default_input_device": first(n, 2), "default_output_device": first(n, 3)}
            for n, api in enumerate(apis)
        ],
        query_devices=lambda: [
            dict(zip(fields, device, strict=True))
            | {"index": n, "default_samplerate": 48e3, "default_low_input_latency": 1 / (1 + n)}
            for n, device in enumerate(devices)
        ],
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    return list_devices()


def test_on_windows_an_interface_is_one_device_by_wasapi_with_its_own_output(monkeypatch):
    monkeypatch.delenv("SD_ENABLE_ASIO", raising=False)
    line = "Analogue 1 + 2 (Focusrite USB Audio)"
    devices = listed_by(
        monkeypatch,
        ["MME", "Windows WASAPI", "ASIO", "Windows WDM-KS"],
        (line[:31], 0, 2, 0),
        ("Speakers (Realtek(R) Audio)", 1, 0, 2),
        (line, 1, 4, 0),
        ("Speakers (Focusrite USB Audio)", 1, 0, 2),
        ("Focusrite USB ASIO", 2, 2, 2),
        (line, 3, 2, 0),
    )
    names = None, "focusrite", line[:31], "focusrite asio", "0"
    assert [find_input(name, devices).number for name in names] == [2, 2, 2, 4, 0]
    assert find_output(None, devices, devices[2]).number == 3
    assert channels_to_open((1,), devices[2]) == 4
    assert os.environ["SD_ENABLE_ASIO"]


def test_only_pulseaudio_is_refused_its_third_channel(monkeypatch):
    cards = ("UMC404 (hw:1,0)", 0, 4, 4), ("pulse", 0, 32, 32), ("default", 0, 32, 32)
    card, _, default = listed_by(monkeypatch, ["ALSA"], *cards)
    assert choose_channels((3, 4), card) == (3, 4) and channels_to_open((1,), default) == 2
    with pytest.raises(RtpitchError, match="channels 1 and 2 in place of 4"):
        choose_channels((3, 4), default)


@pytest.mark.parametrize(
    ("api", "before", "after"),
    [
        ("WINDOWS_MM", "Moog 2", "Moog 1"),
        ("LINUX_ALSA", "Moog:Moog MIDI 1 24:0", "Moog:Moog MIDI 1 28:0"),
    ],
)
def test_a_port_is_known_again_under_another_number(monkeypatch, api, before, after):
    ports, clock = {api: [before]}, iter(range(0, 999, 2))
    sent = fake_rtmidi(monkeypatch, ports)
    monkeypatch.setattr(midi_out, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    out = midi_out.MidiOut(Settings(midi_port=before), Encoding(MidiSettings(), Tuning(), ()))
    out.play(Frame(0.0, notes=(Note(1, 440.0, 440.0, 0.0),)))
    ports[api] = ["Moog 2 Drums 0", after]
    for _ in range(2):
        out.watch()
    out.play(Frame(0.015))
    assert out.name in (before, after) and notes_of(sent)[0].end is not None


def test_a_port_may_be_named_by_some_of_its_words(monkeypatch):
    fake_rtmidi(monkeypatch, {"WINDOWS_MM": ["minilogue 1 MIDI OUT 1", "minilogue 1 SOUND 2"]})
    assert MidiPort("minilogue sound").name == "minilogue 1 SOUND 2"


@pytest.mark.parametrize("start", range(330, 348, 3))
def test_on_a_cable_the_repeated_setup_delays_no_note(monkeypatch, start):
    sent = fake_rtmidi(monkeypatch, {"MACOSX_CORE": []})
    out = midi_out.MidiOut(Settings(), Encoding(MidiSettings(rate_limit=True), Tuning(), ()))
    sent.clear()
    for number in range(start):
        out.play(Frame(number * 0.015))
    out.play(Frame(start * 0.015, notes=(Note(1, 446.0, 446.0, 0.0),)))
    assert [note.pitches[-1][1] for note in notes_of(sent)] == [pytest.approx(69.234, abs=0.01)]


def test_osc_reaches_a_broadcast_address_and_says_when_it_cannot():
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.255.255.255", 0))  # the loopback's own
        ear.settimeout(30)
        out = OscOut(*ear.getsockname())
        out.play(Frame(0.0))
        assert b"/rtpitch/frame" in ear.recv(2**16) and not out.trouble
    out._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 0)
    out.play(Frame(0.0))
    assert "OSC cannot be sent" in out.trouble
