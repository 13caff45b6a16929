import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch import RtpitchError
from rtpitch.common.limits import MAX_MODEL_BYTES
from rtpitch.common.modelfile import Model, load_model, save_model

MODEL = Model({"shapes": np.arange(12.0).reshape(3, 4)}, {"seed": 1}, ["Zoë's flute"])


def saved(folder, model=MODEL, kind="codebook", version=1):
    save_model(path := folder / "model.npz", model, kind=kind, version=version)
    return path


def load(path):
    return load_model(path, kind="codebook", version=1)


def test_a_model_comes_back_whole(tmp_path):
    model = load(saved(tmp_path))
    assert (model.recipe, model.credits) == (MODEL.recipe, MODEL.credits)
    np.testing.assert_array_equal(model.arrays["shapes"], MODEL.arrays["shapes"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format 2 .* upgrade rtpitch"),
        ({"kind": "detector"}, "not a codebook"),
        ({"model": Model({"a": np.array([np.nan])}, {}, [])}, "damaged"),
        ({"model": Model({"a": np.array([{}])}, {}, [])}, "damaged"),  # a pickle
        ({"model": Model({"a": np.zeros(MAX_MODEL_BYTES, np.uint8)}, {}, [])}, "limit of 16 MB"),
    ],
)
def test_a_model_that_cannot_be_used_says_why(tmp_path, change, message):
    with pytest.raises(RtpitchError, match=message):
        load(saved(tmp_path, **change))


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.floats(0, 1), st.binary(max_size=3), st.integers(0, 1000) | st.integers(0, 3))
def test_damage_is_reported_or_harmless(tmp_path_factory, place, inserted, removed):
    (tmp_path_factory.getbasetemp() / "model.npz").unlink(missing_ok=True)
    path = saved(tmp_path_factory.getbasetemp())
    whole = path.read_bytes()
    at = int(place * len(whole))
    path.write_bytes(whole[:at] + inserted + whole[at + removed :])
    try:
        model = load(path)
    except RtpitchError as error:
        assert str(path) in str(error)
    else:
        assert model.recipe == MODEL.recipe
        assert all((found == MODEL.arrays["shapes"]).all() for found in model.arrays.values())


def test_an_oversized_file_is_refused_with_the_limit_whatever_it_holds(tmp_path):
    (tmp_path / "large.npz").write_bytes(bytes(MAX_MODEL_BYTES + 1))
    with pytest.raises(RtpitchError, match="limit of 16 MB"):
        load(tmp_path / "large.npz")
