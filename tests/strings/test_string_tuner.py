import numpy as np
import pytest
import soundfile

from rtpitch import RtpitchError
from rtpitch.strings.sets import parse_strings
from rtpitch.strings.tuner import StringTuner
from rtpitch.tuning import Tuning

RATE = 16_000


def targets(name="guitar"):
    return [Tuning().key_hz(key) for key in parse_strings(name)]


def pluck(f0_hz, seconds=2.0, rate=RATE, *, stiffness=3e-5, partials=16, pulls_cents=()):
    """A stiff string whose higher partials die sooner."""
    time, rng = np.arange(round(seconds * rate)) / rate, np.random.default_rng(round(f0_hz))
    pulls, sound = dict(enumerate(pulls_cents, start=1)), np.zeros(len(time))
    for n in range(1, min(partials + 1, int(0.45 * rate / f0_hz))):
        hz = n * f0_hz * np.sqrt((1 + stiffness * n**2) / (1 + stiffness))
        hz *= 2 ** (pulls.get(n, 0) / 1200)
        sound += np.sin(2 * np.pi * hz * time + rng.uniform(0, 6)) * np.exp(-time * n**0.5) / n
    return 0.05 * sound


def strum(targets_hz, errors_cents, **options):
    pitches = np.multiply(targets_hz, np.exp2(np.divide(errors_cents, 1200)))
    return sum(pluck(hz, **options) for hz in pitches)


def read(audio, targets_hz, rate=RATE):
    tuner = StringTuner(targets_hz, rate)
    tuner.feed(audio)
    return tuner.readings()


def states(readings):
    return [reading.state for reading in readings]


@pytest.mark.parametrize(
    "name", ["guitar", "drop-d", "dadgad", "guitar-7", "bass", "bass-5", "ukulele", "cello"]
)
def test_a_strum_gives_every_strings_error(name):
    errors = [-22, 9, 27, -6, 16, -41, 3][: len(targets(name))]
    readings = read(strum(targets(name), errors), targets(name))
    assert [reading.cents for reading in readings] == pytest.approx(errors, abs=1)


@pytest.mark.parametrize("rate", [8_000, 44_100, 192_000])
def test_any_sample_rate(rate):
    errors = [12, -7, 25, -18]
    audio = strum(targets("viola"), errors, rate=rate, seconds=1, partials=6)
    readings = read(audio, targets("viola"), rate)
    assert [reading.cents for reading in readings] == pytest.approx(errors, abs=1)


@pytest.mark.parametrize("string", range(6))
def test_one_string_leaves_the_others_silent(string):
    readings = read(pluck(targets()[string] * 2 ** (8 / 1200)), targets())
    assert readings.pop(string).cents == pytest.approx(8, abs=0.2)
    assert states(readings) == ["silent"] * 5


def test_a_pure_tone_reads_like_any_other():
    sine = 0.1 * np.sin(2 * np.pi * 441 * np.arange(RATE) / RATE)
    readings = read(sine, targets("violin"))
    assert states(readings) == ["silent", "silent", "measured", "silent"]
    assert readings[2].f0_hz == pytest.approx(441, abs=0.05)


def test_low_partials_pulled_by_the_body_do_not_move_the_reading():
    (reading,) = read(pluck(110, pulls_cents=(15, -10)), [110])
    assert reading.cents == pytest.approx(0, abs=1)


def test_a_string_hidden_in_anothers_partials_is_uncertain():
    low, middle = pluck(100, stiffness=0), pluck(133, stiffness=0)
    high = 0.05 * pluck(400, stiffness=0, partials=4)
    readings = read(low + middle + high, [100, 133, 400])
    assert states(readings) == ["measured", "measured", "uncertain"]
    assert readings[2].f0_hz is readings[2].cents is None


@pytest.mark.parametrize("errors", [[-15, 15], [10]])
def test_two_strings_on_one_note_are_uncertain(errors):
    readings = read(strum([220] * len(errors), errors), [220, 220])
    assert states(readings) == ["uncertain", "uncertain"]


