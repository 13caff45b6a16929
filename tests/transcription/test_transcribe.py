"""`rtpitch transcribe`, from audio to the file that a DAW reads."""

import mido
import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpitch import RtpitchError
from rtpitch.cli import report
from rtpitch.cli.main import app
from rtpitch.config import configure
from rtpitch.files.read.labels import read_labels
from rtpitch.files.transcribe import hear
from rtpitch.parameters.table import Settings
from rtpitch.training.detector.material.gathering import Material, gather_bank
from rtpitch.training.hindsight import train_hindsight
from rtpitch.transcription import hindsight
from rtpitch.transcription.notes import make_notes
from tests.notes.sounds import curve, plucked, sung
from tests.support import RATE, ROOT, cents, pan

KEYS = [50, 54, 57, 62, 61, 59, 57, 55, 54, 52, 50, 50]
ONSETS = 0.6 + 0.6 * np.arange(len(KEYS))


def tune(detuning=0.0, keys=KEYS):
    return 0.15 * np.pad(np.concatenate([plucked(key + detuning, 0.6) for key in keys]), 28_800)


@pytest.fixture
def transcribe(tmp_path):
    def run(audio, *options, output="take.mid"):
        soundfile.write(tmp_path / "take.wav", audio, RATE, "FLOAT")
        words = ["transcribe", tmp_path / "take.wav", "-o", tmp_path / output, *options]
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return tmp_path / output

    return run


def events(path, kind):
    now, found = 0.0, []
    for message in mido.MidiFile(path):
        now += message.time
        found += [(now, message)] * (message.type == kind)
    return found


def keys_of(path):
    return [message.note for _, message in events(path, "note_on")]


def test_the_file_has_all_that_a_daw_asks_for(transcribe):
    path = transcribe(tune(), "--meter", "3/4", "--program", "nylon")
    file = mido.MidiFile(path)
    assert (file.type, [track.name for track in file.tracks]) == (1, ["take", "Nylon Guitar"])
    assert keys_of(path) == KEYS and len(events(path, "note_off")) == len(KEYS)
    assert [time for time, _ in events(path, "note_on")] == pytest.approx(ONSETS, abs=0.015)
    (_, tempo), (_, meter) = *events(path, "set_tempo"), *events(path, "time_signature")
    assert (tempo.tempo, meter.numerator, meter.denominator) == (600_000, 3, 4)
    assert events(path, "key_signature")[0][1].key == "D"
    assert events(path, "program_change")[0][1].program == 24
    assert not events(path, "pitchwheel")


def test_a_tempo_moves_no_note_and_a_grid_does(transcribe):
    found = read_labels(transcribe(tune()))
    assert np.array(read_labels(transcribe(tune(), "--tempo", 71.3))) == pytest.approx(
        np.array(found), abs=1e-3
    )
    file = mido.MidiFile(transcribe(tune(), "--quantize", 16))
    assert {message.time for message in file.tracks[1]} == {0, file.ticks_per_beat}


def test_a_quiet_take_on_a_flat_guitar_needs_no_options(transcribe):
    audio = tune(-0.48) * 10 ** (-40 / 20)
    assert keys_of(transcribe(audio + np.random.default_rng(0).normal(0, 1e-5, len(audio)))) == KEYS


def test_a_long_scoop_gets_the_key_on_which_it_settles(transcribe):
    scoop = sung(curve(0.9, (0, 58.4), (0.1, 59.3), (0.2, 60)), 0.9)
    assert keys_of(transcribe(0.1 * np.pad(scoop, RATE // 4))) == [60]


def test_each_player_has_a_track_and_bends_give_the_pitch(transcribe, tmp_path):
    (preset := tmp_path / "duo.toml").write_text(
        '[[position]]\nangle = 10\nname = "Zoë"\nprofile = "guitar"\n[[position]]\nangle = 80\n'
    )
    mix = pan(tune(), 10) + pan(tune(0.3, [key + 15 for key in KEYS[::-1]]), 80)
    path = transcribe(mix, "--preset", preset, "--bends", "--a4", 440)
    _, first, second = mido.MidiFile(path, charset="utf-8").tracks
    assert (first.name, second.name) == ("Zoë", "Player 2")
    assert [m.note for m in first if m.type == "note_on"] == KEYS
    assert {m.program for m in first if m.type == "program_change"} == {25}
    assert not {m.channel for m in first if not m.is_meta} & {
        m.channel for m in second if not m.is_meta
    }
    bends = [m.pitch / 8192 * 200 for m in second if m.type == "pitchwheel"]
    assert np.median(bends) == pytest.approx(30, abs=5)


def test_short_notes_can_be_left_out_and_silence_is_an_empty_score(transcribe):
    audio = 0.15 * np.concatenate([plucked(57, 0.6), plucked(62, 0.15), plucked(64, 0.6)])
    assert keys_of(transcribe(np.pad(audio, 9600))) == [57, 62, 64]
    assert keys_of(transcribe(np.pad(audio, 9600), "--min-note", 300)) == [57, 64]
    for nothing in np.zeros(RATE), np.zeros(0):
        assert keys_of(transcribe(nothing, "--quantize", 16, "--bends")) == []
        assert transcribe(nothing, output="roll.png").read_bytes().startswith(b"\x89PNG")


def test_the_picture_shows_the_notes(transcribe):
    import matplotlib.image

    picture = matplotlib.image.imread(transcribe(tune(), output="roll.png"))
    rows = np.flatnonzero((picture[..., 0] - picture[..., 2] > 0.3).any(axis=1))
    assert 1 + (np.diff(rows) > 1).sum() == len(set(KEYS))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--tempo 0", "20 to 400 BPM, or auto"),
        ("--meter 4/5", "3/4"),
        ("--quantize 7", "choose from 4, 8, 12, 16"),
        ("--program 0", "1 to 128"),
        ("--program kazoo", "unknown program"),
        ("-o notes.csv", "end it in .mid or .png"),
    ],
)
def test_a_bad_option_is_named(transcribe, options, words):
    with pytest.raises(RtpitchError, match=words):
        transcribe(np.zeros(9), *options.split())


def test_passages_join_without_a_seam(tmp_path, monkeypatch):
    drone = np.pad(0.05 * sung(69.0, 7.0), (RATE, len(tune()) - 8 * RATE))
    soundfile.write(path := tmp_path / "take.wav", np.tile(tune() + drone, 2), RATE)
    whole, _ = make_notes(hear(path, configure(Settings()), report).judged)
    monkeypatch.setattr(hindsight, "_PASSAGE_HOPS", 37)
    pieced, _ = make_notes(hear(path, configure(Settings()), report).judged)
    assert len(whole) > 20
    assert np.array([n[:4] for n in pieced]) == pytest.approx(np.array([n[:4] for n in whole]))


def test_a_network_trained_afresh_tells_notes_from_the_rest(tmp_path):
    bank = gather_bank(Material(), steps=1, rng=np.random.default_rng(0), warn=print)
    train_hindsight(
        bank, ROOT / "codebooks/detector.npz", tmp_path / "h.npz", 60, 0, lambda _: None
    )
    soundfile.write(tmp_path / "take.wav", tune(), RATE)
    layers = hindsight.load_layers(tmp_path / "h.npz")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rtpitch.files.transcribe.load_layers", lambda: layers)
        notes, a4_hz = make_notes(hear(tmp_path / "take.wav", configure(Settings()), report).judged)
    assert [note.key for note in notes] == KEYS and abs(cents(a4_hz, 440)) < 3
