"""The four Hansen methods, through the engine."""

import numpy as np
import pytest
from scipy import signal

from rtpitch import Engine, Position
from rtpitch.common.errors import RtpitchError
from rtpitch.evaluation.metrics import pooled, score_audio
from rtpitch.evaluation.quartets import read_quartets
from tests.support import RATE, cents, frames_of, pan, tone

METHODS = "hansen", "hansen-ls", "hansen-2015", "hansen-2017"


def settled(audio, method="hansen", **options):
    return [frame.sources for frame in frames_of(audio, method=method, **options)[6:]]


def share_right(frames, pitches, tolerance=15):
    return np.mean(
        [
            len(sources) == len(pitches)
            and np.all(abs(cents([source.f0 for source in sources], pitches)) < tolerance)
            for sources in frames
        ]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("f0", [110.5, 146.8, 220.4, 329.6, 440, 698.5, 987.8])
def test_one_note_is_found_between_grid_points(method, f0):
    frames = settled(pan(tone(f0), 20), method)
    assert share_right(frames, [f0], 2) == 1
    assert len({source.id for (source,) in frames}) == 1


@pytest.mark.parametrize(
    ("method", "polyphony"), [("hansen", None), ("hansen", 2), ("hansen-2017", 2)]
)
def test_a_fifth_is_two_notes_and_not_their_common_subharmonic(method, polyphony):
    fifth = tone(260, harmonics=range(1, 11)) + tone(390, seed=1)
    assert share_right(settled(fifth, method, polyphony=polyphony), [260, 390]) > 0.95


def test_free_amplitudes_take_a_fifth_for_its_subharmonic():
    assert share_right(settled(tone(260) + tone(390), "hansen-ls", polyphony=1), [130]) > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_fundamental_is_still_the_pitch(method):
    assert share_right(settled(tone(220, harmonics=range(2, 9)), method, polyphony=1), [220]) == 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "places", [((0, 0), (90, 0)), ((15, 0.125), (75, -0.125)), ((25, 18), (65, -18))]
)
def test_each_note_is_given_its_position(method, places):
    audio = pan(tone(440), *places[0]) + pan(tone(554, seed=1), *places[1])
    frames = settled(audio, method, positions=[Position(*p) for p in places], fmin=200)
    assert share_right(frames, [440, 554]) > 0.9
    assert np.mean([[s.position for s in sources] == [0, 1] for sources in frames]) > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_a_delay_of_40_ms_alone_tells_positions_apart(method):
    positions = [Position(45, -40), Position(45, 40)]
    frames = settled(pan(tone(331), 45, 40), method, positions=positions)
    assert share_right(frames, [331], 2) == 1
    assert {source.position for (source,) in frames} == {1}


@pytest.mark.parametrize("method", METHODS)
def test_one_player_among_eight_positions_is_heard_once(method):
    positions = [Position(angle) for angle in np.linspace(0, 90, 8)]
    frames = settled(pan(tone(330), positions[5].angle), method, positions=positions)
    assert [[source.position for source in sources] for sources in frames] == [[5]] * len(frames)


def test_unknown_panning_does_not_cancel_opposite_phases():
    frames = settled(np.outer(tone(330), [1, -1]))
    assert share_right(frames, [330], 2) == 1
    assert frames[0][0].position is None


def test_a_unison_on_two_sides_is_two_notes():
    audio = np.c_[tone(330), tone(332, seed=1)]
    assert share_right(settled(audio, positions=[Position(0), Position(90)]), [330, 332], 2) == 1


@pytest.mark.parametrize("method", ["hansen", "hansen-ls", "hansen-2017"])
@pytest.mark.parametrize("polyphony", [1, 3, 8])
def test_a_known_polyphony_is_kept_to(method, polyphony):
    frames = settled(tone(220) + tone(311), method, polyphony=polyphony)
    assert {len(sources) for sources in frames} == {polyphony}


def test_2015_refuses_more_notes_than_positions():
    with pytest.raises(RtpitchError, match="one pitch a position; use at most 2"):
        Engine(positions=[Position(30), Position(60)], method="hansen-2015", polyphony=3)


def test_a_position_is_searched_only_within_its_own_limits():
    audio = pan(tone(220) + tone(587) / 2 + tone(740) / 4, 30)
    positions = [Position(30, fmin=500, polyphony=1), Position(60, fmin=1500)]
    assert share_right(settled(audio, positions=positions), [587]) > 0.9


def test_sensitivity_admits_a_faint_note():
    audio = tone(330) + tone(466) / 10
    assert share_right(settled(audio, sensitivity=0.5), [330]) == 1
    assert share_right(settled(audio, sensitivity=0.8), [330, 466]) > 0.8


def test_level_and_brightness_describe_the_partials():
    (sine,), (rich,) = (
        settled(pan(tone(440, harmonics=numbers), 30), positions=[Position(30)])[-1]
        for numbers in ([1], [1, 2, 3])
    )
    power = 1 / np.arange(1, 4) ** 2
    assert sine.level_db == pytest.approx(-20, abs=0.2)
    assert rich.level_db == pytest.approx(-20 + 10 * np.log10(power.sum()), abs=0.2)
    assert sine.brightness == pytest.approx(0, abs=0.01)
    assert rich.brightness == pytest.approx(1 - power.sum() / (power @ [1, 2, 3]), abs=0.01)
    assert 0.9 < sine.confidence <= 1


def test_a_note_struck_again_gets_a_new_id():
    decay = np.tile(np.exp(-np.arange(RATE // 2) / RATE * 6), 2)
    assert len({s.id for (s,) in settled(tone(330, 1) * decay, polyphony=1)}) == 2


def test_on_real_quartets_the_codebook_and_the_panning_each_help(data):
    quartets = read_quartets(data, 3)

    def error(method, positions):
        engine = Engine(44_100, 2, positions, method=method, polyphony=4, fmin=100)
        return pooled(
            score_audio(engine, quartet.panned((30, 30, 60, 60)), quartet.truth())
            for quartet in quartets
        ).e_tot

    duo = [Position(30), Position(60)]
    full = error("hansen", duo)
    assert full < 0.35
    assert error("hansen", [Position(45)]) > full + 0.03
    assert error("hansen-ls", duo) > full + 0.15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("centre_hz", [120, 400])
def test_coloured_noise_is_no_note(method, centre_hz):
    band = signal.butter(2, [centre_hz / 2, centre_hz * 2], "bandpass", fs=RATE, output="sos")
    rumble = signal.sosfilt(band, np.random.default_rng(0).normal(0, 0.3, 3 * RATE))
    assert np.mean([bool(sources) for sources in settled(rumble, method)]) < 0.1
