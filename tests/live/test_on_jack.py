"""One process plays, `rtpitch live` listens, and a third receives: all through a JACK server."""

import math

import mido
import numpy as np
import pytest
import soundfile

from demos.benchmarks.jack_rig import Client, Live, connect, wait_for
from demos.benchmarks.midi_notes import notes_of
from rtpitch import RtpitchError
from rtpitch.evaluation.quartets import read_quartets
from rtpitch.live.capture import capture
from rtpitch.presets import BUILT_IN
from rtpitch.training.notes import resampled
from tests.live.stage import (
    A3,
    SILENCE,
    poll_until,
    running,
    wait_for_note,
    wait_for_silence,
)
from tests.support import RATE, pan, rtpitch, tone


def played(key):
    return tone(440 * 2 ** ((key - 69) / 12), 0.8, harmonics=range(1, 6))


def keys_at(notes, sample):
    return {round(pitch_at(note, sample)) for note in notes if note.start <= sample < note.end}


def pitch_at(note, sample):
    return [pitch for time, pitch in note.pitches if time <= sample][-1]


def test_panned_notes_and_a_chorale_arrive_as_midi(player, ear, data):
    pairs = [(57.0, 64.31), (50.22, 69.0), (61.6, 54.85)]  # left and right, out of tune
    duo = [pan(played(left), 25) + pan(played(right), 65) for left, right in pairs]
    quartet = read_quartets(data, seconds=6)[0]
    gains = np.array([position.gains for position in BUILT_IN["quartet"].positions])
    chorale = resampled(quartet.stems.T @ gains, quartet.sample_rate, RATE)

    with Live("--device", "PLAY", "--preset", "quartet", "--midi-api", "jack") as live:
        live.wait_to_say("Listening to player, 48 kHz. MIDI: rtpitch.")
        connect("rtpitch:rtpitch", "ear:midi")
        wait_for(lambda: len(ear.events) > 50, "the set-up that a late listener needs")
        starts = [player.play_through(np.concatenate([sound, SILENCE])) for sound in duo]
        start = player.play_through(np.concatenate([0.5 * chorale / chorale.max(), SILENCE]))
        wait_for_silence(ear)  # by silence alone: it is still running
    notes = notes_of(ear.events)

    assert [event.message for event in ear.events[:3]] == [b"\xb0e\0", b"\xb0d\6", b"\xb0\6\x08"]
    for began, pair in zip(starts, pairs, strict=True):
        middle = began + 0.6 * RATE
        held = sorted(pitch_at(note, middle) for note in notes if note.start <= middle < note.end)
        assert held == pytest.approx(sorted(pair), abs=0.02)
    right = found = wanted = 0
    for time, column in zip(quartet.times[::5], quartet.f0_hz.T[::5], strict=True):
        truth = {round(69 + 12 * math.log2(f0 / 440)) for f0 in column if f0}
        heard = keys_at(notes, start + (time + 0.04) * RATE)
        right, found, wanted = right + len(truth & heard), found + len(heard), wanted + len(truth)
    assert 2 * right / (found + wanted) > 0.7


def test_one_channel_is_heard_monitored_in_both_ears_and_recorded(player, ear, tmp_path):
    sound = np.stack([tone(330, 1), tone(220, 1)], axis=1).astype(np.float32)
    player.play(sound, loop=True)
    with (
        Client("phones", inputs=2) as phones,
        running(
            device="player",
            channels=(2,),
            midi_port="ear",
            monitor=True,
            monitor_device="phones",
            record=tmp_path / "take",
            monitor_gain_db=-6,
        ) as session,
    ):
        wait_for_note(ear)
        left, right = phones.audio(ear.events[-1].sample + RATE // 10, RATE // 2).T
        assert np.array_equal(left, right)
        assert left.std() == pytest.approx(0.501 * sound[:, 1].std(), rel=0.01)
        assert session.poll().status.presets == ("",)
        session.change(monitor_muted=True)
        wait_for(lambda: not phones.blocks[-1][1].any(), "the monitor to be muted")

    take, rate = soundfile.read(tmp_path / "take.wav", dtype="float32")
    end, twice = take[-RATE // 2 :].tobytes(), np.tile(sound[:, 1], 2).tobytes()
    assert rate == RATE and end in twice
    assert ",A3," in (tmp_path / "take.csv").read_text().splitlines()[-1]
    assert 57 in {m.note for m in mido.MidiFile(tmp_path / "take.mid") if m.type == "note_off"}


def test_zeros_and_clipping_are_reported(player):
    with running(device="player", no_midi=True) as session:
        poll_until(session, lambda update: "exact zeros" in update.status.notice)
        player.play(np.clip(20 * A3, -1, 1) * [1, 0.1], loop=True)
        poll_until(session, lambda update: update.status.clipped_samples > 1000)
        status = poll_until(session, lambda update: update.frames)[-1].status
    assert status.peaks_db == pytest.approx((0, -20), abs=0.01)
    assert status.dsp_load > 0 and not status.notice and status.midi_port is None


def test_devices_and_ports_are_listed_and_wrong_ones_refused(player, ear):
    listing = rtpitch("devices").stdout.splitlines()
    assert any(line.split()[1:5] == ["player", "2", "0", "48000"] for line in listing)
    assert any(line.split() == ["ear:midi", "jack"] for line in listing)
    for option, advice in [
        ("--device=playr", "did you mean 'player'?"),
        ("--channels=3", "try --channels 1,2"),
        ("--midi-port=moog", "ear:midi"),
    ]:
        done = rtpitch("live", "--device=player", option)
        assert done.returncode == 1
        assert done.stderr.count("\n") == 1 and advice in done.stderr


def test_capture_returns_the_chosen_channels_exactly(player):
    player.play(A3, loop=True)
    shares = []
    audio, rate = capture("player", (2, 1), 0.5, shares.append)
    assert (audio.shape, rate, shares[-1]) == ((RATE // 2, 2), RATE, 1)
    assert audio[-RATE // 4 :].tobytes() in np.tile(A3[:, ::-1], (2, 1)).astype("f4").tobytes()
    with pytest.raises(RtpitchError, match="unknown input device"):
        capture("nothing like it", None, 0.5)


def test_a_file_is_monitored_at_the_rate_of_the_output(server, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(220, 1, 22_050), 22_050)
    with Client("phones", inputs=2) as phones:
        job = {"file": tmp_path / "a.wav", "monitor": True, "monitor_device": "phones"}
        with running(**job, no_midi=True) as session:
            poll_until(session, lambda update: update.finished)
        heard = np.concatenate([block for _, block in phones.blocks])[:, 1]
    assert np.abs(np.fft.rfft(heard)).argmax() * RATE / len(heard) == pytest.approx(220, abs=1)
    assert np.square(heard).sum() == pytest.approx(np.square(tone(220, 1)).sum(), rel=0.03)
