"""The dry sound of everyone in a scene."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rtpitch.dsp.jit import Floats, Records
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.scenes.additive import play_line
from rtpitch.training.detector.scenes.composing import compose
from rtpitch.training.detector.scenes.effects import through_pedals
from rtpitch.training.detector.scenes.excerpts import play_excerpt
from rtpitch.training.detector.scenes.parts import Part
from rtpitch.training.detector.scenes.sampler import play_samples
from rtpitch.training.detector.scenes.truth import SOUNDS

_WEIGHTS = {"guitar": 1.6}  # of a folder of takes; chords need the most
_DUET = 0.15


class Player(NamedTuple):
    audio: Floats
    truths: list[Records]
    profile: str | None
    is_dry: bool  # a take has a room of its own


def gather_players(rng: Generator, bank: Bank, direct: bool, real_share: float) -> list[Player]:
    """`direct` has one clean synthesizer play every part."""
    if bank.takes and not direct and rng.random() < real_share:
        players = [_from_a_take(rng, bank) for _ in range(1 + (rng.random() < _DUET))]
        return players if len(players) > 1 else [_with_pedals(rng, players[0], False)]
    parts, tuning = compose(rng, bank), rng.uniform(-0.5, 0.5)
    if direct:
        synthesizer = bank.synthesizers[int(rng.integers(len(bank.synthesizers)))]
        parts = [Part(synthesizer, part.strokes, part.melodic, None) for part in parts]
    return play_parts(rng, parts, tuning, direct)


def play_parts(rng: Generator, parts: list[Part], tuning: float, direct: bool) -> list[Player]:
    players = [_rendered(rng, part, tuning) for part in parts]
    if len(parts) == 1 and (parts[0].overdriven or not direct):
        return [_with_pedals(rng, players[0], parts[0].overdriven)]
    return players


def _from_a_take(rng: Generator, bank: Bank) -> Player:
    folders = list(bank.takes.values())
    odds = np.array([_WEIGHTS.get(takes[0].profile or "", 1) for takes in folders], float)
    takes = folders[rng.choice(len(folders), p=odds / odds.sum())]
    odds = np.sqrt([len(take.contours) * len(take.audio) for take in takes])
    take = takes[rng.choice(len(takes), p=odds / odds.sum())]
    return Player(*play_excerpt(rng, take), take.profile, take.profile in ("voice", "guitar"))


def _rendered(rng: Generator, part: Part, tuning: float) -> Player:
    if part.instrument:
        played = play_samples(rng, part.instrument, part.strokes, part.melodic, tuning)
    else:
        played = play_line(rng, part.strokes, tuning, part.profile == "voice")
    return Player(*played, part.profile, True)


def _with_pedals(rng: Generator, player: Player, overdriven: bool) -> Player:
    if not player.truths:
        return player
    voices = np.sum([truth["state"] == SOUNDS for truth in player.truths], axis=0)
    amplified, voices = player.profile in ("guitar", "bass"), float(np.percentile(voices, 80))
    audio = through_pedals(rng, player.audio, amplified, overdriven, voices)
    if audio is not player.audio:
        audio *= player.audio.std() / (audio.std() + 1e-9)
        for truth in player.truths:
            truth["rise_db"] = np.nan
    return player._replace(audio=audio)