def test_two_pitches_for_one_string_are_uncertain():
    assert states(read(strum([220, 220], [-25, 25]), [220])) == ["uncertain"]


@pytest.mark.parametrize("level", [0, 0.3, np.nan, np.inf])
def test_a_constant_is_silent(level):
    assert states(read(np.full(RATE, level), targets())) == ["silent"] * 6


@pytest.mark.parametrize("seconds", [0.4, 1, 2])
def test_noise_is_never_measured(seconds):
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(0, 0.05, round(seconds * RATE))
        assert "measured" not in states(read(noise, targets()))


def test_a_new_pluck_replaces_the_old_reading():
    audio = np.concatenate([strum([110], [-20], seconds=1), strum([110], [10], seconds=0.6)])
    assert read(audio, [110])[0].cents == pytest.approx(10, abs=0.5)


def test_readings_end_with_the_sound_and_on_reset():
    tuner = StringTuner([110], RATE)
    for stop in (lambda: tuner.feed(np.zeros(RATE // 2)), tuner.reset):
        tuner.feed(pluck(110, 1))
        assert states(tuner.readings()) == ["measured"]
        stop()
        assert states(tuner.readings()) == ["silent"]


def test_blocking_makes_no_difference():
    audio, tuner = strum(targets(), [5, -9, 14, -20, 25, -30]), StringTuner(targets(), RATE)
    for block in np.split(audio, [0, 1, 1, 500, 777, 20_000]):
        tuner.feed(block)
    assert tuner.readings() == read(audio, targets())


def test_channels_in_opposite_phase_do_not_cancel():
    assert read(np.outer(pluck(110), [1, -1]), [110])[0].cents == pytest.approx(0, abs=0.2)


def test_an_impossible_target_is_refused():
    with pytest.raises(RtpitchError, match="20 to 2500 Hz"):
        StringTuner([0], RATE)


def heard(readings):
    return {
        n: round(r.cents) if r.cents else r.state
        for n, r in enumerate(readings)
        if r.state != "silent"
    }


@pytest.mark.parametrize(("string", "cents"), [(0, -200), (0, -500), (5, 300), (1, -45)])
def test_a_string_that_is_far_out_reads_true_and_alone(string, cents):
    assert heard(read(strum([targets()[string]], [cents]), targets())) == {string: cents}


def test_a_pitch_between_two_strings_is_either_until_one_is_locked():
    tuner, audio = StringTuner(targets(), RATE), strum([targets()[4]], [-170])
    tuner.feed(audio)
    assert heard(tuner.readings()) == {3: 230, 4: -170}
    assert [reading.rival for reading in tuner.readings()] == [None, None, None, 4, 3, None]
    tuner.reset()
    tuner.locked = 4
    tuner.feed(strum([targets()[4]], [-410]))  # which would pass for the next string
    assert heard(tuner.readings()) == {4: -410}


def test_one_string_far_out_in_a_strum():
    errors = [-170, 9, 27, -6, 16, -21]
    readings = read(strum(targets(), errors), targets())
    assert [reading.cents for reading in readings] == pytest.approx(errors, abs=1)


@pytest.mark.parametrize("played", [(0, 1), (1, 2), (4, 5), (0, 3)])
def test_two_strings_leave_the_others_silent(played):
    audio = strum([targets()[n] for n in played], [-12, 14])
    assert heard(read(audio, targets())) == dict(zip(played, (-12, 14), strict=True))


@pytest.mark.parametrize(
    ("path", "cents", "strings"),
    [
        ("iowa/guitar/59_mf.flac", -200, {3, 4}),
        ("iowa/guitar/40_mf.flac", -200, {0}),
        ("plucked/guitar_archtop_microphone/45_vl2_rr1.flac", 0, {1}),
    ],
)
def test_a_real_string_alone_shows_no_other(data, path, cents, strings):
    audio, rate = soundfile.read(data / "notes" / path)
    for seconds in 0.5, 1, 2:
        readings = read(
            audio[: round(seconds * rate)], targets(), round(rate * 2 ** (cents / 1200))
        )
        assert set(heard(readings)) == strings
