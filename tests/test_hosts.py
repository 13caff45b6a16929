"""What a plugin host checks, for every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch import Engine, Position
from rtpitch.evaluation.benchmark.hops import ODD_INPUTS
from rtpitch.methods import METHODS
from tests.support import pan, tone

pytestmark = pytest.mark.parametrize("method", METHODS)
seeded = settings(max_examples=6, deadline=None, derandomize=True, database=None)

SECONDS = 0.3
LAYOUTS = (
    (1, ()),
    (2, ()),
    (2, (Position(45),)),
    (2, (Position(30), Position(60, -0.125))),
    (2, (Position(0), Position(25, 18), Position(90))),
)
rates = st.sampled_from([8000, 11_025, 44_100, 48_000, 96_000, 192_000]) | st.integers(
    8000, 192_000
)
setups = st.tuples(rates, st.sampled_from(LAYOUTS)).map(lambda pair: (pair[0], *pair[1]))
block_sizes = st.lists(st.integers(0, 8192) | st.integers(0, 3), min_size=1, max_size=12)
pitches = st.floats(150, 450)


def music(setup, f0=220.0):
    rate, channels, _ = setup
    low, high = (tone(hz, SECONDS, rate, seed=n) for n, hz in enumerate((f0, 1.26 * f0)))
    stereo = pan(low, 30, rate=rate) + pan(high, 60, -0.125, rate)
    return stereo if channels == 2 else (low + high)[:, None]


def in_blocks(audio, sizes):
    edges = np.cumsum(np.resize([*sizes, 500], len(audio)))
    return np.split(audio, edges[edges < len(audio)])


def is_sane(frame):
    return len({source.id for source in frame.sources}) == len(frame.sources) <= 8 and all(
        np.isfinite([s.level_db, s.brightness]).all()
        and 0 <= s.confidence <= 1
        and 24 < s.f0 < 4500
        for s in frame.sources
    )


@seeded
@given(setups, block_sizes, pitches)
def test_any_blocking_gives_the_same_frames_on_time(method, setup, sizes, f0):
    audio, engine = music(setup, f0), Engine(*setup, method=method)
    whole = Engine(*setup, method=method).process(audio)

    assert [frame for block in in_blocks(audio, sizes) for frame in engine.process(block)] == whole
    hops = len(audio) * 200 // (3 * setup[0])
    assert [frame.time for frame in whole] == pytest.approx(0.015 * np.arange(hops))
    assert any(frame.sources for frame in whole)


@seeded
@given(setups, st.floats(0.3, 0.9))
def test_later_samples_never_change_earlier_frames(method, setup, share):
    audio = music(setup)
    changed, cut = audio.copy(), int(share * len(audio))
    changed[cut:] = music(setup, 333)[cut:]
    first, second = (Engine(*setup, method=method).process(each) for each in (audio, changed))

    complete = cut * 200 // (3 * setup[0])
    assert first[:complete] == second[:complete]
    assert first != second


@seeded
@given(setups, st.floats(0.05, 1))
def test_reset_equals_a_new_engine(method, setup, share):
    used, earlier = Engine(*setup, method=method), music(setup, 333)
    used.process(earlier[: int(share * len(earlier))])
    used.reset()
    assert used.process(music(setup)) == Engine(*setup, method=method).process(music(setup))


@seeded
@given(setups, setups, block_sizes)
def test_two_engines_do_not_affect_each_other(method, setup, other_setup, sizes):
    alone = Engine(*setup, method=method).process(music(setup))
    engine, other = Engine(*setup, method=method), Engine(*other_setup, method=method)
    frames, other_block = [], music(other_setup, 333)[: other_setup[0] // 60]
    for block in in_blocks(music(setup), sizes):
        frames += engine.process(block)
        other.process(other_block)
    assert frames == alone


ODD_SIGNALS = ODD_INPUTS | {
    "huge": lambda audio: 1e300 * audio,
    "a click": lambda audio: 1.0 * (audio == audio.max()),
    "half the rate": lambda audio: (-1.0) ** np.indices(audio.shape)[0],
}


@pytest.mark.parametrize("name", ODD_SIGNALS)
@settings(seeded, max_examples=3)
@given(setup=setups, counted=st.booleans(), gate_db=st.sampled_from([-55, -120]))
def test_odd_signals_give_finite_output(method, name, setup, counted, gate_db):
    polyphony = max(1, len(setup[2])) if counted else None
    engine = Engine(*setup, method=method, polyphony=polyphony, gate_db=gate_db)
    frames = engine.process(ODD_SIGNALS[name](music(setup)))
    if name in ("silence", "denormals", "infinity"):
        assert not any(frame.sources for frame in frames)

    frames += engine.process(music(setup))
    assert all(map(is_sane, frames))


@seeded
@given(setups, st.sampled_from([np.uint8, np.int16, np.int32]))
def test_every_sample_type_and_layout_reads_the_same(method, setup, whole):
    steps = np.round(127 * music(setup))
    floats, scale = steps / 128, 2 ** (8 * np.dtype(whole).itemsize - 8)
    integers = (steps * scale + 128 * (whole == np.uint8)).astype(whole)
    strided = np.repeat(floats, 2, axis=0)[::2]
    engine = Engine(*setup, method=method)
    expected = engine.process(floats)
    for audio in (floats.astype(np.float32), np.asfortranarray(floats), strided, integers):
        engine.reset()
        assert engine.process(audio) == expected
