"""The whole live path on a file, which needs no sound system."""

import csv
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from numba.core.caching import UserWideCacheLocator

import rtpitch as package
from demos.benchmarks.jack_rig import Live, wait_for
from rtpitch import RtpitchError
from tests.live.stage import A3, ONE_NOTE, ONE_NOTE_OPTIONS, poll_until, running, tampered
from tests.support import RATE, assert_alike, frames_of, pan, rtpitch, tone

pytestmark = pytest.mark.usefixtures("no_jack")

NO_SOUND_SYSTEM = """
import sys
class Missing:
    def find_spec(self, name, *rest):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
        if name == "rtmidi":
            raise ImportError("libasound.so.2: cannot open shared object file")
sys.meta_path.insert(0, Missing())
"""


@pytest.fixture
def wav(tmp_path):
    def write(audio, rate=RATE):
        soundfile.write(path := tmp_path / "input é.wav", audio, rate, "FLOAT")
        return path

    return write


def test_live_frames_are_those_of_the_engine_and_come_in_real_time(wav, osc):
    audio = pan(tone(261.3, 1, 44_100), 30).astype(np.float32)
    job = {"preset": "duo", "osc": osc.address, "no_midi": True}
    with running(file=wav(audio, 44_100), **job) as session:
        updates = poll_until(session, lambda update: update.finished)
    expected = frames_of(audio, 44_100, positions=updates[-1].status.positions, **ONE_NOTE)
    assert_alike([frame for update in updates for frame in update.frames], expected)
    assert expected[-1].notes
    heard = [update.audio for update in updates if update.audio is not None]
    assert np.array_equal(np.concatenate(heard), audio)
    wait_for(lambda: osc.last_off and not osc.sources and not osc.notes, "OSC's note-off")
    assert osc.last_off - osc.first_frame > 0.2


def test_with_no_sound_system_it_warns_once_and_runs_for_the_duration(wav, tmp_path):
    env = tampered(tmp_path, NO_SOUND_SYSTEM)
    options = "--duration=0.6", f"--record={tmp_path}/takes/", *ONE_NOTE_OPTIONS
    done = rtpitch("live", "--input", wav(A3), *options, env=env)
    assert done.returncode == 0 and "A3" in done.stdout
    assert done.stderr.count("No MIDI") == 1
    assert f"Recorded {tmp_path}/takes/take.wav" in done.stderr
    assert soundfile.info(tmp_path / "takes/take.wav").frames == 0.6 * RATE
    refused = rtpitch("live", env=env)
    assert refused.returncode == 1 and "PortAudio is not installed" in refused.stderr
    assert "no MIDI system" in rtpitch("devices", env=env).stdout


@pytest.mark.parametrize(("shape", "words"), [((0, 2), "holds no audio"), ((RATE, 6), "mixed to")])
def test_an_odd_file_gets_one_warning(wav, shape, words):
    options = "--no-midi", "--duration=0.5", *ONE_NOTE_OPTIONS
    done = rtpitch("live", "--input", wav(np.zeros(shape)), *options)
    assert done.returncode == 0 and done.stderr.count(words) == 1


def test_auto_finds_the_panning_while_times_and_ids_run_on(wav):
    keys = np.random.default_rng(0).integers([55, 62], [62, 67], (40, 2))
    audio = np.concatenate(
        [
            pan(tone(left), 20) + pan(tone(right), 70)
            for left, right in 440 * 2 ** ((keys - 69) / 12)
        ]
    )
    job = {"preset": "auto", "no_midi": True}
    with running(file=wav(np.tile(audio, (6, 1))), **job) as session:
        updates = poll_until(session, lambda update: update.status.positions)
        updates += poll_until(session, lambda update: any(f.notes for f in update.frames))
    assert any("Finding the panning" in update.status.notice for update in updates)
    assert [p.angle for p in updates[-1].status.positions] == pytest.approx([20, 70], abs=1)
    assert "found 2 positions" in updates[-1].status.notice
    frames = [frame for update in updates for frame in update.frames]
    assert np.diff([frame.time for frame in frames]).min() > 0.0149
    sources = [source for frame in frames for source in frame.sources]
    before = {source.id for source in sources if source.position is None}
    assert before and min(s.id for s in sources if s.position is not None) > max(before)
    assert all(note.onset < frame.time + 0.015 for frame in frames for note in frame.notes)
    placed = [note for frame in frames for note in frame.notes if note.position is not None]
    assert all(note.id > max(before) and note.onset > 9 for note in placed)


def test_settings_act_on_the_running_engine_and_bad_ones_change_nothing(wav, osc):
    with running(file=wav(np.tile(A3, (60, 1))), no_midi=True, osc=osc.address) as session:
        session.change(preset="duo")
        wait_for(lambda: [s[2] for s in list(osc.sources.values())] == [0], "a position in OSC")
        f0, level_db, *_ = next(iter(osc.sources.values()))
        assert f0 == pytest.approx(220, abs=2) and -30 < level_db < -10
        session.change(gate_db=-3)
        wait_for(lambda: not osc.sources, "the gate to close")
        before = session.config
        for bad in [
            {"gate_db": 3},
            {"sensitivity": float("nan")},
            {"preset": "some/file.toml"},
            {"midi_mode": "poly"},
            {"monitor_solo": 2},
            {"monitor_pan": (0, 91)},
            {"monitor_gain_db": 40},
            {"a4_hz": 44},
            {"method": "klapuri"},
            {"gain": 1},
        ]:
            with pytest.raises(RtpitchError):
                session.change(**bad)
        assert session.config == before
        assert (before.preset_name, before.settings.gate_db) == ("duo", -3)


