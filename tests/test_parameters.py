"""The options that several commands share."""

import inspect

import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from rtpitch import Engine, RtpitchError
from rtpitch.cli.options import with_config
from rtpitch.config import configure
from rtpitch.parameters.parsing import parse_channels, parse_method_options
from rtpitch.parameters.table import PARAMETERS, MidiSettings, Settings
from rtpitch.tuning import Tuning


def parsed(line):
    app, found = typer.Typer(), []

    @app.command()
    @with_config(Settings)
    def command(config):
        found.extend([config.engine_keywords, config.tuning, config.settings.part(MidiSettings)])

    CliRunner().invoke(app, line, catch_exceptions=False)
    return found


def test_the_defaults_are_those_of_the_classes():
    assert parsed("")[1:] == [Tuning(), MidiSettings()]


def test_each_option_reaches_its_setting():
    keywords, tuning, midi = parsed(
        "--method Klapuri --method-option frame-ms=190 --gate -40 --sensitivity 0.2 --fmax 900 "
        "--profile Bass --response FAST "
        "--a4 415 --temperament just --root D --names flats --instrument Bb --midi-mode MONO "
        "--bend-range 12 --transpose -3 --snap D-minor --no-pressure --no-brightness --rate-limit"
    )
    engine = {"method": "klapuri", "frame_ms": 190, "gate_db": -40, "sensitivity": 0.2, "fmax": 900}
    assert keywords == engine | {"polyphony": None, "fmin": None} | {
        "profile": "bass",
        "response": "fast",
    }
    assert tuning == Tuning(415, "just", "D", "flats", "Bb")
    switches = {"pressure": False, "brightness": False, "rate_limit": True}
    assert midi == MidiSettings(
        midi_mode="mono", bend_range=12, transpose=-3, snap="D-minor", **switches
    )


def with_method_option(text):
    return configure(Settings(method_option=parse_method_options([text]))).engine_keywords


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.text() | st.text("0129, =.-e_gatedbfmin"))
def test_any_text_is_read_or_refused_in_one_line(text):
    for read, is_sound in [
        (parse_channels, lambda found: len(set(found)) in (1, 2) and min(found) >= 1),
        (with_method_option, lambda found: len(found) == 9),
    ]:
        try:
            assert is_sound(read(text))
        except RtpitchError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize("text", ["1,1", "1,2,3", "left", ""])
def test_bad_channels_are_refused(text):
    with pytest.raises(RtpitchError, match="as in --channels 1,2"):
        parse_channels(text)


def test_the_default_method_takes_the_whole_keyboard():
    keywords = parsed("--fmin 26.5 --fmax 4320")[0]
    assert (keywords["fmin"], keywords["fmax"]) == (26.5, 4320)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--profile gitar", "unknown profile 'gitar'; did you mean 'guitar'"),
        ("--response quick", "choose from fast, balanced, careful"),
        ("--fmax 5000", "26.5 to 4320 Hz"),
        ("--method hansen --fmin 30", "--method hansen: fmin is 30.*40 to 2100 Hz"),
        ("--method pertusa --fmax 5000", "--method pertusa: fmax is 5000.*40 to 2100 Hz"),
        ("--profile bass --fmin 600", "--profile bass: fmin is 600 Hz and fmax is 540 Hz"),
    ],
)
def test_a_bad_listening_option_is_refused_before_there_is_an_engine(line, words):
    with pytest.raises(RtpitchError, match=words):
        parsed(line)


def test_no_two_parameters_share_a_flag_or_a_key():
    flags = [entry.flag.split()[0] for entry in PARAMETERS.values() if entry.flag]
    keys = "".join(entry.control.keys for entry in PARAMETERS.values() if entry.control) + " pq?="
    assert len(set(flags)) == len(flags) and len(set(keys)) == len(keys)


def test_the_engine_has_the_tables_defaults_and_lets_its_live_ones_change():
    arguments = inspect.signature(Engine).parameters
    for name, value in configure(Settings()).engine_keywords.items():
        assert arguments[name].default == value
        is_rebuilt = name == "profile"  # a session makes a new engine for that
        assert not PARAMETERS[name].live or is_rebuilt or getattr(Engine, name).fset
