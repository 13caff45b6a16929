"""All that one instance works with, for each panning preset, and how that is laid out."""

from typing import Any, NamedTuple

import numpy as np

from plugin.image import as_array, lay_out
from plugin.parameters import HOST_PARAMETERS, choices
from rtpitch.common import limits
from rtpitch.common.profiles import PROFILES
from rtpitch.dsp.jit import Doubles, Floats, Integers, Records
from rtpitch.dsp.resample import MAX_TABLE
from rtpitch.dsp.stream import Stream, make_stream, reset_stream
from rtpitch.methods import learned
from rtpitch.methods.protocol import Setup
from rtpitch.midi import state as midi
from rtpitch.notes.responses import RESPONSES
from rtpitch.notes.stage import Bounds, NoteStage, make_note_stage
from rtpitch.parameters.table import MidiSettings
from rtpitch.presets import BUILT_IN
from rtpitch.tuning import Tuning
from rtpitch.tuning.snapping import scale_of

_STATUS = np.dtype(
    [
        ("rate", np.int64),  # 0 if the engine cannot work at the host's
        ("is_started", np.bool_),
        ("is_rolling", np.bool_),  # the host's transport
        ("filled", np.int64),  # samples of the next hop
        ("resting_hops", np.int64),
    ],
    align=True,
)


class Choices(NamedTuple):
    """What each number of a list stands for, worked out by the Python that `live` uses."""

    bounds: Records  # (profile)
    responses: Records
    rules: Records  # (mode, whether it snaps)
    pools: Integers  # (mode, position)
    scales: Doubles  # (snap, pitch), each repeating its last pitch


class Instance(NamedTuple):
    status: Records
    applied: Floats  # the parameters in force
    midi: midi.State
    stream: Stream
    method: learned.State
    stage: NoteStage
    choices: Choices


def _instance(preset: Any) -> Instance:
    positions = BUILT_IN[preset].positions if preset else ()
    setup = Setup(limits.MAX_SAMPLE_RATE, 2, positions, None, None, None)
    method, stage = learned.Learned(setup), make_note_stage(setup.bounds)
    stream = make_stream(setup.sample_rate, setup.channels, method.rate, method.history)
    reset_stream(stream)
    method.reset()
    resampler = stream.resampler._replace(table=np.zeros(MAX_TABLE, np.float32))
    modes: list[Any] = choices("midi_mode")
    snaps: list[Any] = choices("snap")
    encoders = [
        midi.make_state(MidiSettings(midi_mode=mode, snap=snap), positions)
        for mode in modes
        for snap in snaps[:2]
    ]
    scales = [scale_of(Tuning(), snap) for snap in snaps]
    bounds = [Bounds(), *(Bounds(*profile) for profile in PROFILES.values())]
    tables = Choices(
        np.array(list(map(tuple, bounds)), stage.bounds.dtype),
        np.array(list(map(tuple, RESPONSES.values())), stage.response.dtype),
        as_array([each.rules[0] for each in encoders]).reshape(-1, 2),
        np.array([each.pools for each in encoders[::2]]),
        np.array([np.pad(scale, (0, len(scales[0]) - len(scale)), "edge") for scale in scales]),
    )
    return Instance(
        np.zeros(1, _STATUS),
        np.zeros(len(HOST_PARAMETERS), np.float32),
        midi.State(*map(as_array, encoders[0])),  # type: ignore[arg-type]
        stream._replace(resampler=resampler),
        method.state,
        stage,
        tables,
    )


LAYOUT = lay_out(
    list(map(_instance, choices("preset"))),
    lasting=["status.", "applied.", "midi.", "stream.resampler."],
    constant=[
        "choices.",
        "method.weights.",
        "method.front.spectra.windows.",
        "method.front.spectra.nulls.",
        "method.refinement.problem.basis.table.",
    ],
)
