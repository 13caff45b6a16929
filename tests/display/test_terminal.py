"""From audio to the terminal's screen, piloted by Textual."""

import asyncio
import re
from dataclasses import replace

import pytest

from rtpitch import Position
from rtpitch.common.errors import RtpitchError
from rtpitch.display.model import TunerModel
from rtpitch.display.rows import pitch_row
from rtpitch.display.terminal.app import Lines, TunerApp
from rtpitch.display.terminal.layout import screen_lines
from rtpitch.display.terminal.letters import large
from rtpitch.parameters.table import PARAMETERS
from rtpitch.tuning import NAME_STYLES, note_name
from tests.display.rig import PATIENCE_SECONDS, Stage, duet, settled, strum, tuner


def piloted(stage, script, **options):
    """Run `script(pilot, see)`, where `see(pattern)` waits for the screen to match."""
    app = TunerApp(tuner(stage, **options))

    async def see(pattern):
        for _ in range(20 * PATIENCE_SECONDS):
            lines = app.query_one(Lines)
            screen = "\n".join(lines.render_line(y).text for y in range(lines.size.height))
            if stage.time >= stage.until and re.search(pattern, screen):
                return screen
            await asyncio.sleep(0.05)
        pytest.fail(f"{pattern} is not in\n{screen}")

    async def run():
        async with app.run_test(size=(80, 24)) as pilot:
            await script(pilot, see)

    asyncio.run(run())
    return app


def test_a_duet_is_read_at_80_by_24_and_after_resizing():
    stage = Stage(duet())
    stage.status = {"midi_port": "rtpitch out", "dropouts": 2, "dsp_load": 0.07}

    async def script(pilot, see):
        await see(r"C4 +cello ─+═*█═*─+ +[-+]?0\.\d +261\.\d\d Hz +✓ in tune")
        screen = await see(r"A4 +flute ─+═+╪═+─+█─+ +\+(19|20)\.\d +445\.\d\d Hz +sharp")
        assert all(line in screen for line in large("A4", double=True))
        assert "DSP 7%  dropouts 2" in screen
        assert "MIDI: rtpitch out" in screen
        await pilot.resize_terminal(40, 10)
        await see(r"\n A4 +[─═╪█]+ +\+(19|20)\.\d +sharp ▸ *\n")
        await pilot.resize_terminal(140, 45)
        await see(r"A4 +flute [─═╪█]{80}")

    piloted(stage, script)


def test_keys_act_on_the_engine_and_on_the_reading():
    stage = Stage(duet())

    async def script(pilot, see):
        await see("A4 +flute")
        await pilot.press(*"+++++")
        await see(r"(?s)A4 445 Hz.*cello[^\n]*flat.*flute[^\n]*in tune")
        await pilot.press("n", "n")
        await see("La4 +flute")
        await pilot.press("V")
        await see(r"maj 6th +Do4–La4 5:3.*\+3[56]\.\d.*wide")
        await pilot.press("m")
        await see("start rtpitch live with --monitor")
        await pilot.press("]", ",", "t", "space", "?")
        await see(r"gate, dB +-50")
        await pilot.press("q")

    assert piloted(stage, script).return_code == 0
    assert (stage.engine.gate_db, stage.engine.sensitivity, stage.panics) == (-50, 0.45, 1)
    assert stage.config.tuning.temperament == "just"


def test_a_strum_is_read_string_by_string():
    async def script(pilot, see):
        await see(r"E2 +string 6.*-1[12]\.\d.*flat")
        await see(r"A2 +string 5.*\+2[45]\.\d.*sharp")
        await see(r"D3 +string 4.*silent")

    piloted(Stage(strum((-12, 25, None, -8, 15, -24)), ()), script, view="strings")


def test_names_stay_text():
    players = Position(15, name="[red]x[/]"), Position(75, name="a\x1b[2Jb")

    async def script(pilot, see):
        await see(r"C4 +\[red\]x\[/\]")
        assert "\x1b" not in await see(r"(?s)A4 +a�\[2Jb.*\[b\]mic�")

    piloted(Stage(duet(), players, name="[b]mic\x07"), script)


def test_a_failed_engine_ends_the_tuner_with_its_message():
    class Failing(Stage):
        def poll(self):
            raise RtpitchError("the device is gone")

    app = TunerApp(TunerModel(Failing(duet(0.1))))
    app.run(headless=True)
    assert str(app.error) == "the device is gone"


@pytest.mark.parametrize("view", PARAMETERS["view"].choices)
def test_every_size_is_filled_exactly_and_eight_notes_fit_80_by_24(view):
    stage = Stage(duet())
    rows = tuple(replace(pitch_row(f"Sol#{n}", 2000, -49.9), label="大提琴" * 9) for n in range(8))
    snapshot = settled(tuner(stage, view=view), stage)
    snapshot = replace(snapshot, rows=rows, strings=rows, lead=rows[0])
    for width in (1, 12, 49, 50, 72, 80, 201):
        for height in (1, 3, 11, 24, 70):
            lines = screen_lines(snapshot, width, height, labels=[rows[0].label])
            assert [line.cell_len for line in lines] == [width] * height
    screen = "".join(line.plain for line in screen_lines(snapshot, 80, 24))
    assert all(row.name in screen for row in rows)


@pytest.mark.parametrize("style", NAME_STYLES)
def test_every_letter_of_a_name_has_a_large_form(style):
    letters = set("".join(note_name(key, style) for key in range(128)))
    assert len({tuple(large(letter)) for letter in letters} - {("", "", "")}) == len(letters)
