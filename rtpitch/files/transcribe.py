"""Hear a file with hindsight, and write its score as MIDI or as a piano roll."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtpitch.common.units import amplitude_of_db, db_of_power
from rtpitch.config import Config
from rtpitch.files.read.audio import AudioReader, open_audio
from rtpitch.files.read.decoding import Block
from rtpitch.files.track import Feedback, Tracking
from rtpitch.files.write.destinations import Destination
from rtpitch.files.write.results import opened
from rtpitch.transcription.hindsight import Hindsight, load_layers
from rtpitch.transcription.midifile import write_midi
from rtpitch.transcription.observing import ObservingEngine
from rtpitch.transcription.score import Heard, Score, make_score

_GOOD_LEVEL_DB, _MOST_GAIN_DB = -26.0, 30.0  # the RMS of a take's loud part
_LEVEL_SAMPLES = 4096


def hear(
    path: str | Path,
    config: Config,
    user: Feedback,
    keep: Callable[[AudioReader, Block], None] = lambda audio, block: None,
) -> Heard:
    """The slow step. `keep` is given the audio as it goes by."""
    gain_db, hindsight = _gain_db(path, config), Hindsight(load_layers())
    if not isinstance(gate_db := config.settings.gate_db, str):
        config = replace(
            config, settings=replace(config.settings, gate_db=min(gate_db + gain_db, 0))
        )
    make_engine = partial(ObservingEngine, gain=amplitude_of_db(gain_db))
    with Tracking(path, config, user, make_engine=make_engine) as tracking:
        engine, audio = tracking.engine, tracking.audio
        assert isinstance(engine, ObservingEngine)
        for _, block in tracking.steps():
            hindsight.add(engine.take_rows(), engine.hops)
            keep(audio, block)
    return Heard(audio.name, audio.seconds_read, engine.positions, hindsight.finish())


def transcribe_file(
    name: str, destinations: Sequence[Destination], config: Config, user: Feedback
) -> None:
    score = make_score(hear(name, config, user), config.settings)
    for destination in destinations:
        with opened(destination) as file:
            _write(score, destination.format, file, config)
    user.report(f"{score.name}: {score.summary}")


def _write(score: Score, form: str, file: BinaryIO, config: Config) -> None:
    if form == "mid":
        write_midi(score, file, config.settings.bend_range)
    else:
        from rtpitch.files.write.roll import write_roll

        write_roll(score, file, config.tuning)


def _gain_db(path: str | Path, config: Config) -> float:
    if not Path(path).is_file():  # a pipe can be read only once
        return 0.0
    powers = [0.0]
    with open_audio(path, config.settings.channels) as audio:
        for block in audio.blocks():
            squares = np.nan_to_num(block, posinf=0, neginf=0).astype(float) ** 2
            starts = np.arange(0, len(squares), _LEVEL_SAMPLES)
            if len(starts):
                powers.append(float(np.add.reduceat(squares, starts).max()) / _LEVEL_SAMPLES)
    loud = np.array(powers)[np.array(powers) >= max(powers) / 1000]  # less the silences
    level_db = db_of_power(float(np.percentile(loud, 80)) + 1e-20)
    return min(max(_GOOD_LEVEL_DB - level_db, 0.0), _MOST_GAIN_DB)
