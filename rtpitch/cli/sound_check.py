"""`rtpitch calibrate --sound-check`: each player plays alone, and gets a name and a profile."""

import sys

from rtpitch.calibration.panning import SOUND_CHECK_SECONDS, place_player
from rtpitch.cli.report import compile_progress, progress_bar, report, report_warning
from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError
from rtpitch.common.profiles import PROFILES, checked_profile
from rtpitch.live.capture import capture
from rtpitch.positions import Position


def check_players(
    device: str | None, channels: tuple[int, ...] | None, seconds: float | None
) -> tuple[Position, ...]:
    players: list[Position] = []
    seconds = seconds or SOUND_CHECK_SECONDS
    while len(players) < limits.MAX_POSITIONS:
        if not (name := _ask(f"Name of player {len(players) + 1}, or Enter if that is all:")):
            break
        profile = _ask_profile(name)
        report(f"{name}: play separate notes, alone, for {seconds:g} seconds.")
        with progress_bar("Listening") as progress:
            audio, rate = capture(device, channels, seconds, progress)
        try:
            with compile_progress():
                players.append(place_player(audio, rate, name, profile, players))
            report(f"{name} is at {players[-1].angle:.0f}°.")
        except RtpitchError as error:  # those who have played keep their places
            report_warning(f"{error}. Then give the name again.")
    if not players:
        raise RtpitchError("nobody was placed, so no preset was written")
    return tuple(sorted(players, key=lambda player: player.angle))


def _ask_profile(name: str) -> str | None:
    while True:
        answer = _ask(f"What does {name} play: {', '.join(PROFILES)}, or Enter for anything?")
        try:
            return checked_profile(answer or None)
        except RtpitchError as error:
            report_warning(str(error))


def _ask(question: str) -> str:
    report(question)  # standard output may be the preset
    return sys.stdin.readline().strip()
