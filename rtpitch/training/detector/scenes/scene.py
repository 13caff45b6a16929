"""Seat the players, and add the room, the microphones and the noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft

from rtpitch.common.units import amplitude_of_db
from rtpitch.dsp.jit import Complexes, Floats, Integers, Records
from rtpitch.methods.learned.spectra import RATE
from rtpitch.positions import Position
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.material.invented import (
    between,
    coloured_noise,
    invent_hit,
    invent_hum,
    random_colour,
)
from rtpitch.training.detector.scenes.drills import Drill, any_drill
from rtpitch.training.detector.scenes.effects import FFT_SIZE, HZ, any_room, body, reverberation
from rtpitch.training.detector.scenes.players import Player, gather_players, play_parts
from rtpitch.training.detector.scenes.truth import FRAMES, SAMPLES, TRUTH

_REAL = 0.3  # the share of scenes that are from takes, if the bank has any
_DRILLED = 0.34  # the share that are drills, if those are asked for
_DIRECT = 0.07  # the share of scenes that a synthesizer plays, if the bank has any
_LOUDEST_HUM = 0.012  # RMS
_STRAYING = 0.25  # the share of scenes in which somebody sits between the positions
_TOLD = 0.25  # the share of scenes whose profiles the engine is told


class Scene(NamedTuple):
    audio: Floats  # (channel, sample)
    preset: list[Position]  # what the engine is told
    profiles: list[str | None]  # likewise, for each position or for all
    truth: Records  # (note, frame)
    note_positions: Integers


Scenes = Callable[[Generator], Scene]


def make_scene(rng: Generator, bank: Bank, drilling: bool = False) -> Scene:
    if drilling and rng.random() < _DRILLED:
        drill = any_drill(rng, bank)
        players = play_parts(rng, drill.parts, rng.uniform(-0.5, 0.5), drill.direct)
    else:
        drill = Drill([], direct=bool(bank.synthesizers) and rng.random() < _DIRECT)
        players = gather_players(rng, bank, drill.direct, _REAL / (1 - drilling * _DRILLED))
    return _staged(rng, bank, players, drill)


def _staged(rng: Generator, bank: Bank, players: list[Player], drill: Drill) -> Scene:
    direct = drill.direct
    actual, preset = _seating(rng, len(players), drill.spread)
    places = rng.permutation(max(len(players), len(actual))) % max(len(actual), 1)
    if rng.random() < 0.5:
        places.sort()  # neighbouring voices sit together
    mix = np.zeros((2 if actual else 1, len(HZ)), np.complex64)
    balance, room = rng.uniform(0.5, 5), any_room(rng, bank.rooms)
    wetness = between(rng, 0.07, 1.6 if len(players) == 1 else 0.8) * (rng.random() < 0.65)
    if drill.decay_seconds:
        room, wetness = (drill.decay_seconds, None), between(rng, 0.25, 1.3)
    seated: list[list[Player]] = [[] for _ in range(max(len(preset), 1))]
    truths, note_positions = [], []
    for player, index in zip(players, places, strict=False):
        heard = dry = fft.rfft(player.audio, FFT_SIZE)
        gain = amplitude_of_db(rng.normal(0, balance))
        if direct:
            gain **= 0.4
        else:
            heard = dry * body(rng, 5)
            if wetness and (player.is_dry or rng.random() < 0.4):
                heard *= 1 + wetness * reverberation(rng, *room)
        heard = heard * (gain * np.linalg.norm(dry) / (np.linalg.norm(heard) + 1e-9))
        place = actual[index] if actual else None
        if len(preset) > 1 and rng.random() < _STRAYING / len(players):
            place, index = _stray(rng, preset)
        mix += heard * _panning(place) if place else heard
        for note in player.truths:
            note["power"] *= gain**2
        truths += player.truths
        note_positions += [index if len(preset) > 1 else 0] * len(player.truths)
        seated[index if len(preset) > 1 else 0].append(player)
    humming = rng.random() < (0.05 if players else 0.15)
    if rng.random() < (0.1 if players else 0.1 if humming else 1):
        hits = fft.rfft(_percussion(rng, bank), FFT_SIZE) * random_colour(rng, HZ, 4)
        hits *= np.float32(between(rng, 0.04, 0.7))
        mix += hits * _panning(Position(rng.uniform(0, 90))) if actual else hits
    if (actual or not players) and rng.random() < 0.45 and not direct:
        send = mix.sum(axis=0) * np.float32(between(rng, 0.03, 0.5))
        mix += np.array([send * reverberation(rng, *room) for _ in mix])
    audio = _record(rng, mix)
    if drill.quiet:
        audio *= np.float32(between(rng, 0.002, 0.012) / audio.std())
    elif humming:
        loudest = min(audio.std() / 5, _LOUDEST_HUM) if players else _LOUDEST_HUM
        audio += _hum(rng, len(audio), loudest)
    told = rng.random() < _TOLD
    profiles = [_profile(here) if told else None for here in seated]
    truth = np.array(truths, TRUTH).reshape(-1, FRAMES)
    return Scene(audio, preset, profiles, truth, np.array(note_positions, np.int64))


def _profile(players: list[Player]) -> str | None:
    return players[0].profile if len(players) == 1 else None


def _seating(rng: Generator, players: int, spread: bool) -> tuple[list[Position], list[Position]]:
    """Where the players are, and where the preset says they are."""
    kind = rng.choice(
        5, p=[0.47, 0.03, 0.11, 0.21, 0.18] if players > 1 else [0.8, 0.05, 0.08, 0.035, 0.035]
    )
    kind = 4 if spread else kind
    if kind == 0:
        return [], []
    if kind == 2:  # a microphone each, with bleed
        bleed, delay = rng.uniform(0, 18, 2) * (rng.random() < 0.8), rng.uniform(0, 6, 2)
        actual = [Position(bleed[0], delay[0]), Position(90 - bleed[1], -delay[1])]
        return actual, [Position(0), Position(90)]
    count = 2 if kind == 3 else rng.choice([3, 4, 4, 5, 7])
    gaps = rng.uniform(12, 70, 1) if count == 2 else 2 ** rng.uniform(2, 5.3, count - 1)
    gaps *= min(1, 88 / gaps.sum())
    angles = np.append(0, np.cumsum(gaps)) + rng.uniform(0.1, 0.9) * (90 - gaps.sum())
    spacing = rng.choice([0, 0, 0.15, 0.6, 5])
    delays = spacing * (np.sign(45 - angles) if rng.random() < 0.5 else rng.uniform(-1, 1, count))
    actual = [Position(angle, delay) for angle, delay in zip(angles, delays, strict=True)]
    error = rng.choice([0, 0, 1, 3.5]) * min(1, gaps.min() / 12)
    told = (angles + rng.uniform(-error, error, count)).clip(0, 90)
    preset = [Position(angle, delay) for angle, delay in zip(told, delays, strict=True)]
    return actual, preset if kind > 1 else []


def _stray(rng: Generator, preset: list[Position]) -> tuple[Position, int]:
    """Place a player where the preset has nobody, and name the position nearest to that."""
    angles = np.array([position.angle for position in preset])
    angle = rng.uniform(0, 90) if rng.random() < 0.6 else rng.normal(45, 0.5)
    return Position(angle), int(np.abs(angles - angle).argmin())


def _panning(position: Position) -> Complexes:
    response = np.outer(position.gains, np.ones(len(HZ))).astype(np.complex64)
    phase = HZ * np.float32(2 * np.pi * abs(position.delay_ms) / 1000)
    response[int(position.delay_ms > 0)] *= np.cos(phase) - 1j * np.sin(phase)
    return response


def _percussion(rng: Generator, bank: Bank) -> Floats:
    audio = np.zeros(SAMPLES, np.float32)
    for start in rng.integers(SAMPLES - RATE // 4, size=rng.integers(2, 9)):
        recorded = bank.noises and rng.random() < 0.75
        sound = bank.noises[int(rng.integers(len(bank.noises)))] if recorded else invent_hit(rng)
        places = np.arange(0, len(sound) - 1, between(rng, 0.7, 1.4))[: SAMPLES - start]
        sound = np.interp(places, np.arange(len(sound)), sound).astype(np.float32)
        sound *= np.minimum(1, np.arange(len(sound), 0, -1) / 800)
        audio[start : start + len(sound)] += (
            sound * between(rng, 1, 6) / (np.abs(sound).max() + 1e-9)
        )
    return audio


def _hum(rng: Generator, channels: int, loudest: float) -> Floats:
    gains = loudest * between(rng, 0.1, 1) * rng.uniform(0.3, 1, (channels, 1))
    return (gains * invent_hum(rng, SAMPLES)).astype(np.float32)


def _record(rng: Generator, mix: Complexes) -> Floats:
    if rng.random() < 0.15:  # a dull microphone, or a low sample rate
        mix *= 1 / (1 + (HZ / between(rng, 2500, 7000)) ** rng.choice([2, 24]).item())
    if rng.random() < 0.15:  # a small one, which loses the bass
        mix *= 1 / np.sqrt(1 + (between(rng, 60, 300) / (HZ + 1)) ** rng.choice([2, 4, 8]).item())
    audio = fft.irfft(mix, FFT_SIZE)[:, :SAMPLES]
    audio /= audio.std() + 1e-9
    noise = amplitude_of_db(-rng.uniform(*(10, 30) if rng.random() < 0.12 else (28, 70)))
    audio += noise * np.array([coloured_noise(rng, SAMPLES) for _ in audio])
    if rng.random() < 0.03:
        audio = 3 * np.tanh(audio / 3)
    return np.asarray(audio * amplitude_of_db(rng.uniform(-46, -10)), np.float32)