def test_a_preset_that_the_method_refuses_is_taken_back(wav):
    job = {"engine": {"method": "hansen-2015", "polyphony": 2}, "preset": "duo"}
    with running(file=wav(np.tile(A3, (60, 1))), no_midi=True, **job) as session:
        session.change(preset="")
        poll_until(session, lambda update: "preset was not changed" in update.status.notice)
        update = poll_until(session, lambda update: session.config.preset_name == "duo")[-1]
    assert len(update.status.positions) == 2


def test_pitch_is_back_within_200_ms_of_samples_that_are_not_numbers(wav):
    audio = A3.copy()
    audio[RATE // 4 : RATE // 2] = np.nan, -np.inf
    with running(file=wav(audio), no_midi=True) as session:
        updates = poll_until(session, lambda update: update.finished)
    after = [frame for update in updates for frame in update.frames if frame.time > 0.7]
    assert [frame.sources[0].f0 for frame in after] == [pytest.approx(220, abs=1)] * 19
    assert all(np.isfinite(update.audio).all() for update in updates if update.audio is not None)


def test_after_a_stall_old_notes_are_skipped_and_not_played_late(wav, osc):
    options = "--input", wav(np.tile(A3, (60, 1))), "--no-midi", osc.option, *ONE_NOTE_OPTIONS
    with Live(*options) as live:
        wait_for(osc.sounding, "a note", 240)
        os.kill(hub := live.family()["hub"], signal.SIGSTOP)
        time.sleep(2)
        os.kill(hub, signal.SIGCONT)
        wait_for(lambda: np.diff(osc.frame_times).max(initial=0) > 0.5, "a jump ahead", 20)


def test_a_full_disk_stops_the_take_but_not_the_show(wav, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    frames_of(A3[:1], **ONE_NOTE)  # compiled beforehand, since the cache is a file too
    options = "--no-midi", "--record", tmp_path / "take.wav", *ONE_NOTE_OPTIONS
    sound = wav(np.concatenate([A3, A3, pan(tone(330, 1), 30)]))
    done = rtpitch("live", "--input", sound, *options, preexec_fn=limit_files)
    assert done.returncode == 0 and "E4" in done.stdout
    assert "Recording stopped: cannot record to" in done.stderr
    room_seconds = 500_000 / (8 * RATE)
    assert room_seconds - 1 < soundfile.info(tmp_path / "take.wav").duration < room_seconds
    assert mido.MidiFile(tmp_path / "take.mid").length > room_seconds - 1
    with (tmp_path / "take.csv").open() as file:
        assert list(csv.DictReader(file))[-1]["note"] == "A3"


def test_it_runs_from_an_install_that_cannot_be_written_to(wav, tmp_path):
    site = tmp_path / "site"
    source = Path(package.__file__).parent
    shutil.copytree(source, site / "rtpitch", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path for path in site.rglob("*") if path.is_dir()]:
        # Compiling everything again is slow, so all but live's own kernel start in the cache.
        compiled = source.parent / folder.relative_to(site) / "__pycache__"
        if compiled.is_dir() and folder.name != "callback":
            name = UserWideCacheLocator.get_suitable_cache_subpath(str(folder / "any.py"))
            shutil.copytree(compiled, tmp_path / "cache/numba" / name)
        (folder / "__pycache__").touch()  # unlike permissions, this stops root too
    before = set(site.rglob("*"))
    env = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONPATH": str(site)}
    env.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-m", "rtpitch", "live", "--no-midi", "--input", wav(A3)]
    done = subprocess.run(
        [*command, *ONE_NOTE_OPTIONS], capture_output=True, text=True, env=env, cwd=site
    )
    assert done.returncode == 0 and "A3" in done.stdout, done.stderr
    assert done.stderr.count("Compiling") == 1
    assert set(site.rglob("*")) == before
    assert list(tmp_path.glob("cache/numba/callback_*/*.nbi"))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--input missing.wav", "cannot read missing.wav"),
        ("--input -", "rtpitch track -"),
        ("--input a.wav --device 1", "use one of them"),
        ("--input a.wav --channels 3", "channel"),
        ("--input a.wav --channels 1 --preset duo", "one channel cannot tell 2 positions"),
        ("--input a.wav --duration 0", "0.001"),
        ("--input a.wav --record a.wav/take", "cannot record to"),
        ("--profile gitar", "did you mean 'guitar'"),
        ("--response quick", "fast, balanced, careful"),
        ("--osc 127.0.0.1:70000", "127.0.0.1:9000"),
        ("--midi-port x --no-midi", "leave one out"),
        ("--midi-api jak", "did you mean 'jack'"),
        ("--monitor-solo left", "add --preset"),
        ("--monitor-solo tuba --preset duo", "left, right"),
        ("--monitor-pan 3:45 --pan 30,60", "from 1 to 2"),
        ("--monitor-gain 99", "-60 to 12"),
    ],
)
def test_bad_options_get_one_line(tmp_path, options, advice):
    soundfile.write(tmp_path / "a.wav", np.tile(A3, (30, 1)), RATE)
    quiet = [] if "midi" in options else ["--no-midi", "--display=none"]
    done = rtpitch("live", *options.split(), *quiet, *ONE_NOTE_OPTIONS, cwd=tmp_path)
    *before, last = done.stderr.splitlines()
    assert done.returncode == 1 and last.startswith("error: ") and advice in last
    assert all(line.startswith(("Compiling", "Listening")) for line in before)
