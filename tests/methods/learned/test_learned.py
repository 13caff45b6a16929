"""The default method, heard through the engine."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from rtpitch import Engine, Position
from tests.support import RATE, cents, frames_of, pan, string, tone

SETTLED = slice(14, None)
LEFT_RIGHT = [Position(0), Position(90)]


def noise(seconds=0.5, level=1e-4):
    return np.random.default_rng(0).normal(0, level, round(seconds * RATE))


def assert_reads(audio, pitches, within, **options):
    frames = frames_of(audio, **options)[SETTLED]
    for frame in frames:
        assert len(frame.sources) == len(pitches), frame
        assert abs(cents([source.f0 for source in frame.sources], pitches)).max() < within, frame
    assert len({source.id for frame in frames for source in frame.sources}) == len(pitches)
    return frames[-1].sources


@pytest.mark.parametrize("f0", [41.2, 49, 65.4, 98, 164.8, 261.6, 440, 932.3, 1568, 2093, 4186])
def test_one_note_anywhere_in_the_range(f0):
    assert_reads(tone(f0) + noise(), [f0], within=0.2)


@pytest.mark.parametrize("f0", [27.5, 30.9, 36.7])
def test_the_lowest_notes(f0):
    assert_reads(tone(f0) + noise(), [f0], within=8)


@pytest.mark.parametrize("rate", [8000, 22_050, 44_100, 192_000])
def test_any_rate(rate):
    assert_reads(tone(440, rate=rate), [440], within=0.2, rate=rate)


def test_a_missing_fundamental_and_a_bare_sine():
    assert_reads(tone(147, harmonics=range(2, 10)) + noise(), [147], within=0.2)
    assert_reads(tone(440, harmonics=[1]) + noise(), [440], within=0.2)


@pytest.mark.parametrize("pitches", [(260, 390), (196, 247, 293), (147, 220, 311, 370, 523)])
def test_chords(pitches):
    audio = sum(tone(f0, seed=n) for n, f0 in enumerate(pitches)) + noise()
    assert_reads(audio, pitches, within=0.5)


@pytest.mark.parametrize(
    ("f0", "stiffness"), [(55, 1.5e-4), (196, 1e-4), (523, 8e-4), (1047, 2e-3)]
)
def test_a_stretched_string_reads_its_first_partial(f0, stiffness):
    assert_reads(string(f0, stiffness) + noise(), [f0], within=1.5)


def test_vibrato_is_followed_without_lag():
    def f0(time):
        return 440 * 2 ** (50 * np.sin(2 * np.pi * 6 * time) / 1200)

    frames = frames_of(tone(f0(np.arange(RATE) / RATE)))[SETTLED]
    assert len({source.id for frame in frames for source in frame.sources}) == 1
    assert max(abs(cents(frame.sources[0].f0, f0(frame.time))) for frame in frames) < 3


def test_a_note_that_is_plucked_again_has_a_new_id():
    pluck = string(220, 5e-5, 0.4) * np.exp(-5 * np.arange(round(0.4 * RATE)) / RATE)
    frames = frames_of(np.tile(pluck, 3) + noise(1.2))
    assert len({s.id for frame in frames for s in frame.sources if abs(s.f0 - 220) < 5}) == 3


@pytest.mark.parametrize(
    "places",
    [
        [(30, 0), (60, 0)],
        [(25, 18), (65, -18)],
        [(0, 0), (45, 0), (90, 0)],
        [(30, 0.125), (25, 0.125), (60, -0.125), (65, -0.125)],
    ],
)
def test_each_note_has_its_position_and_level(places):
    pitches = [196, 277, 349, 494][: len(places)]
    notes = [tone(f0, seed=n) for n, f0 in enumerate(pitches)]
    audio = sum(pan(note, *place) for note, place in zip(notes, places, strict=True))
    sources = assert_reads(audio, pitches, within=1, positions=[Position(*p) for p in places])

    assert [source.position for source in sources] == list(range(len(places)))
    for source, note in zip(sources, notes, strict=True):
        assert source.level_db == pytest.approx(10 * np.log10(2 * note.var()), abs=2)
        assert source.confidence > 0.7


def test_eight_positions():
    positions = [Position(angle) for angle in np.linspace(3, 87, 8)]
    audio = pan(tone(220), positions[1].angle) + pan(tone(311), positions[5].angle)
    assert [s.position for s in assert_reads(audio, [220, 311], 1, positions=positions)] == [1, 5]


def test_unknown_panning_loses_nothing_to_opposed_channels():
    (source,) = assert_reads(np.outer(tone(330), [1, -1]), [330], within=0.2)
    assert source.position is None


@pytest.mark.parametrize("angle", [20, 45, 60])
def test_a_note_on_both_channels_is_one_source(angle):
    frames = frames_of(pan(tone(262), angle), positions=LEFT_RIGHT)[SETTLED]
    assert {len(frame.sources) for frame in frames} == {1}
    assert len({frame.sources[0].id for frame in frames}) == 1


@pytest.mark.parametrize("angles", [(0, 90), (30, 60), (0, 45, 90)])
def test_a_unison_on_two_positions_is_two_sources(angles):
    audio = pan(tone(440), angles[0]) + pan(tone(442, seed=1), angles[1])
    sources = assert_reads(audio, [440, 442], 0.5, positions=[Position(a) for a in angles])
    assert [source.position for source in sources] == [0, 1]


@pytest.mark.parametrize(
    "audio",
    [
        noise(1, 0.05),
        signal.lfilter([1], [1, -0.98], noise(1, 0.01)),
        np.full(RATE, 0.3),
        tone(50, 1, level=0.004) + noise(1),
        tone(60, 1, level=0.004, harmonics=[1, 3, 5, 7]) + noise(1),
        tone(100, 1, level=0.004) + noise(1),
    ],
    ids=["white", "rumble", "DC", "50 Hz hum", "60 Hz hum", "100 Hz buzz"],
)
def test_no_notes_in(audio):
    frames = frames_of(audio)
    assert not any(frame.notes for frame in frames)
    # Any sudden sound may be an attack, and a swell of rumble may pass for one.
    assert sum(bool(frame.sources) for frame in frames[4:]) <= 1


@pytest.mark.parametrize("f0", [49, 98])
def test_a_quiet_bass_note_is_not_hum(f0):
    """Unlike hum, it begins."""
    note = np.pad(tone(f0, 0.4, level=0.004), (RATE // 10, 0))
    assert_reads(note + noise(level=1e-5), [f0], within=0.5)


def test_drums_and_rooms_hardly_give_notes(data):
    frames = []
    for path in sorted((data / "unpitched" / "test").glob("*.flac")):
        audio, rate = soundfile.read(path)
        frames += frames_of(audio, rate)
    assert np.mean([bool(frame.sources) for frame in frames]) < 0.02


def test_a_real_quartet(data):
    parts = "violin", "clarinet", "saxophone", "bassoon"
    stems = [soundfile.read(data / "quartets" / "01" / f"{part}.flac") for part in parts]
    truth = np.loadtxt(data / "quartets" / "01" / "f0.csv", delimiter=",", skiprows=1)
    audio, hits, total = sum(stem for stem, _ in stems), 0, 0
    engine, counts = Engine(stems[0][1], 1), []
    for frame in engine.process(audio):
        row = truth[abs(truth[:, 0] - frame.time).argmin(), 1:]
        hits += sum(any(abs(cents(s.f0, row[row > 0])) < 50) for s in frame.sources)
        total += len(frame.sources) + np.count_nonzero(row)
    assert 2 * hits / total > 0.85

    for sensitivity in (0, 0.5, 1):
        engine.sensitivity = sensitivity
        counts.append(sum(len(frame.sources) for frame in engine.process(audio[:200_000])))
    assert counts[0] < counts[1] < counts[2]


def test_known_polyphony_and_range():
    audio = tone(196) + tone(277, seed=1) + tone(349, seed=2)
    assert {len(frame.sources) for frame in frames_of(audio, polyphony=2)[SETTLED]} == {2}
    assert_reads(audio, [277], within=5, fmin=220, fmax=330)
