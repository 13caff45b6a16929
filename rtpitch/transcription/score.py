"""A take's notes with their players, beats, meter and key: all that a file of them needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rtpitch.common.programs import PLAIN_WORDS, PROGRAMS
from rtpitch.parameters.table import AUTO, ScoreSettings, Settings
from rtpitch.positions import Position
from rtpitch.transcription.grid import Beats, beats_to_quantise, in_beats, quantised
from rtpitch.transcription.hindsight import Judged
from rtpitch.transcription.key import describe_key, find_key
from rtpitch.transcription.notes import PlayedNote, make_notes
from rtpitch.transcription.tempo import USUAL_BPM, find_tempo


class Heard(NamedTuple):
    """A take after the one slow step. Any number of scores can be made from it."""

    name: str
    seconds: float
    positions: tuple[Position, ...]
    judged: Judged


class Player(NamedTuple):
    name: str
    program: int  # from 1
    channel: int | None  # from 1, if its position asks for one


@dataclass(frozen=True)
class Score:
    name: str
    players: list[Player]
    played: list[PlayedNote]  # in seconds
    written: list[PlayedNote]  # in beats
    beats: Beats
    bpm: float
    key: str
    a4_hz: float
    settings: ScoreSettings

    @property
    def meter(self) -> tuple[int, int]:
        beats, unit = map(int, self.settings.meter.split("/"))
        return beats, unit

    @property
    def summary(self) -> str:
        count = len(self.written)
        return (
            f"{count} note{'s' * (count != 1)}, {'about ' * (len(self.beats.times) > 2)}"
            f"{self.bpm:g} beats a minute, {self.settings.meter}, "
            f"{describe_key(self.key)}, A4 = {self.a4_hz:g} Hz"
        )


def make_score(heard: Heard, settings: Settings) -> Score:
    shifts = [settings.transpose + position.transpose for position in heard.positions]
    notes, a4_hz = make_notes(
        heard.judged,
        sensitivity=settings.sensitivity,
        shortest_ms=settings.min_note_ms,
        a4_hz=None if isinstance(settings.a4_hz, str) else settings.a4_hz,
        transpositions=shifts or [settings.transpose],
    )
    given = settings.tempo != AUTO
    bpm = float(settings.tempo) if given else find_tempo(notes) or USUAL_BPM
    if settings.quantize:
        steps = settings.quantize / 4
        beats = beats_to_quantise(notes, bpm, steps, given=given)
        written = quantised(notes, beats, steps)
    else:
        written = in_beats(notes, beats := Beats.steady(bpm))
    players, wanted = _players(heard.positions, settings), settings.part(ScoreSettings)
    return Score(heard.name, players, notes, written, beats, bpm, find_key(notes), a4_hz, wanted)


def _players(positions: Sequence[Position], settings: Settings) -> list[Player]:
    players, asked = [], settings.program or ()
    for n, position in enumerate(positions or [Position(45)]):
        usual = PLAIN_WORDS[position.profile or settings.profile or "piano"]
        program = asked[min(n, len(asked) - 1)] if asked else usual
        unnamed = f"Player {n + 1}" if len(positions) > 1 else PROGRAMS[program - 1]
        players.append(Player(position.name or unnamed, program, position.channel))
    return players
