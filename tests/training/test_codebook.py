"""Training a codebook, its file, and the shipped ones."""

import numpy as np
import pytest
import soundfile

from rtpitch import Engine
from rtpitch.common.errors import RtpitchError
from rtpitch.common.modelfile import Model, save_model
from rtpitch.methods.hansen.codebook import SHIPPED_CODEBOOKS, load_codebook, save_codebook
from rtpitch.training.codebook import harmonic_magnitudes, train_codebook
from rtpitch.training.notes import find_notes
from tests.support import RATE, frames_of, rtpitch, tone

TIMBRES = {"hollow": (1, 3, 5), "full": (1, 2, 3, 4)}


def unit_shape(numbers):
    shape = np.array([(h in numbers) / h for h in range(1, 21)])
    return shape / np.linalg.norm(shape)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notes")
    for name, numbers in TIMBRES.items():
        (folder / name).mkdir()
        for f0 in (220, 311.1, 440):
            soundfile.write(folder / name / f"{f0}.wav", tone(f0, harmonics=numbers), RATE)
    return folder


def test_magnitudes_are_measured_in_the_loud_frames_only():
    note = np.r_[tone(300.4, rate=8000, harmonics=(1, 3, 5)), tone(300, rate=8000) / 100]
    vectors = harmonic_magnitudes(note, 303)
    assert 30 <= len(vectors) <= 34
    np.testing.assert_allclose(np.median(vectors, axis=0), unit_shape((1, 3, 5)), atol=0.01)


def test_training_finds_each_timbre_and_repeats_exactly(folder):
    shares = []
    model = train_codebook(find_notes([folder]), size=2, progress=shares.append)
    shapes = model.arrays["shapes"]
    expected = [unit_shape(numbers) for numbers in TIMBRES.values()]
    np.testing.assert_allclose(shapes[shapes[:, 1].argsort()], expected, atol=0.02)
    assert np.array_equal(shapes, train_codebook(find_notes([folder]), size=2).arrays["shapes"])
    assert len(shares) == 6
    assert shares == sorted(shares)


def test_notes_outside_the_range_are_left_out(folder):
    model = train_codebook(find_notes([folder]), size=2, fmin=300, fmax=400)
    assert list(model.recipe["notes"].values()) == [1, 1]
    with pytest.raises(RtpitchError, match="0 different frames, too few for 20"):
        train_codebook(find_notes([folder]), fmin=1000)


def test_the_command_skips_bad_files_and_the_engine_uses_its_result(folder, tmp_path):
    (tmp_path / "broken.wav").write_text("not audio")
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, RATE), RATE)
    output = tmp_path / "mine.npz"
    done = rtpitch(
        "train", "codebook", folder / "hollow", tmp_path, "-o", output, "--size=1", "--credit=Zoë"
    )
    assert done.returncode == 0
    assert done.stderr.count("warning: skipped") == 2
    assert "3 of 5 notes" in done.stderr
    assert load_codebook(output).credits == ["Zoë"]
    # A codebook that knows these notes have no even harmonics hears an octave as two.
    octave = tone(220, harmonics=(1, 3, 5)) + tone(440, harmonics=(1, 3, 5), seed=1) / 2
    frames = frames_of(octave, method="hansen", codebook=output, polyphony=2)
    assert {tuple(round(s.f0) for s in frame.sources) for frame in frames[4:]} == {(220, 440)}
    assert frames != frames_of(octave, method="hansen", polyphony=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [(["-o", "book.wav"], "like codebook.npz"), (["-o", "no/book.npz"], "cannot write")],
)
def test_the_command_refuses_an_output_in_one_line(folder, tmp_path, options, message):
    done = rtpitch("train", "codebook", folder, *options, cwd=tmp_path)
    assert done.returncode == 1
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", SHIPPED_CODEBOOKS)
def test_a_shipped_codebook_has_its_recipe_and_credits(name):
    model = load_codebook(name.upper())
    np.testing.assert_allclose(np.linalg.norm(model.arrays["shapes"], axis=1), np.ones(20))
    assert model.recipe["frames"] > 1000
    assert model.credits


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        (np.ones(5), "has shape"),
        (np.ones((257, 5)), "has shape"),
        (np.ones((2, 21)), "has shape"),
        (np.zeros((2, 5)), "negative or empty"),
        (-np.ones((2, 5)), "negative or empty"),
        (np.full((2, 5), np.nan), "damaged"),
    ],
)
def test_a_malformed_codebook_is_refused(tmp_path, shapes, message):
    save_codebook(tmp_path / "bad.npz", Model({"shapes": shapes}, {}, []))
    with pytest.raises(RtpitchError, match=message):
        Engine(method="hansen", codebook=tmp_path / "bad.npz")


@pytest.mark.parametrize("method", ["hansen", "hansen-2017"])
def test_a_codebook_of_any_scale_with_empty_low_harmonics_works(tmp_path, method):
    shapes = np.array([np.eye(20)[19], 1e300 / np.arange(1, 21)])
    save_codebook(tmp_path / "odd.npz", Model({"shapes": shapes}, {}, []))
    (source,) = frames_of(tone(330), method=method, codebook=tmp_path / "odd.npz")[-1].sources
    assert source.f0 == pytest.approx(330, abs=0.2)


def test_a_wrong_name_path_or_format_is_explained(tmp_path):
    save_model(tmp_path / "new.npz", load_codebook("all"), kind="codebook", version=2)
    for value, message in (
        ("string", "did you mean 'strings'"),
        (tmp_path / "none.npz", "cannot read"),
        (tmp_path / "new.npz", "upgrade rtpitch"),
        (3, "use a path or a name"),
    ):
        with pytest.raises(RtpitchError, match=message):
            load_codebook(value)
