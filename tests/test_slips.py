"""Takes that are too quiet, too loud or out of tune: each is mended, or its cause is named."""

import json

import mido
import numpy as np
import pytest
import soundfile

from rtpitch import Engine, RtpitchError
from rtpitch.advice.clipping import ClippingWatch
from rtpitch.config import configure
from rtpitch.live.hub.adviser import Adviser
from rtpitch.parameters.table import Settings
from tests.notes.sounds import keys_in, plucked
from tests.support import RATE, frames_of, rtpitch, tone

TUNE = [52, 55, 57, 59, 62, 64, 67, 60, 57, 53, 50, 48]


def tune(peak_db=-12, cents=0):
    cents = np.resize(cents, len(TUNE))
    audio = np.concatenate([plucked(k + c / 100, 0.4) for k, c in zip(TUNE, cents, strict=True)])
    audio = np.pad(audio / np.abs(audio).max(), RATE // 2) * 10 ** (peak_db / 20)
    return np.clip(audio + np.random.default_rng(0).normal(0, 2e-5, len(audio)), -1, 1)


def track(folder, audio, *options):
    soundfile.write(folder / "take.wav", audio, RATE, "PCM_24")
    done = rtpitch("track", "take.wav", "-o", "take.mid", *options, cwd=folder)
    assert done.returncode == 0, done.stderr
    return [m.note for m in mido.MidiFile(folder / "take.mid") if m.type == "note_on"], done.stderr


def test_a_good_take_gets_no_advice(tmp_path):
    assert track(tmp_path, tune()) == (TUNE, "")


def test_a_quiet_take_names_the_gate_and_auto_mends_it(tmp_path):
    assert "gate of -55 dB is costing notes" in track(tmp_path, tune(-44))[1]
    assert track(tmp_path, tune(-44), "--gate", "auto") == (TUNE, "")


def test_the_automatic_gate_shuts_on_noise_but_not_on_a_long_quiet_note():
    noise = np.random.default_rng(0).normal(0, 1e-3, 8 * RATE)
    engine = Engine(RATE, 1, method="hansen-ls", polyphony=1, gate_db="Auto")  # it always answers
    engine.gate_db = 0
    engine.process(noise)
    engine.gate_db = "auto"
    assert not any(frame.sources for frame in engine.process(noise[:RATE]))
    frames = frames_of(np.pad(tone(220, 8, level=1e-3), (RATE // 4, 0)), gate_db="auto")
    assert all(frame.notes for frame in frames[40:])


def test_a_clipped_take_says_so_even_when_it_was_turned_down_since(tmp_path):
    assert "it is clipped" in track(tmp_path, 0.5 * tune(20))[1]


@pytest.mark.parametrize("audio", [tone(41, 2, level=1, harmonics=[1]), np.ones(RATE), 4 * tune()])
def test_loud_is_not_clipped(audio):
    watch = ClippingWatch(RATE)
    for block in np.array_split(np.round(audio * 32767) / 32768, 12):
        watch.add(block[:, None])
    assert not watch.advice(1)


@pytest.mark.parametrize("mode", ["mpe", "notes"])
def test_a_guitar_half_a_semitone_flat_is_followed(tmp_path, mode):
    audio, options = tune(cents=[-55, -40, -52, -44]), ("--midi-mode", mode)
    keys, said = track(tmp_path, audio, *options)
    assert keys != TUNE and "cents flat" in said and "--a4 auto" in said
    keys, said = track(tmp_path, audio, *options, "--a4", "auto", "-o", "take.jsonl")
    assert keys == TUNE and "is tuned to A4 = 42" in said
    last = json.loads((tmp_path / "take.jsonl").read_text().splitlines()[-50])
    assert last["a4_hz"] == pytest.approx(428, abs=1) and last["notes"][0]["note"] == "C3"


def test_notes_that_scatter_suggest_no_a4(tmp_path):
    assert not track(tmp_path, tune(cents=[-45, 30, -20, 45, -35]))[1]


@pytest.mark.parametrize(
    ("take", "advice"), [({"peak_db": -44}, "--gate auto"), ({"cents": -40}, "--a4 auto")]
)
def test_the_player_is_advised_once_while_playing(take, advice):
    adviser, config = Adviser(), configure(Settings())
    frames = frames_of(np.tile(tune(**take), 3))
    (said,) = filter(None, (adviser.add(frame, config) for frame in frames))
    assert advice in said


def test_a_range_may_be_given_in_notes_that_are_then_inside_it():
    keywords = configure(Settings(fmin="E2", fmax="a4", a4_hz=415)).engine_keywords
    assert (keywords["fmin"], keywords["fmax"]) == (75.5, 427.2)
    assert keys_in(plucked(39.7, 0.5), **configure(Settings(fmin="E2")).engine_keywords) == [40]
    for text, cause in ("H2", "such as E2"), ("C0", "26.5 to 4320"):
        with pytest.raises(RtpitchError, match=cause):
            configure(Settings(fmin=text))
