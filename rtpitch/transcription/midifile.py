"""A score as a Standard MIDI File of type 1: a conductor's track, then one for each player."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import BinaryIO

import mido
import numpy as np

from rtpitch.common.errors import printable
from rtpitch.midi import messages
from rtpitch.midi.channels import MELODIC
from rtpitch.midi.expression import bend_value
from rtpitch.midi.messages import Message
from rtpitch.transcription.notes import PlayedNote
from rtpitch.transcription.score import Player, Score

TICKS_A_BEAT = 960

_BEND_STEP_SEMITONES = 0.02
_OFF, _BEND, _ON = range(3)  # the order within a tick

Event = tuple[int, int, Message]
Lane = tuple[int, list[PlayedNote]]  # a channel, and notes on it that never overlap


def write_midi(score: Score, file: BinaryIO, bend_semitones: int | None = None) -> None:
    bend_range = (bend_semitones or 2) if score.settings.bends else 0
    pools = _pools(score)
    tracks = [_conductor(score)]
    for n, (player, pool) in enumerate(zip(score.players, pools, strict=True)):
        notes = [note for note in score.written if note.player == n]
        lanes = _lanes_by_channel(notes, pool) if bend_range else _lanes_by_key(notes, pool[0])
        tracks.append(_track(player, score.key, pool, lanes, bend_range))
    # The tracks are generators, so that an hour's messages are never in memory at once.
    mido.MidiFile(type=1, ticks_per_beat=TICKS_A_BEAT, charset="utf-8", tracks=tracks).save(
        file=file
    )


def _conductor(score: Score) -> Iterator[mido.Message]:
    beats, unit = score.meter
    yield mido.MetaMessage("track_name", name=printable(PurePath(score.name).stem))
    yield mido.MetaMessage("time_signature", numerator=beats, denominator=unit)
    yield mido.MetaMessage("key_signature", key=score.key)
    for n, seconds in enumerate(np.diff(score.beats.times).tolist()):
        yield mido.MetaMessage("set_tempo", tempo=round(1e6 * seconds), time=TICKS_A_BEAT * bool(n))


def _pools(score: Score) -> list[list[int]]:
    """One channel a player. With bends, those that are left go to whoever plays most at once."""
    asked = [None if each.channel is None else each.channel - 1 for each in score.players]
    spare = [channel for channel in MELODIC if channel not in asked]
    pools = [[spare.pop(0) if channel is None else channel] for channel in asked]
    if score.settings.bends:
        wanted = [_most_at_once(score.written, player) for player in range(len(pools))]
        for channel in spare:
            short = max(range(len(pools)), key=lambda n: wanted[n] / len(pools[n]))
            if wanted[short] > len(pools[short]):
                pools[short].append(channel)
    return pools


def _most_at_once(notes: Sequence[PlayedNote], player: int) -> int:
    own = [note for note in notes if note.player == player]
    changes = sorted([(n.onset, 1) for n in own] + [(n.offset, -1) for n in own])
    return int(np.cumsum([0] + [change for _, change in changes]).max())


def _lanes_by_key(notes: Sequence[PlayedNote], channel: int) -> list[Lane]:
    by_key = defaultdict(list)
    for note in notes:
        by_key[note.key].append(note)
    return [(channel, lane) for lane in by_key.values()]


def _lanes_by_channel(notes: Sequence[PlayedNote], pool: Sequence[int]) -> list[Lane]:
    lanes: list[Lane] = [(channel, []) for channel in pool]
    for note in notes:
        _, lane = min(lanes, key=lambda each: each[1][-1].offset if each[1] else -1)
        if lane and lane[-1].offset > note.onset:  # too few channels: the oldest gives way
            lane[-1] = lane[-1]._replace(offset=note.onset)
        lane.append(note)
    return lanes


def _track(
    player: Player, key: str, pool: Sequence[int], lanes: Sequence[Lane], bend_range: int
) -> Iterator[mido.Message]:
    yield mido.MetaMessage("track_name", name=printable(player.name))
    yield mido.MetaMessage("key_signature", key=key)  # MuseScore reads it only here
    for channel in pool:
        yield mido.Message("program_change", channel=channel, program=player.program - 1)
        if bend_range:
            yield from map(mido.Message.from_bytes, messages.bend_range(channel, bend_range))
    now = 0
    for tick, _, message in heapq.merge(*(_events(*lane, bend_range) for lane in lanes)):
        yield mido.Message.from_bytes(message, time=tick - now)
        now = tick


def _events(channel: int, notes: Iterable[PlayedNote], bend_range: int) -> Iterator[Event]:
    end = 0
    for note in notes:
        start, end = round(note.onset * TICKS_A_BEAT), round(note.offset * TICKS_A_BEAT)
        if start == end:
            continue
        bends = _bends(channel, note, start, end, bend_range) if bend_range else iter(())
        yield from heapq.merge(
            bends, [(start, _ON, messages.note_on(channel, note.key, note.velocity))]
        )
        yield end, _OFF, messages.note_off(channel, note.key)
    if bend_range:
        yield end, _BEND, messages.bend(channel, messages.BEND_CENTRE)


def _bends(channel: int, note: PlayedNote, start: int, end: int, span: int) -> Iterator[Event]:
    sent = np.inf
    for n, semitones in enumerate(note.bends.tolist()):
        if abs(semitones - sent) >= _BEND_STEP_SEMITONES:
            tick, sent = start + (end - start) * n // len(note.bends), semitones
            yield tick, _BEND, messages.bend(channel, bend_value(semitones, span))
