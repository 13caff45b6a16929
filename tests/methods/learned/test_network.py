import numpy as np
import pytest

from rtpitch import Engine, RtpitchError
from rtpitch.common.modelfile import Model, save_model
from rtpitch.methods.learned.graph import RELATIONS, relate
from rtpitch.methods.learned.search import CANDIDATE
from rtpitch.methods.learned.weightfile import FORMAT, SHIPPED_DETECTOR, load_detector
from tests.support import ROOT, frames_of, tone

FORMAT_1 = ROOT / "tests" / "stored" / "detector-1.npz"


def test_relations_depend_on_interval_purity_and_position_alone():
    def relation(low, high, note_positions=(0, 0)):
        pool, relations = np.zeros(2, CANDIDATE), np.zeros((2, 2), np.uint16)
        pool["pitch"], pool["position"] = (low, high), note_positions
        relate(pool, relations)
        return relations[0, 1]

    assert relation(40, 52) == relation(55.5, 67.5)
    kinds = (40, 52), (52, 40), (40, 52.1), (40, 52, (0, 1)), (40, 47), (28, 96), (96, 28)
    assert len({relation(*kind) for kind in kinds}) == len(kinds)
    assert max(relation(*kind) for kind in kinds) < RELATIONS


def test_the_shipped_detector_is_small_and_says_how_it_was_made():
    model = load_detector(SHIPPED_DETECTOR).model
    assert SHIPPED_DETECTOR.stat().st_size < 2_000_000
    assert model.credits
    assert {"seed", "steps", "instruments"} <= set(model.recipe)
    assert not [name for name in model.recipe["instruments"] if "iowa" in name or "TimGM" in name]
    assert model.recipe["takes"] and "CC BY-SA 4.0" in " ".join(model.credits)


def test_a_detector_of_another_shape_is_refused(tmp_path):
    arrays = dict(load_detector(SHIPPED_DETECTOR).model.arrays)
    arrays["trunk"] = arrays["trunk"][1:]
    save_model(tmp_path / "odd.npz", Model(arrays, {}, []), kind="detector", version=FORMAT)
    with pytest.raises(RtpitchError, match="no usable 'trunk' layer"):
        Engine(detector=tmp_path / "odd.npz")


def test_a_detector_of_a_later_design_is_refused(tmp_path):
    arrays = {**load_detector(SHIPPED_DETECTOR).model.arrays, "design": np.array([99])}
    save_model(tmp_path / "later.npz", Model(arrays, {}, []), kind="detector", version=FORMAT)
    with pytest.raises(RtpitchError, match="unknown design; upgrade"):
        Engine(detector=tmp_path / "later.npz")


def test_a_detector_of_format_1_hears_what_it_heard_and_plays_notes():
    assert load_detector(FORMAT_1).model.version == 1
    frames = frames_of(tone(196) + tone(277, seed=1), detector=FORMAT_1)
    read = [(source.f0, source.confidence) for source in frames[30].sources]
    as_released = [(195.9999, 0.9980), (277.0001, 0.9990)]
    assert np.array(read) == pytest.approx(np.array(as_released), abs=5e-4)
    assert len({note.id for frame in frames for note in frame.notes}) == len(frames[-1].notes) == 2
