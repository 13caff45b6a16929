"""From audio to the page, in real Chromium."""

import re
import threading
from itertools import combinations

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from rtpitch import Position
from rtpitch.parameters.table import PARAMETERS
from rtpitch.tuning import Scale
from tests.display.rig import Stage, command_serving, duet, free_port, serving, strum, wait_for
from tests.support import pan, tone

# Where each position's colour is on a canvas, as the mean share of its width and height.
CENTRES = """canvas => {
  const { width, height } = canvas;
  const pixels = canvas.getContext("2d").getImageData(0, 0, width, height).data;
  const colours = getComputedStyle(canvas).getPropertyValue("--positions").split(", ");
  return colours.slice(0, 2).map((colour) => {
    const wanted = parseInt(colour.trim().slice(1), 16);
    let [x, y, count] = [0, 0, 0];
    for (let i = 0; i < pixels.length; i += 4) {
      const found = pixels[i] << 16 | pixels[i + 1] << 8 | pixels[i + 2];
      if (pixels[i + 3] < 255 || found != wanted) continue;
      [x, y, count] = [x + (i / 4) % width, y + i / 4 / width, count + 1];
    }
    return [x / count / width, y / count / height];
  });
}"""
CUT_OFF = "all => all.filter(n => n.scrollWidth > n.clientWidth).map(n => n.textContent)"
STROBE_RATE = "band => band.getAnimations()[0].playbackRate"


def reads(locator, pattern):
    expect(locator).to_have_text(re.compile(pattern.replace(" ", r"\s*")))


def row(page, text, rows="rows"):
    return page.locator(f"#{rows} li:not(.vacant)", has_text=text)


def watch(page, address, stage):
    """Open the page, and only then play, so that it sees every frame."""
    page.goto(address)
    expect(page.locator("body")).to_have_attribute("data-link", "live")
    stage.until = 1.5
    wait_for(lambda: stage.time >= stage.until)


def test_a_duet_reaches_the_rows_the_needle_the_strobe_and_the_plots(page):
    stage = Stage(duet(), until=0)
    stage.status = {"midi_port": "rtpitch out", "dropouts": 2, "dsp_load": 0.07}
    with serving(stage) as address:
        watch(page, address, stage)
        reads(row(page, "cello"), r"C4 cello [−+]?0\.\d 261\.\d\d Hz in tune")
        reads(row(page, "flute"), r"A4 flute \+(19|20)\.\d 445\.\d\d Hz sharp")
        reads(page.locator("#lead .readout"), r"\+(19|20)\.\d cents A4 445\.\d\d Hz")
        expect(page.locator("#needle")).to_have_css("rotate", re.compile(r"^2[345]"))
        strobe = page.locator("#strobe div").first
        assert strobe.evaluate(STROBE_RATE) == pytest.approx(20, abs=1)
        reads(page.locator("footer"), r"48 kHz MIDI: rtpitch out DSP 7% dropouts 2")

        (_, cello_y), (_, flute_y) = page.locator("#trace").evaluate(CENTRES)
        assert flute_y < cello_y
        (cello_x, _), (flute_x, _) = page.locator("#field").evaluate(CENTRES)
        assert cello_x < 0.4 < 0.6 < flute_x

        stage.status["clipped_samples"] = 5
        reads(page.locator("#clipping"), "CLIPPING|clipped 5")


def test_controls_act_on_the_engine_and_a_second_viewer_sees_it(page):
    stage = Stage(duet(6), monitor=True)
    with serving(stage) as address:
        other = page.context.new_page()
        other.goto(address)
        watch(page, address, stage)
        page.get_by_role("button", name="Settings").click()
        page.get_by_label("A4 (Hz)").fill("500")
        page.keyboard.press("Enter")
        reads(page.locator("#banner"), "380 to 480")
        page.get_by_label("A4 (Hz)").fill("445")
        page.keyboard.press("Enter")
        reads(row(other, "flute"), "in tune")
        other.close()

        page.get_by_label("Temperament").select_option(label="vallotti")
        reads(page.locator("#tuning"), "A4 445 Hz · vallotti on C")
        page.locator("[name=sensitivity]").fill("0.4")
        page.locator("[name=monitor_gain_db]").fill("-6")
        page.get_by_label("Mute").check()
        page.get_by_label("Solo").select_option(label="flute")
        page.get_by_role("button", name="Panic").click()
        wait_for(lambda: stage.panics)
        assert (stage.engine.sensitivity, stage.settings.monitor_gain_db) == (0.4, -6)
        assert (stage.settings.monitor_muted, stage.settings.monitor_solo) == (True, 1)

        page.get_by_label("Preset").select_option(label="left-right")
        wait_for(lambda: stage.settings.preset == "left-right")
        stage.until = 2.5
        reads(row(page, "right").first, "A4 right")
        page.locator("[name=gate_db]").fill("0")
        wait_for(lambda: stage.engine.gate_db == 0)
        stage.until = 4
        expect(page.get_by_text("Play a note or a chord.")).to_be_visible()


