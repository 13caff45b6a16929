"""The app in Chromium, on a real JACK server or on none."""

import re
import tomllib

import mido
import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from demos.benchmarks import jack_rig
from demos.benchmarks.jack_rig import wait_for
from rtpitch.presets import load_preset
from tests.app.launching import launched, strongest_hz
from tests.calibration.rooms import in_a_room
from tests.live.stage import sounding, wait_for_note, wait_for_silence
from tests.notes.sounds import plucked
from tests.support import RATE, cents, pan, tone

pytestmark = pytest.mark.timeout(600)
SHARP_A3 = 223  # Hz: no key's pitch, so the sound must follow the bend


@pytest.fixture
def player(server):
    with jack_rig.Client("player", outputs=2) as client:
        client.play(np.column_stack([tone(622, 1), tone(SHARP_A3, 1)]), loop=True)
        yield client


@pytest.fixture
def headphones(server):
    with jack_rig.Client("headphones", inputs=2) as client:
        yield client


def hears(headphones, hz):
    def last_half_second():
        audio = np.concatenate([block for _, block in headphones.blocks[-100:]])[:, 0]
        if hz is None:
            return np.abs(audio).max() < 1e-3
        return np.abs(audio[:2000]).max() > 0.02 and abs(cents(strongest_hz(audio), hz)) < 2

    wait_for(lambda: len(headphones.blocks) > 100 and last_half_second(), f"{hz} Hz")


def choose(page, name, label):
    page.locator(f"[name={name}]").select_option(label=label)


def chosen(page, name):
    return page.locator(f"[name={name}] option:checked")


def download(page, link, folder):
    with page.expect_download() as started:
        link.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def keys_of(path):
    return [message.note for message in mido.MidiFile(path) if message.type == "note_on"]


def test_from_a_first_visit_to_a_restart(page, player, headphones, home):
    step = page.locator(".step[aria-current] h2")
    with launched() as address:
        page.goto(address)
        expect(step).to_have_text("Choose the input")
        choose(page, "device", "player")
        choose(page, "channels", "2")
        expect(page.locator(".step [role=meter]")).to_have_count(1, timeout=240_000)
        page.get_by_role("button", name="Next").click()
        expect(step).to_have_text("Play a note")
        expect(page.locator("#heard")).to_contain_text("That was A3")
        page.get_by_role("button", name="Next").click()
        expect(page.locator(".step .warning")).to_contain_text("headphones")
        choose(page, "sound", "flute")
        page.get_by_role("button", name="Done").click()
        page.get_by_role("button", name="Settings").click()
        choose(page, "monitor_device", "headphones")
        hears(headphones, SHARP_A3)
        choose(page, "snap", "semitones")
        hears(headphones, 220)
        choose(page, "profile", "voice")

        page.get_by_role("button", name="Record").click()
        page.get_by_role("button", name="Stop 0:02").click()
        take = page.locator("#takes li")
        audio, rate = soundfile.read(download(page, take.get_by_text("Audio"), home))
        assert rate == RATE and len(audio) > RATE
        assert strongest_hz(audio) == pytest.approx(SHARP_A3, abs=0.3)
        assert set(keys_of(download(page, take.get_by_text("MIDI"), home))) == {57}
        take.get_by_role("button", name="Transcribe").click()
        expect(page.locator("#roll-summary")).to_contain_text(re.compile("[1-9] note"))
    hears(headphones, None)

    stored = tomllib.loads((home / "config/rtpitch/settings.toml").read_text())
    assert (
        stored.items() >= {"format": 1, "device": "player", "monitor-device": "headphones"}.items()
    )
    with launched() as address:
        page.goto(address)
        hears(headphones, 220)
        left = {"device": "player", "channels": "2", "sound": "flute", "profile": "voice"}
        for name, label in left.items():
            expect(chosen(page, name)).to_have_text(label)
        expect(step).to_have_count(0)
        page.keyboard.press("f")
        expect(page.locator("#takes li")).to_have_count(1)


def test_ports_tones_and_saved_settings_change_while_it_runs(page, player, headphones, home):
    settings = home / "mine.toml"
    settings.write_text(
        '# my stage\nformat = 1\ndevice = "player"\nchannels = 2\nmonitor-device = "headphones"\n'
    )
    with jack_rig.Client("ear") as ear, launched("--settings", settings) as address:
        page.goto(address)
        page.keyboard.press("s")
        choose(page, "midi_port", "ear:midi")
        wait_for_note(ear)
        page.get_by_label("Name for these settings").fill("On stage")
        page.keyboard.press("Enter")
        page.get_by_label("Transpose").fill("12")
        page.keyboard.press("Enter")
        wait_for(lambda: sounding(ear) == [69], "the octave")
        choose(page, "midi_port", "our own")
        wait_for_silence(ear)

        page.get_by_label("Strings", exact=True).first.check()
        page.locator("#tones").get_by_text("D3").click()
        hears(headphones, 146.83)
        page.get_by_role("button", name="Panic").click()
        hears(headphones, None)
        page.get_by_label("Hear the input").check()
        hears(headphones, SHARP_A3)

        page.get_by_role("button", name="On stage").click()
        wait_for_note(ear)
        hears(headphones, None)
    assert settings.read_text().startswith("# my stage\n")


