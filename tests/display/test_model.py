"""From audio to what every display is told to show."""

import json

import numpy as np
import pytest

from rtpitch.display.model import TunerModel
from rtpitch.display.rows import interval_rows, pitch_row, steady_reading
from rtpitch.display.status import StatusWatcher
from rtpitch.display.web.messages import setup_message
from rtpitch.live.link import Status
from rtpitch.tuning import Tuning
from tests.display.rig import Stage, duet, note_hz, settled, strum, tuner
from tests.support import RATE, pan, tone


def shown(stage, **options):
    return settled(tuner(stage, **options), stage)


def test_each_player_is_read_in_a_row_of_their_own():
    snapshot = shown(Stage(duet()))
    cello, flute = snapshot.rows
    assert (cello.name, cello.label, cello.state) == ("C4", "cello", "in tune")
    assert (flute.name, flute.label, flute.state) == ("A4", "flute", "sharp")
    assert (cello.cents, flute.cents) == pytest.approx((0, 20), abs=0.5)
    assert snapshot.lead == flute


@pytest.mark.parametrize("key", [45, 60, 81])
def test_a_steady_tone_in_light_noise_reads_steady_to_a_tenth_of_a_cent(key):
    hiss = np.random.default_rng(0).normal(0, 3e-4, (4 * RATE, 2))
    stage = Stage(pan(tone(note_hz(key, 7), 4), 45) + hiss, (), until=1)
    model = TunerModel(stage)
    cents = [settled(model, stage).lead.cents]
    while stage.until < 3.5:
        stage.until += 0.0625
        cents.append(settled(model, stage).lead.cents)
    assert np.ptp(cents) < 0.15
    assert cents[-1] == pytest.approx(7, abs=0.5)


def test_a_new_note_is_on_show_within_a_tenth_of_a_second():
    melody = np.concatenate([tone(note_hz(60), 0.75), tone(note_hz(64, -15), 0.75)])
    (row,) = shown(Stage(pan(melody, 45), (), until=0.85)).rows
    assert (row.name, row.state) == ("E4", "flat")


def test_smoothing_leaves_the_frames_as_measured():
    vibrato = 440 * 2 ** (30 / 1200 * np.sin(2 * np.pi * 5.5 * np.arange(2 * RATE) / RATE))
    snapshot = shown(Stage(pan(tone(vibrato), 45), ()))
    measured = [source.f0 for frame in snapshot.frames for source in frame.sources]
    assert max(measured) > 444 > 441 > snapshot.lead.f0_hz > 439 > 436 > min(measured)


def test_the_trace_has_lines_for_the_whole_keyboard():
    controls = TunerModel(Stage(duet())).controls
    lines = {name: hz for _, hz, name in json.loads(setup_message(controls))["keys"]}
    assert (lines["A0"], lines["C8"]) == (27.5, 4186.01)


def test_after_a_change_of_preset_notes_have_new_ids_and_onsets_run_on():
    stage = Stage(duet())
    before = stage.play(0.6).frames[-1].notes
    stage.change(preset="")
    after = stage.play(0.6).frames[-1].notes
    assert min(note.id for note in after) > max(note.id for note in before)
    assert all(0.6 <= note.onset < 0.9 for note in after)


def test_noise_shows_no_note():
    hiss = np.random.default_rng(0).normal(0, 0.02, (2 * RATE, 2))
    assert shown(Stage(hiss, ())).rows == ()


def test_without_positions_a_note_is_placed_by_its_levels():
    rows = shown(Stage(duet(), ()), display="web").rows
    assert {row.name: round(row.angle / 5) * 5 for row in rows} == {"C4": 15, "A4": 75}


def test_the_ensemble_view_measures_from_pure():
    (sixth,) = shown(Stage(duet()), view="ensemble").intervals
    assert (sixth.name, sixth.label, sixth.state) == ("major sixth", "C4–A4 5:3", "wide")
    assert sixth.cents == pytest.approx(920 - 1200 * np.log2(5 / 3), abs=0.7)


def test_a_large_chord_is_measured_from_its_bass():
    chord = [pitch_row(str(n), 100.0 * n, 0) for n in (6, 2, 3, 4, 5)]
    assert [row.label.split()[0] for row in interval_rows(chord)] == ["2–3", "2–4", "2–5", "2–6"]
    assert len(interval_rows(chord[:4])) == 6


def test_strings_are_read_then_held_then_silent():
    errors = (-12, 25, None, -8, 15, -24)
    stage = Stage(np.pad(strum(errors, seconds=1.5), ((0, 6 * RATE), (0, 0))), ())
    model = tuner(stage, view="strings")
    strummed = settled(model, stage)
    assert [row.cents for row in strummed.strings] == pytest.approx(errors, abs=1)
    assert abs(strummed.lead.cents) > 22
    stage.until = 3.5
    assert [row.held for row in settled(model, stage).strings] == [e is not None for e in errors]
    stage.until = 7
    assert {row.state for row in settled(model, stage).strings} == {"silent"}


def test_strings_that_cannot_be_told_apart_have_no_figure():
    rows = shown(Stage(strum((0, 9), (57, 57)), ()), view="strings", strings="A3,A3").strings
    assert [(row.state, row.cents) for row in rows] == [("uncertain", None)] * 2


def test_a_pitch_between_two_notes_keeps_its_name():
    first = steady_reading(Tuning(), note_hz(69, 49), None)
    assert steady_reading(Tuning(), note_hz(69, 51), first).name == "A4"
    assert steady_reading(Tuning(), note_hz(69, 55), first).name == "A#4"


def test_readings_go_when_the_device_does():
    stage = Stage(duet())
    model = TunerModel(stage)
    assert settled(model, stage).rows
    stage.status = {"running": False, "notice": "the device is gone"}
    snapshot = model.refresh()
    assert (snapshot.rows, snapshot.status.notice) == ((), "the device is gone")


def test_a_clip_stays_in_sight_and_meters_fall_slowly():
    watcher = StatusWatcher()

    def describe(now, peak_db):
        return watcher.describe(Status(True, peaks_db=(peak_db,), clipped_samples=9), now)

    assert describe(10, 0).clipping == "CLIPPING"
    soon = describe(10.5, -np.inf)
    assert (soon.clipping, soon.meters[0].peak_db) == ("CLIPPING", -15)
    later = describe(13, -np.inf)
    assert (later.clipping, later.meters[0].share) == ("clipped 9", 0)
