import os

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtpitch import Position, RtpitchError
from rtpitch.presets import Preset, load_preset, parse_pan, save_preset
from tests.support import rtpitch

CLEAN = """format = 1

[[position]]
name = "Zoë, 1,5"
angle = 30.5
delay_ms = -0.125

[[position]]
angle = 60
fmin = 40
fmax = 400
polyphony = 1
channel = 3
transpose = -12
profile = "bass"
"""
POSITIONS = (
    Position(30.5, -0.125, "Zoë, 1,5"),
    Position(60, fmin=40, fmax=400, polyphony=1, channel=3, transpose=-12, profile="bass"),
)
seeded = settings(derandomize=True, deadline=None, max_examples=300)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("presets") / "my band.toml"


def load(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return load_preset(str(path))


@pytest.mark.parametrize(
    ("name", "angles"),
    [
        ("left-right", [0, 90]),
        ("left-centre-right", [0, 45, 90]),
        ("Left-Center-Right", [0, 45, 90]),
        ("duo", [30, 60]),
        ("quartet", [25, 30, 60, 65]),
    ],
)
def test_built_in(name, angles):
    assert [position.angle for position in load_preset(name).positions] == angles


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(RtpitchError, match="did you mean 'quartet'"):
        load_preset("quartett")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(path, encoding):
    assert load(path, CLEAN.replace("\n", "\r\n"), encoding) == Preset("my band", POSITIONS)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("30.5", "30,5"),
        ("-0.125", "-0,125 # ms"),
        ("30.5", '"30,5"'),
        ("format = 1", 'Format = "1"'),
        ("format = 1", ""),
        ("angle", "ANGLE"),
        ("[[position]]", "[[ Position ]]"),
        ("= 60", "=\xa060"),
        ('"Zoë, 1,5"', "“Zoë, 1,5”"),
        ("ë", "e\u0308"),
        ("channel = 3", "channel = 3.0"),
        ('profile = "bass"', "Profile = “ Bass”"),
    ],
)
def test_other_ways_of_typing_it(path, clean, typed):
    assert load(path, CLEAN.replace(clean, typed, 1)).positions == POSITIONS


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("format = 1", "format = 2\nroom = 1", "line 1: .*format 2.*upgrade"),
        ("format = 1", "format = 0", "line 1: format is 0"),
        ("delay_ms", "delay", "line 6: unknown key 'delay'; did you mean 'delay_ms'"),
        ("[[position]]", "[[positions]]", "line 3: .*did you mean 'position'"),
        ("angle = 60", "angle = 91", "line 9: angle is 91; use a number from 0 to 90"),
        ("angle = 60", "angle = nan", "line 9: angle is nan"),
        ("angle = 60", "angle = true", "line 9: angle is True"),
        ("angle = 60", "angle = 60°", "line 9: 'angle = 60°' is not valid TOML"),
        ("angle = 60", "", "line 8: this position has no angle"),
        ("angle = 60", "angle = 60\nAngle = 50", "angle is given twice"),
        ("-0.125", "41", "line 6: delay_ms is 41"),
        ("fmin = 40", "fmin = 500", "line 11: .*put fmin below fmax"),
        ("fmin = 40", "fmin = 26", "line 10: fmin is 26; use a number from 26.5 to 4320 Hz"),
        ('"bass"', '"base"', "line 15: unknown profile 'base'; did you mean 'bass'"),
        ('"bass"', "4", "line 15: unknown profile 4"),
        ("fmin = 40\nfmax = 400", "fmin = 600", "line 14: fmin is 600 Hz and fmax is 540 Hz"),
        ("channel = 3", "channel = 0", "line 13: channel is 0"),
        ('"Zoë, 1,5"', "5", "line 4: name must be text"),
        (CLEAN, "", r"no \[\[position\]\]"),
        (CLEAN, "[position]\nangle = 3", r"line 1: there is no \[\[position\]\]"),
        (CLEAN, "[[position]]\nangle = 3\n" * 9, "line 17: there are 9 positions; use 1 to 8"),
        (CLEAN, "#" * 70_000, "limit of 65,536 bytes"),
        (CLEAN, "a = " + "[\n" * 20_000, "not valid TOML"),
        ("angle = 60", "angle = 0x" + "f" * 5000, "line 9: the line's length"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_line(path, clean, typed, message):
    with pytest.raises(RtpitchError, match=message):
        load(path, CLEAN.replace(clean, typed, 1))


PIECES = st.sampled_from(
    [*"[]{}=\"'.,#\n", "[[position]]\n", "position", "format", "angle", "nan", "1979-05-27", "1e9"]
)


@seeded
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 12), PIECES | st.text())))
def test_any_edit_gives_a_preset_or_one_line_naming_the_file(path, edits):
    text = CLEAN
    for start, length, new in edits[:3]:
        text = text[:start] + new + text[start + length :]
    try:
        assert all(0 <= position.angle <= 90 for position in load(path, text).positions)
    except RtpitchError as error:
        assert path.name in str(error)
        assert "\n" not in str(error)


@seeded
@given(st.text(st.characters(max_codepoint=0x2FF), max_size=20), st.floats(0, 90))
@example("\x1b[2J \x9b \\e \\\x1b 👩\u200d💻", 0.0)
def test_a_saved_preset_reads_back_and_holds_no_control_characters(path, name, angle):
    positions = (Position(angle, name=name), POSITIONS[1])
    save_preset(Preset("", positions), path)
    assert load_preset(path).positions == positions
    assert path.read_text(encoding="utf-8").replace("\n", "").isprintable()


@pytest.mark.parametrize("text", ["30,60:-0.125", " 30 , 60 : -.125", "30,0;60:-0,125"])
def test_pan(text):
    assert parse_pan(text).positions == (Position(30), Position(60, -0.125))


def test_a_delay_of_zero_may_be_written_out():
    assert parse_pan("30:0,60:0").positions == (Position(30), Position(60))


@pytest.mark.parametrize("text", ["", "left", "30,,60", "100", "30:50", "30:-0,5", "1," * 8 + "1"])
def test_a_bad_pan_shows_a_good_one(text):
    with pytest.raises(RtpitchError, match=r"as in --pan 30,60:-0\.125"):
        parse_pan(text)


@seeded
@given(st.text("0123456789,.:;-e "))
def test_any_pan_gives_positions_or_an_example(text):
    try:
        assert parse_pan(text).positions
    except RtpitchError as error:
        assert "as in --pan" in str(error)


def test_the_command_lists_the_presets():
    listing = rtpitch("presets").stdout
    assert "left 30°, right 60°" in listing
    assert all(name in listing for name in ("left-centre-right", "quartet", "auto"))


def test_the_command_prints_a_clean_preset_in_any_locale(path):
    load(path, CLEAN.replace("30.5", "30,5"), "utf-16")
    printed = rtpitch("presets", path, text=False, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert load(path, printed.stdout.decode()).positions == POSITIONS


def test_the_command_reports_a_mistake_in_one_line(path):
    path.write_text("[[position]]\nangel = 30\n")
    done = rtpitch("presets", path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "line 2: unknown key 'angel'; did you mean 'angle'?" in done.stderr
