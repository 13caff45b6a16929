"""Whatever goes wrong, on a real JACK server: no note stays on, and no process stays behind."""

import fcntl
import os
import pty
import signal
import termios
import threading
from contextlib import suppress

import numpy as np
import pytest
import soundfile

from demos.benchmarks.jack_rig import Client, Live, connect, wait_for
from demos.benchmarks.midi_notes import notes_of
from tests.live.stage import (
    A3,
    ONE_NOTE_OPTIONS,
    SILENCE,
    holding_a_note,
    poll_until,
    running,
    sounding,
    tampered,
    wait_for_note,
    wait_for_silence,
    wait_to_end,
)
from tests.support import RATE, pan, tone

E4 = pan(tone(330, 1), 30)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_releases_the_notes_and_ends_every_process(player, ear, tmp_path, name):
    with holding_a_note(player, ear, "--record", tmp_path / "take") as live:
        live.wait_to_say("Recording to")
        family = live.family()
        assert family.keys() == {"hub", "audio", "recorder"}
        live.process.send_signal(getattr(signal, name))
        wait_for_silence(ear)
        wait_to_end(family.values())
        assert live.process.wait(30) == (-signal.SIGKILL if name == "SIGKILL" else 0)
        assert "Traceback" not in live.log()
    assert soundfile.info(tmp_path / "take.wav").frames > 0


def test_a_shutdown_that_terminates_every_process_at_once(player, ear):
    with holding_a_note(player, ear) as live:
        pids = [*live.family().values(), live.process.pid]
        for pid in pids:
            os.kill(pid, signal.SIGTERM)
        wait_for_silence(ear)
        wait_to_end(pids)


def test_the_panic_key_and_then_a_closed_terminal(player, ear):
    terminal, inside = pty.openpty()
    reading = threading.Event()

    def drain():
        with suppress(OSError):
            while not reading.is_set():
                screen.extend(os.read(terminal, 2**16))

    screen, reader = bytearray(), threading.Thread(target=drain, daemon=True)
    reader.start()
    with holding_a_note(
        player,
        ear,
        **dict.fromkeys(["stdin", "stdout", "stderr"], inside),
        env={**os.environ, "TERM": "xterm-256color"},
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    ) as live:
        os.close(inside)
        wait_for(lambda: b"220.0" in screen, "the tuner")
        os.write(terminal, b" ")
        wait_for(lambda: b"\xbf\x7b\x00" in [event.message for event in ear.events], "a panic")
        assert not sounding(ear)
        reading.set()
        player.play(E4, loop=True)
        wait_for_note(ear, 64)
        reader.join(30)
        pids = [*live.family().values(), live.process.pid]
        os.close(terminal)
        wait_for_silence(ear)
        wait_to_end(pids)


FAILING_ENGINE = """
import os, sys
if "rtpitch.live.audio.process:run" in sys.argv:
    from rtpitch.engine import Engine
    process = Engine.process
    def failing(self, block):
        if os.path.exists({flag!r}):
            1 / 0
        return process(self, block)
    Engine.process = failing
"""


def test_an_exception_in_the_callback_restarts_the_engine_until_that_is_hopeless(
    player, ear, tmp_path
):
    flag = tmp_path / "fail"
    env = tampered(tmp_path, FAILING_ENGINE.format(flag=str(flag)))
    with holding_a_note(player, ear, env=env) as live:
        flag.touch()
        live.wait_to_say("ZeroDivisionError")
        flag.unlink()
        wait_for(lambda: len(notes_of(ear.events)) > 1, "a second note")
        wait_for_note(ear)
        flag.touch()
        assert live.process.wait(120) == 1
        wait_for_silence(ear)
        assert live.log().splitlines()[-1].startswith("error: the audio engine failed: ZeroDiv")


def test_a_killed_audio_process_is_replaced_and_a_killed_hub_is_cleaned_up_after(player, ear):
    with holding_a_note(player, ear) as live:
        os.kill(live.family()["audio"], signal.SIGKILL)
        live.wait_to_say("restarting")
        wait_for(lambda: len(notes_of(ear.events)) > 1, "a second note")
        wait_for_note(ear)
        family = live.family()
        os.kill(family["hub"], signal.SIGKILL)
        wait_for_silence(ear)
        wait_to_end(family.values())
        assert live.process.wait(30) == 1
        assert "error: the process that sends MIDI was killed" in live.log()


