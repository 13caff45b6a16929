import math
import tracemalloc

import mir_eval
import numpy as np
import pytest

from rtpitch import Frame, Note
from rtpitch.evaluation.notes import FoundNote, NoteCollector, Tally, score_notes
from rtpitch.files.read.labels import Label


def hz(key):
    return 440 * 2 ** ((key - 69) / 12)


def found(onset, pitch, key=None):
    return FoundNote(onset, onset + 0.5, hz(pitch), key or round(pitch))


def frames(*hops):
    """Each hop maps the ids of its notes to their pitches."""
    for hop, notes in enumerate(hops):
        yield Frame(hop * 0.015, (), tuple(Note(i, hz(p), hz(p), -1) for i, p in notes.items()))


def test_a_note_has_its_first_key_its_median_pitch_and_the_times_of_its_frames():
    collector = NoteCollector()
    for frame in frames({}, {1: 59.2}, {1: 60.1}, {1: 63, 2: 70}, {3: 60, 2: 71}):
        collector.add([frame])
    np.testing.assert_allclose(
        collector.notes(),
        [(0.015, 0.06, hz(60.1), 59), (0.045, 0.075, hz(70.5), 70), (0.06, 0.075, hz(60), 60)],
    )


def test_a_drone_takes_no_more_memory_as_it_goes_on():
    collector, hops = NoteCollector(), list(frames(*({1: 60 + i / 500} for i in range(100))))
    collector.add(hops)
    tracemalloc.start()
    for _ in range(200):
        collector.add(hops)
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 20_000


@pytest.mark.parametrize(
    ("onset", "pitch", "right"),
    [(0.95, 60, 1), (0.949, 60, 0), (1.1, 60, 1), (1.101, 60, 0), (1, 60.49, 1), (1, 59.49, 0)],
)
def test_a_right_note_is_near_in_time_and_pitch(onset, pitch, right):
    assert score_notes([Label(1, 2, hz(60))], [found(onset, pitch)], 3).correct == right


def test_the_figures_of_two_takes_pooled():
    labels = [Label(1, 2, hz(60)), Label(1, 2, hz(60)), Label(3, 4, hz(64))]
    one = score_notes(labels, [found(1.005, 60), found(3.06, 64), found(3.025, 64, 63)], 20)
    pooled = one + score_notes([Label(0, 1, hz(50))], [found(0.075, 50), found(5, 50)], 10)
    assert (pooled.precision, pooled.recall, pooled.f_measure) == (3 / 5, 3 / 4, 6 / 9)
    assert (pooled.keys, pooled.extra_a_minute) == (2 / 3, 4)
    assert (pooled.delay_ms, pooled.delay_p90_ms) == pytest.approx((40, 80))


def test_nothing_scores_nought_and_has_no_delay():
    assert (Tally().f_measure, Tally().extra_a_minute) == (0, 0)
    assert math.isnan(Tally().delay_ms)


def test_as_many_notes_are_right_as_mir_eval_can_pair():
    rng = np.random.default_rng(0)
    onsets, keys = rng.uniform(1, 20, (2, 400)), rng.integers(60, 64, (2, 400))
    labels = [Label(t, t + 1, hz(key)) for t, key in zip(onsets[0], keys[0], strict=True)]
    tally = score_notes(labels, map(found, onsets[1], keys[1]), 20)
    centred = onsets[..., None] + [[[0.025, 1]], [[0, 1]]]
    pairs = mir_eval.transcription.match_notes(
        centred[0], hz(keys[0]), centred[1], hz(keys[1]), onset_tolerance=0.075, offset_ratio=None
    )
    assert tally.correct == len(pairs) > 100