def test_players_are_found_by_listening_and_remembered(page, server, home):
    tunes = (48, 50, 52, 53), (67, 71, 69, 74)
    parts = [np.concatenate([plucked(key, 0.5) for key in tune]) for tune in tunes]
    with jack_rig.Client("duo", outputs=2) as duo, launched() as address:
        duo.play(0.1 * (pan(parts[0], 20) + pan(parts[1], 70)), loop=True)
        page.goto(address)
        choose(page, "device", "duo")
        expect(page.locator("#input")).to_contain_text("duo")
        page.get_by_role("button", name="Settings").click()
        page.get_by_role("button", name="Find the players").click()
        expect(page.locator("[name=monitor_solo] option")).to_have_count(3, timeout=120_000)
    stored = tomllib.loads((home / "config/rtpitch/settings.toml").read_text())
    angles = [float(each.split(":")[0]) for each in stored["pan"].strip(";").split(";")]
    assert angles == pytest.approx([20, 70], abs=2) and "preset" not in stored


def test_a_missing_device_has_a_stand_in_and_is_not_forgotten(page, server, home):
    (settings := home / "away.toml").write_text('device = "Scarlett <b>2i2</b>"\nchannels = 4\n')
    with launched("--settings", settings) as address:
        page.goto(address)
        expect(page.locator("#banner")).to_contain_text("'Scarlett <b>2i2</b>' is not there")
        expect(page.locator("#input")).to_contain_text("system")
        choose(page, "profile", "bass")
        wait_for(lambda: "bass" in settings.read_text(), "the settings to be saved")
    assert settings.read_text().startswith('device = "Scarlett <b>2i2</b>"\nchannels = 4\n')


# Notes what the page asks the browser to play.
SPY = """
const start = OscillatorNode.prototype.start;
window.played = [];
OscillatorNode.prototype.start = function (when) {
  played.push(this.frequency.value);
  start.call(this, when);
};
"""
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_with_no_device_at_all_a_dropped_file_becomes_a_roll(page, no_jack, home):
    lengths = {57: 0.6, 60: 0.15, 64: 0.6}
    tune = np.concatenate([plucked(key, seconds) for key, seconds in lengths.items()])
    soundfile.write(take := home / "tune.flac", 0.1 * np.pad(tune, RATE // 5), RATE)
    page.add_init_script(SPY)
    page.set_viewport_size({"width": 375, "height": 700})
    with launched() as address:
        page.goto(address)
        expect(page.locator("#banner")).to_contain_text("no audio input", timeout=240_000)
        page.evaluate(DROP, ["notes.txt", list(b"no audio" * 99)])
        expect(page.locator("#roll-message")).to_contain_text("notes.txt holds no audio")
        page.evaluate(DROP, ["<i>tune.flac", list(take.read_bytes())])
        expect(page.locator("#roll-name")).to_have_text("<i>tune.flac")
        expect(page.locator("#roll-summary")).to_contain_text("3 notes")
        assert page.evaluate("document.documentElement.scrollWidth") == 375

        page.locator("#original").press("Space")
        wait_for(lambda: page.evaluate("document.querySelector('#original').ended"), "the end")
        assert sorted(set(page.evaluate("played"))) == pytest.approx([220, 261.6, 329.6], rel=0.01)
        page.get_by_label("Shortest note").fill("300")
        expect(page.locator("#roll-summary")).to_contain_text("2 notes")
        assert keys_of(download(page, page.get_by_text("Download MIDI"), home)) == [57, 64]


def test_a_sound_check_names_and_places_each_player(page, player, home):
    with launched() as address:
        page.goto(address)
        choose(page, "device", "player")
        expect(page.locator(".step [role=meter]")).to_have_count(2, timeout=240_000)
        for button in "Next", "Next", "Done", "Settings":
            page.get_by_role("button", name=button).click()
        for name, angle in ("<b>lead", 25), ("bass", 70):
            player.play(in_a_room(angle, -10, 8), loop=True)
            page.locator("#check-name").fill(name)
            page.locator("#check-profile").select_option(label="guitar")
            page.get_by_role("button", name="Listen to this player").click()
            expect(page.locator("#check-message")).to_contain_text(f"{name} at", timeout=120_000)
        expect(page.locator("#check-message")).to_contain_text("<b>lead at")
    stored = tomllib.loads((home / "config/rtpitch/settings.toml").read_text())
    lead, bass = load_preset(stored["preset"]).positions
    assert (lead.name, bass.name, bass.profile) == ("<b>lead", "bass", "guitar")
    assert (lead.angle, bass.angle) == pytest.approx((25, 70), abs=4)
