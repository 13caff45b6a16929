"""The default method: steer, search a grid, ask a small network, and refine by least squares.

spectra, search, partials      candidate pitches, each heard from one position
changes, features, attacks     what the detector sees of each
graph, network, evidence       whether it sounds, and whether a note has just begun there
selection, choice              the notes that sound
refinement, leastsquares       their exact pitch and level
pruning, reporting             the last checks
"""

import os
from pathlib import Path
from typing import NamedTuple

from rtpitch.common.errors import RtpitchError
from rtpitch.dsp.jit import Records, kernel, plain_kernel
from rtpitch.dsp.stream import Stream, advance
from rtpitch.methods.learned.frontend import FrontEnd, forget, listen, make_front_end
from rtpitch.methods.learned.network import (
    Activity,
    Weights,
    forward,
    make_activity,
)
from rtpitch.methods.learned.pruning import prune
from rtpitch.methods.learned.refinement import Refinement, make_refinement, refine
from rtpitch.methods.learned.reporting import report_sources
from rtpitch.methods.learned.selection import Selection, hold, make_selection, select
from rtpitch.methods.learned.spectra import HISTORY, RATE
from rtpitch.methods.learned.weightfile import SHIPPED_DETECTOR, load_detector
from rtpitch.methods.protocol import Setup
from rtpitch.notes.stage import NoteStage, decide_notes
from rtpitch.positions import pitch_range


class State(NamedTuple):
    front: FrontEnd
    weights: Weights
    activity: Activity
    selection: Selection
    refinement: Refinement
    placed: bool  # the positions are known


@kernel
def decide(stream: Stream, state: State, notes: Records) -> int:
    selection, pool = state.selection, state.activity.shortlist[: state.activity.kept[0]]
    count = select(selection, pool, state.activity.output, stream.status[0].sensitivity)
    hold(selection, count)
    work, nulls = state.refinement, state.front.spectra.nulls
    refine(work, selection.chosen[:count], stream, nulls)
    if not selection.polyphony:
        count = prune(work, selection.chosen[:count], selection.spare, stream, nulls)
    chosen = selection.chosen[:count]
    return report_sources(chosen, state.activity, selection.polyphony > 0, state.placed, notes)


@kernel
def hop(stream: Stream, count: int, state: State, stage: NoteStage) -> int:
    if not advance(stream, count):
        _rest(state)
        return decide_notes(stage, 0)
    candidates = listen(state.front, stream, state.activity.features)
    forward(state.weights, state.front.search.pool[:candidates], state.activity)
    return decide_notes(stage, decide(stream, state, stage.observations))


@plain_kernel
def _rest(state: State) -> None:
    forget(state.front)
    state.activity.kept[0] = 0
    state.selection.held_count[0] = 0


class Learned:
    """`detector` names a file from `rtpitch train detector`, to use in place of the shipped one."""

    rate = RATE
    history = HISTORY
    delay = 0.0
    hop = staticmethod(hop)

    def __init__(self, setup: Setup, detector: str | os.PathLike[str] = SHIPPED_DETECTOR) -> None:
        if not isinstance(detector, str | os.PathLike):
            raise RtpitchError(f"detector is {detector!r}; use the path of a .npz file")
        fmin, fmax = pitch_range(setup.fmin, setup.fmax)
        # A pitch that no position may report must not take another's place.
        fmin = max(fmin, min(bounds.fmin for bounds in setup.bounds))
        fmax = min(fmax, max(bounds.fmax for bounds in setup.bounds))
        weights, design, _ = load_detector(Path(detector))
        self.state = State(
            front=make_front_end(setup.positions, setup.channels, design, setup.profiles),
            weights=weights,
            activity=make_activity(weights, design, len(setup.positions)),
            selection=make_selection(len(setup.positions), fmin, fmax, setup.polyphony),
            refinement=make_refinement(setup.sample_rate, setup.channels),
            placed=bool(setup.positions),
        )

    def reset(self) -> None:
        _rest(self.state)