def test_a_real_oboe_is_read_through_rtpitch_live(page, data, tmp_path):
    oboe, rate = soundfile.read(data / "formats" / "oboeA4_s32_48000.wav")
    soundfile.write(tmp_path / "oboe.wav", np.concatenate([oboe] * (200 * rate // len(oboe))), rate)
    with command_serving("live", "--input", "oboe.wav", "--no-midi", cwd=tmp_path) as address:
        page.goto(address)
        reads(page.locator("#lead .readout"), r"cents A4 4(39|4[012])\.\d\d Hz")
        page.keyboard.press("s")
        page.get_by_label("Instrument").select_option(label="Bb")
        reads(page.locator("#lead .name"), "B4")
        page.locator("[name=gate_db]").fill("0")
        reads(page.locator("#lead .state"), "listening")


def test_the_keyboard_alone_is_enough(page):
    stage = Stage(duet())
    with serving(stage) as address:
        watch(page, address, stage)
        page.keyboard.press("3")
        reads(row(page, "sixth", "intervals"), r"major sixth C4–A4 5:3 \+3[56]\.\d beats .* wide")
        expect(page.get_by_label("Ensemble")).to_be_checked()
        for key in ("Tab", "ArrowRight"):
            page.keyboard.press(key)
        expect(page.locator("#lead")).to_be_visible()
        for key in ("-", "p", "s", "Tab", "Tab", "Tab", "ArrowDown", "Escape"):
            page.keyboard.press(key)
        reads(page.locator("#tuning"), "A4 439 Hz · just")
        expect(page.get_by_role("button", name="Settings")).to_be_focused()
        assert stage.panics == 1


def test_a_strum_is_read_string_by_string(page):
    stage = Stage(strum((-12, 25, None, -8, 15, -20)), (), until=0)
    with serving(stage, view="strings") as address:
        watch(page, address, stage)
        reads(row(page, "string 6", "strings"), r"E2 string 6 −1[12]\.\d 81\.\d\d Hz flat")
        page.wait_for_timeout(500)  # for the last reading, not one on the way to it
        reads(row(page, "string 4", "strings"), r"D3 string 4 silent")
        page.get_by_label("Your own").fill("E2, A2, A2, D3, G3, B3, E4")
        page.keyboard.press("Enter")
        expect(page.locator("#strings li")).to_have_count(7)
        stage.until = 2.75
        reads(page.locator("#strings"), r"uncertain[\s\S]*G3 string 3 −[78]\.")


def test_names_stay_text(page):
    name = "<b>Ann & Bo</b>"
    scale = Scale(name, tuple(np.arange(100.0, 1201, 100).tolist()))
    stage = Stage(duet(), (Position(15, name=name), Position(75)), scale=scale, name=name)
    stage.status = {"notice": name, "midi_port": name}
    with serving(stage) as address:
        watch(page, address, stage)
        for part in ("rows", "tuning", "input", "midi", "banner", "settings"):
            expect(page.locator(f"#{part}")).to_contain_text(name)
        expect(page.locator("b", has_text="Ann")).to_have_count(0)


def test_old_readings_are_marked_and_the_page_reconnects_by_itself(page):
    class Stalling(Stage):
        def poll(self):
            flowing.wait()
            return super().poll()

    flowing, port = threading.Event(), free_port()
    flowing.set()
    stage = Stalling(duet())
    with serving(stage, port) as address:
        watch(page, address, stage)
        reads(row(page, "flute"), "sharp")
        flowing.clear()
        try:
            reads(page.locator("#banner"), "Stale")
            assert page.locator("#strobe div").first.evaluate(STROBE_RATE) == 0
        finally:
            flowing.set()
        expect(page.locator("#banner")).to_be_empty()
    reads(page.locator("#banner"), "Not connected")
    with serving(Stage(duet(), a4_hz=445), port):
        reads(row(page, "flute"), "in tune")
        expect(page.locator("#banner")).to_be_empty()


def test_every_view_fits_a_phone_and_a_desktop(page):
    players = Position(15, name="cello " * 30), Position(75, name="flute")
    tuning = {"a4_hz": 415, "names": "solfege"}  # the flute is then a wide La#4
    stage = Stage(duet(), players, name="interface " * 20, **tuning)
    with serving(stage) as address:
        watch(page, address, stage)
        for number, view in enumerate(PARAMETERS["view"].choices, 1):
            page.keyboard.press(str(number))
            expect(page.locator("body")).to_have_attribute("data-view", view)
            for width, height in (320, 640), (844, 390), (1920, 1080):
                page.set_viewport_size({"width": width, "height": height})
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                names = page.locator(".name:visible")
                assert names.evaluate_all(CUT_OFF) == [], (view, width)
                expect(page.locator("li .name:visible").first).to_be_in_viewport(ratio=1)


def test_colours_follow_the_system_until_one_is_chosen(page):
    with serving(Stage(duet())) as address:
        page.goto(address)
        body = page.locator("body")
        for scheme, colour in ("dark", r"rgb\(\d\d,"), ("light", r"rgb\(2\d\d,"):
            page.emulate_media(color_scheme=scheme)
            expect(body).to_have_css("background-color", re.compile(colour))
        page.keyboard.press("s")
        page.get_by_label("Colours").select_option("dark")
        page.reload()
        expect(body).to_have_css("background-color", re.compile(r"rgb\(\d\d,"))


def test_the_needle_is_never_behind_its_number(page):
    stage = Stage(duet())
    with serving(stage) as address:
        watch(page, address, stage)
        page.evaluate("""() => {
          window.lags = [];
          const needle = document.querySelector("#needle");
          new MutationObserver(() => {
            const drawn = parseFloat(getComputedStyle(needle).rotate);
            lags.push(Math.abs(drawn - parseFloat(needle.style.rotate)));
          }).observe(needle, { attributes: true });
        }""")
        stage.change(a4_hz=449)
        reads(page.locator("#lead .state"), "flat")
        assert max(page.evaluate("lags")) < 0.01


def test_a_singer_on_a_phone_sees_the_trace_and_no_stereo_field(page):
    stage = Stage(duet(), ())
    with serving(stage) as address:
        watch(page, address, stage)
        expect(page.locator("#stereo")).to_be_visible()
        stage.status = {"peaks_db": (-12.0,)}
        expect(page.locator("#stereo")).to_be_hidden()
        for width, height in (320, 640), (390, 664), (844, 390):
            page.set_viewport_size({"width": width, "height": height})
            expect(page.locator("#trace")).to_be_in_viewport(ratio=1)
            trace, footer = (page.locator(part).bounding_box() for part in ("#trace", "footer"))
            assert 60 < trace["height"] < footer["y"] - trace["y"]


def test_names_in_the_stereo_field_cover_nothing_at_its_edge(page):
    page.add_init_script("""
      const { clearRect, fillText } = CanvasRenderingContext2D.prototype;
      Object.assign(CanvasRenderingContext2D.prototype, {
        clearRect(...box) { this.canvas.words = []; clearRect.apply(this, box); },
        fillText(text, x, y) {
          const half = this.measureText(text).width / 2;
          this.canvas.words.push([text, x - half, x + half, y, parseFloat(this.font)]);
          fillText.call(this, text, x, y);
        },
      });""")
    chord = sum(tone(f0, 3, seed=n) for n, f0 in enumerate((196, 247, 293, 370)))
    stage = Stage(pan(chord, 0), (Position(0), Position(90)))
    with serving(stage) as address:
        watch(page, address, stage)
        reads(row(page, "F#4"), "F#4")
        words = page.locator("#field").evaluate("canvas => canvas.words")
    assert {"L", "G3", "B3", "D4", "F#4"} <= {word[0] for word in words}
    for (_, left, right, y, size), other in combinations(words, 2):
        assert right <= other[1] or other[2] <= left or abs(y - other[3]) >= size


def test_a_string_between_two_is_said_to_be_either_until_one_is_locked(page):
    stage = Stage(strum([-200], [59]), (), until=0)
    with serving(stage, view="strings") as address:
        watch(page, address, stage)
        reads(page.locator("#banner"), r"A3 could be string [23] \(tune (up|down)\) or")
        page.get_by_label("Lock").select_option(label="string 2")
        wait_for(lambda: stage.settings.locked_string == 2)
        stage.until = 2.75
        reads(page.locator("#banner"), "tune string 2 up 2.0 semitones")
        reads(row(page, "string 3", "strings"), "silent")


def test_a4_and_the_gate_can_be_left_to_follow(page):
    stage = Stage(pan(tone(430, 3), 45), ())
    with serving(stage) as address:
        watch(page, address, stage)
        page.keyboard.press("s")
        page.get_by_label("Automatic A4").check()
        page.get_by_label("Automatic Gate").check()
        reads(page.locator("#tuning"), r"A4 4(29\.\d|30(\.\d)?) Hz \(auto\)")
        reads(page.locator("#lead .state"), "in tune")
        wait_for(lambda: stage.engine.gate_db == "auto")
        page.get_by_label("Automatic A4").uncheck()
        wait_for(lambda: stage.settings.a4_hz == pytest.approx(430, abs=0.5))
