"""Settings files: `--settings`, and what the app writes."""

from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from rtpitch import RtpitchError
from rtpitch.cli.options import with_config
from rtpitch.parameters.settingsfile import load_settings, save_settings, saved_path
from rtpitch.parameters.table import Settings
from tests.support import ROOT


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    return tmp_path / "settings.toml"


def settings_of(*words, taking=Settings):
    app, found = typer.Typer(), []

    @app.command()
    @with_config(taking)
    def command(config):
        found.append(config.settings)

    CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    return found[0]


def test_a_stored_file_of_format_1_opens_whole():
    flags = (
        "--device Scarlett --channels 1,2 --pan 30,60:-0.125 --profile guitar --gate auto --a4 442 "
        "--fmin E2 --midi-mode notes --snap D-minor --no-pressure --osc 127.0.0.1:9000 "
        "--sound keys --monitor --monitor-gain -6 --strings drop-d --program flute --program 33"
    )
    stored = settings_of("--settings", ROOT / "tests/stored/settings-1.toml")
    assert stored == settings_of(*flags.split()) != settings_of()


def test_what_is_saved_is_read_back(file):
    given = load_settings(ROOT / "tests/stored/settings-1.toml")
    given |= {"device": 'a "b"\x1b\\e\n曲', "scale": Path("/a b/c.scl"), "osc": ("::1", 9)}
    given |= {"method_option": {"frame_ms": 190.0}}
    save_settings(file, given, {})
    assert load_settings(file) == given


def test_a_flag_overrides_the_file_even_with_the_default(file):
    file.write_text('format = 1\na4 = 442\npan = "30,60"\nsensitivity = 0.2\n')
    got = settings_of("--settings", file, "--a4", 440, "--preset", "left-right")
    assert (got.a4_hz, got.pan, got.preset, got.sensitivity) == (440, None, "left-right", 0.2)


def test_nothing_is_read_unless_it_is_given_and_a_name_will_do(tmp_path):
    save_settings(tmp_path / "rtpitch/settings.toml", {"a4_hz": 415.0}, {})
    save_settings(saved_path("On stage"), {"a4_hz": 442.0}, {})
    assert settings_of().a4_hz == 440 and settings_of("--settings", "On stage").a4_hz == 442
    with pytest.raises(RtpitchError, match="choose from On stage"):
        settings_of("--settings", "stage")


def test_a_command_passes_over_the_keys_of_others(file):
    file.write_text('a4 = 442\ndevice = "x"\n')
    assert settings_of("--settings", file, taking="a4_hz").device is None


def test_a_remembered_gain_does_not_switch_the_monitor_on(file):
    file.write_text("monitor = false\nmonitor-gain = -6\n")
    assert not settings_of("--settings", file).monitor
    assert settings_of("--settings", file, "--monitor").monitor


def test_paths_lie_beside_the_file_and_spellings_are_forgiven(file):
    file.write_text('Preset = “band.toml”\nmidi_mode = "MONO"\nchannels = 3,4\nA4 = 442,5\n')
    wanted = {"midi_mode": "mono", "channels": (3, 4), "a4_hz": 442.5}
    assert load_settings(file) == wanted | {"preset": str(file.parent / "band.toml")}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a4 = 9000", "line 2: a4 is 9000.*380 to 480"),
        ("midi-mod = 'mono'", "line 2: .*did you mean 'midi-mode'"),
        ("monitor = 'yes'", "line 2: .*true or false"),
        ("[gate]", "line 2: gate is"),
        ("capo = 1.5", "line 2: .*whole number"),
        ("a4 442", "line 2: .*not valid TOML"),
        ("format = 2", "upgrade rtpitch"),
    ],
)
def test_a_fault_is_named_with_its_line(file, line, words):
    file.write_text(f"# mine\n{line}\n")
    with pytest.raises(RtpitchError, match=words):
        load_settings(file)


def test_saving_keeps_comments_and_never_replaces_what_it_cannot_read(file):
    file.write_text("# mine\nA4 = 442  # the orchestra's\nno-pressure = true\ncapo = 2\n")
    earlier = load_settings(file)
    save_settings(file, wanted := {"a4_hz": 442.0, "pressure": True, "sound": "lead"}, earlier)
    assert load_settings(file) == wanted and "# the orchestra's" in file.read_text()
    file.write_text("half an edit =")
    with pytest.raises(RtpitchError):
        save_settings(file, wanted, wanted)
    assert file.read_text() == "half an edit ="