def test_a_device_that_leaves_and_returns(server, ear):
    with Client("player", outputs=2) as player, holding_a_note(player, ear) as live:
        player.close(5)
        live.wait_to_say("Audio lost: 'player' went away")
        wait_for_silence(ear)
        with Client("player", outputs=2) as returned:
            returned.play(E4, loop=True)
            wait_for_note(ear, 64)
            returned.play(SILENCE)
            wait_for_silence(ear)


def test_a_server_that_stops_and_starts_again(server, osc):
    with Client("player", outputs=2) as player, Client("ear") as ear:
        player.play(A3, loop=True)
        with Live("--device=player", "--midi-api=jack", osc.option, *ONE_NOTE_OPTIONS) as live:
            connect("rtpitch:rtpitch", "ear:midi")
            wait_for_note(ear)
            server.stop()
            try:
                live.wait_to_say("Audio lost")
                wait_for(lambda: osc.frame_times and not osc.sounding(), "OSC's note-off")
                player.close(0)
                ear.close(0)
            finally:
                server.start()
            with Client("player", outputs=2) as player, Client("ear") as ear:
                player.play(E4, loop=True)
                wait_for_note(ear, 64)  # it has connected to its listener again by itself
                family = live.family()
                live.process.terminate()
                assert live.process.wait(30) == 0
                wait_for_silence(ear)
                wait_to_end(family.values())


def test_a_frozen_server_releases_the_notes_and_does_not_hang_the_exit(server, player, ear, osc):
    with holding_a_note(player, ear, osc.option) as live:
        wait_for(osc.sounding, "a note")
        family = live.family()
        server.process.send_signal(signal.SIGSTOP)
        try:
            live.wait_to_say("No audio is coming from 'player'")
            wait_for(lambda: not osc.sounding(), "OSC's note-off")
            live.process.terminate()
            live.process.wait(60)
            wait_to_end(family.values())
        finally:
            server.process.send_signal(signal.SIGCONT)


def test_a_synthesizer_that_leaves_and_returns(player):
    with Client("ear") as ear, holding_a_note(player, ear) as live:
        ear.close(5)
        live.wait_to_say("The MIDI port 'ear:midi' went away")
        with Client("ear") as returned:
            wait_for_note(returned)
            assert notes_of(returned.events)[-1].pitches[-1][1] == pytest.approx(57, abs=0.02)


def test_a_stalled_display_and_disk_do_not_hold_up_midi(player, ear, tmp_path):
    with holding_a_note(player, ear, "--record", tmp_path / "take") as live:
        live.wait_to_say("Recording to")
        stalled = live.process.pid, live.family()["recorder"]
        for pid in stalled:
            os.kill(pid, signal.SIGSTOP)
        try:
            player.play_through(np.tile(A3, (5, 1)))  # more than the display's queue holds
            player.play(E4, loop=True)
            wait_for_note(ear, 64)
        finally:
            for pid in stalled:
                os.kill(pid, signal.SIGCONT)
        live.wait_to_say("E4")
    assert soundfile.info(tmp_path / "take.wav").duration > 5


def test_changes_of_mode_and_preset_leave_no_note_behind(player, ear):
    player.play(A3, loop=True)
    with running(device="player", midi_port="ear") as session:
        wait_for_note(ear)
        for change in {"midi_mode": "mono"}, {"preset": "duo"}, {"midi_mode": "notes"}:
            before = len(notes_of(ear.events))
            session.change(**change)
            wait_for(lambda before=before: len(notes_of(ear.events)) > before, "a new note")
            wait_for_note(ear)
        updates = poll_until(session, lambda update: update.frames)
        assert updates[-1].frames[-1].sources[0].position == 0
        assert notes_of(ear.events)[-1].channel == 0
    wait_for_silence(ear)


def test_samples_that_are_not_numbers_are_counted_and_forgotten(player, ear):
    broken = np.concatenate([A3[: RATE // 2], np.full((RATE // 4, 2), np.nan), E4])
    broken[RATE // 2, 0] = np.inf
    with running(device="player", midi_port="ear") as session:
        start = player.play_through(broken)
        wait_for_silence(ear)
        status = poll_until(session, lambda update: update.status.bad_samples)[-1].status
    assert status.bad_samples == 2 * (RATE // 4)
    notes = notes_of(ear.events)
    assert [note.key for note in notes if note.end - note.start > RATE / 5] == [57, 64]
    assert notes[0].start > start
