"""One hop: judge the newest frame, then pass it through the stages that wait for later ones."""

import math
from typing import NamedTuple

from rtpitch.common import limits
from rtpitch.dsp.jit import Doubles, Records, kernel
from rtpitch.dsp.spectrum import Spectrum, measure_spectrum
from rtpitch.dsp.stream import Stream, advance
from rtpitch.methods.partials import Describer, describe_partials, mark_attacks
from rtpitch.methods.pertusa.candidates import Candidates, Finder, find_candidates
from rtpitch.methods.pertusa.combinations import (
    Judge,
    Rules,
    infer_patterns,
    label_overlaps,
    score_combinations,
)
from rtpitch.methods.pertusa.durations import Durations, filter_durations
from rtpitch.methods.pertusa.graph import Graph, follow_path
from rtpitch.methods.pertusa.smoothing import Smoother, choose_combination, find_twins, twin_of
from rtpitch.notes.stage import NoteStage, decide_notes

_MAX_DETECTED = 6  # the paper's P
_SENSITIVITY_SPAN = 9.0  # the ratio of the floors at sensitivity 0 and 1


class State(NamedTuple):
    spectrum: Spectrum
    finder: Finder
    candidates: Candidates
    judge: Judge
    smoother: Smoother
    graph: Graph
    durations: Durations
    describer: Describer
    own_partials: Records  # one source's share of its peaks
    polyphony: int  # 0: detect it
    f0_floor: float
    min_share: float


@kernel
def hop(stream: Stream, count: int, state: State, stage: NoteStage) -> int:
    # Frames below the gate go down the line as rests, which lets the ones before them out.
    audible, now = advance(stream, count), stream.status[0].hops
    frames, graph = len(state.candidates.counts), state.graph
    state.candidates.counts[now % frames] = 0
    state.smoother.saliences[now % frames] = 0
    if audible:
        _judge_frame(stream, state, now % frames)
    _add_layer(state, (now - frames // 2) % frames, now % len(graph.widths))
    layer, vertex = follow_path(graph, now % len(graph.widths))
    chosen = graph.notes[layer, vertex, : graph.vertices[layer, vertex].size]
    found = filter_durations(state.durations, now, chosen, stage.observations)
    found = min(found, state.polyphony or found)  # a bridged rest may have added one
    mark_attacks(stage.observations[:found], state.describer.envelopes)
    return decide_notes(stage, found)


@kernel
def _judge_frame(stream: Stream, state: State, frame: int) -> None:
    status, candidates, known = stream.status[0], state.candidates, state.polyphony
    strictness = _SENSITIVITY_SPAN ** (limits.DEFAULT_SENSITIVITY - status.sensitivity)
    measure_spectrum(stream, state.spectrum)
    find_candidates(state.finder, state.spectrum, state.f0_floor * strictness, candidates, frame)
    if candidates.counts[frame] < known:
        find_candidates(state.finder, state.spectrum, 0.0, candidates, frame)
    count = candidates.counts[frame]
    if known:
        rules = Rules(min(known, count), known, 0.0, 0.0)
    else:
        faintest = math.sqrt(stream.gate[0].threshold)
        rules = Rules(1, _MAX_DETECTED, faintest, state.min_share * strictness)
    peaks, partials = candidates.peaks[frame, :count], candidates.partials[frame]
    score_combinations(state.judge, peaks, partials, rules, state.smoother.saliences[frame])


@kernel
def _add_layer(state: State, centre: int, layer: int) -> None:
    graph, count = state.graph, choose_combination(state.smoother, state.candidates, centre)
    graph.widths[layer] = max(1, count)
    for v in range(graph.widths[layer]):
        vertex, choice = graph.vertices[layer, v], state.smoother.best[v]
        vertex.salience, vertex.size, graph.intensities[layer, v] = choice.salience, 0, 0.0
        if count:
            _sum_intensities(state, choice, graph.intensities[layer, v])
            vertex.size = _write_notes(state, choice, graph.notes[layer, v])


@kernel
def _infer(state: State, frame: int, combination: int) -> None:
    peaks = state.candidates.peaks[frame, : state.candidates.counts[frame]]
    label_overlaps(state.judge, peaks)
    infer_patterns(state.judge, peaks, state.candidates.partials[frame], combination)


@kernel
def _sum_intensities(state: State, choice: Records, by_key: Doubles) -> None:
    find_twins(state.smoother.twins, state.candidates, choice.frame)
    for frame in range(len(state.candidates.counts)):
        twin = twin_of(state.smoother, frame, choice.combination)
        _infer(state, frame, twin)
        for c in range(state.candidates.counts[frame]):
            if twin >> c & 1:
                by_key[state.candidates.keys[frame, c]] += state.judge.intensities[c]


@kernel
def _write_notes(state: State, choice: Records, notes: Records) -> int:
    """Describe a combination's sources, the most intense first, and count them."""
    _infer(state, choice.frame, choice.combination)
    judge, waiting, count = state.judge, choice.combination, 0
    greatest = judge.intensities[_most_intense(judge.intensities, waiting)]
    while waiting:
        c, note = _most_intense(judge.intensities, waiting), notes[count]
        own = state.own_partials[: judge.lengths[c]]
        for h in range(len(own)):
            own[h] = state.candidates.partials[choice.frame, c, h]
            own[h].amplitude = judge.patterns[c, h]
        share = judge.intensities[c] / greatest
        odds = (share / state.min_share) ** 3  # 1 at the threshold, and steep enough for MIDI
        note.f0, note.confidence = own[0].hz, odds / (1 + odds)
        describe_partials(note, own, state.describer.places)
        waiting, count = waiting & ~(1 << c), count + 1
    return count


@kernel
def _most_intense(intensities: Doubles, combination: int) -> int:
    best = -1
    for c in range(len(intensities)):
        if combination >> c & 1 and (best < 0 or intensities[c] > intensities[best]):
            best = c
    return best
