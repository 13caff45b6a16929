"""Calibration where a room scatters every partial, and the sound check for the worst rooms."""

import shutil

import numpy as np
import pytest

from demos.benchmarks import jack_rig
from rtpitch import Position, RtpitchError
from rtpitch.calibration.listening import listen_for_panning
from rtpitch.calibration.panning import find_panning, place_player
from rtpitch.presets import load_preset
from tests.calibration.rooms import in_a_room
from tests.support import RATE, WORKER, need, rtpitch


def band(angles, room_db, seconds):
    return sum(in_a_room(angle, room_db, seconds, 45 + 12 * n) for n, angle in enumerate(angles))


@pytest.mark.parametrize(
    ("angles", "room_db"), [((20, 70), -5), ((20, 45, 70), -5), ((25, 65), 0)], ids=str
)
def test_players_are_found_through_a_room(angles, room_db):
    found = find_panning(band(angles, room_db, 20), RATE).positions
    assert [position.angle for position in found] == pytest.approx(angles, abs=5)
    assert {position.delay_ms for position in found} == {0}


@pytest.mark.parametrize(("room_db", "seconds_left"), [(-80, 25), (-5, 5)])
def test_only_a_room_is_listened_to_for_longer(room_db, seconds_left):
    seconds = iter(np.split(band((20, 70), room_db, 35).astype(np.float32), 35))
    assert len(listen_for_panning(seconds, RATE).positions) == 2
    assert len(list(seconds)) == seconds_left


def test_a_room_that_drowns_the_players_gives_no_positions():
    panning = find_panning(band((20, 70), 25, 15), RATE)
    assert panning.positions == ()
    assert "sound check" in panning.verdict


def test_a_player_alone_is_placed_in_a_loud_room():
    player = place_player(in_a_room(25, 3, 6), RATE, "Ré", "guitar", [Position(70)])
    assert (player.angle, player.name, player.profile) == (pytest.approx(25, abs=5), "Ré", "guitar")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: np.zeros((RATE, 2)), "lead was not heard"),
        (lambda: in_a_room(25, -10, 2)[:, :1], "this input has one"),
        (lambda: np.random.default_rng(0).normal(0, 0.1, (3 * RATE, 2)), "no one clear place"),
        (lambda: in_a_room(69, -80, 3), "lead and bass are both near 69°"),
    ],
)
def test_a_sound_check_says_what_is_wrong(make, message):
    with pytest.raises(RtpitchError, match=message):
        place_player(make(), RATE, "lead", None, [Position(70, name="bass")])


def test_the_sound_check_in_a_terminal_keeps_those_who_were_placed(tmp_path):
    need(shutil.which("jackd"), "JACK")
    answers, preset = "lead\nkazoo\nguitar\ntwin\n\n\n", tmp_path / "band.toml"
    command = "calibrate", "--sound-check", "--device=band", "--seconds=3", "-o", preset
    with jack_rig.Server(f"rtpitch-check-{WORKER}"), jack_rig.Client("band", outputs=2) as players:
        players.play(in_a_room(25, -10, 6), loop=True)
        done = rtpitch(*command, input=answers)
    assert done.returncode == 0, done.stderr
    assert "kazoo" in done.stderr and "twin and lead are both near" in done.stderr
    (lead,) = load_preset(preset).positions
    assert (lead.angle, lead.name, lead.profile) == (pytest.approx(25, abs=4), "lead", "guitar")
