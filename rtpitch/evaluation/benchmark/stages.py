"""Where the default method's time goes: its hop, taken apart into one call a stage."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from rtpitch.common import limits
from rtpitch.dsp.jit import compile_for
from rtpitch.dsp.stream import advance, make_stream
from rtpitch.evaluation.benchmark.hops import Case
from rtpitch.methods.learned import Learned, decide
from rtpitch.methods.learned.frontend import describe_candidates
from rtpitch.methods.learned.network import forward
from rtpitch.methods.learned.search import find_candidates
from rtpitch.methods.learned.spectra import analyse
from rtpitch.methods.protocol import Setup
from rtpitch.notes.stage import decide_notes, make_note_stage


def stage_shares(case: Case, seconds: float) -> dict[str, float]:
    """Return each stage's share of the time in compiled code."""
    setup = Setup(case.rate, case.channels, tuple(case.panning), None, None, None)
    method = Learned(setup)
    stream = make_stream(case.rate, case.channels, method.rate, method.history)
    stream.status["sensitivity"] = limits.DEFAULT_SENSITIVITY
    state, front, notes = method.state, method.state.front, make_note_stage(setup.bounds)
    spent: dict[str, float] = defaultdict(float)
    entries: dict[str, Callable[..., Any]] = {}

    def timed(stage: str, function: Callable[..., Any], *arguments: object) -> Any:
        if stage not in entries:
            entries[stage] = compile_for(function, *arguments)
        start = time.perf_counter()
        result = entries[stage](*arguments)
        spent[stage] += time.perf_counter() - start
        return result

    for block in case.blocks(seconds):
        stream.pending[:, : len(block)] = block.T
        timed("resampling", advance, stream, len(block))
        timed("spectra and steering", analyse, front.spectra, stream, False)
        count = timed("grid search", find_candidates, front.search, front.spectra)
        timed("features", describe_candidates, front, stream, count, state.activity.features)
        timed("detector", forward, state.weights, front.search.pool[:count], state.activity)
        count = timed("least squares", decide, stream, state, notes.observations)
        timed("notes", decide_notes, notes, count)
    return {stage: part / sum(spent.values()) for stage, part in spent.items()}
