import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from rtpitch import RtpitchError
from rtpitch.methods.learned.design import DESIGNS, NEWEST_DESIGN
from rtpitch.methods.learned.network import OUTPUTS, Sizes, sizes_of
from rtpitch.methods.learned.weightfile import SHIPPED_DETECTOR, load_detector, save_detector
from rtpitch.training.detector import clips, fitting, recipe
from rtpitch.training.detector.clips import audible, make_clip
from rtpitch.training.detector.fitting import Plan, fit
from rtpitch.training.detector.material.bank import Bank
from rtpitch.training.detector.material.gathering import Material, split_bank
from rtpitch.training.detector.material.invented import invent_instrument
from rtpitch.training.detector.material.soundfonts import render_soundfont
from rtpitch.training.detector.material.takes import load_take
from rtpitch.training.detector.network import Network
from rtpitch.training.detector.refitting import hear
from rtpitch.training.detector.scenes import scene as scene_module
from rtpitch.training.detector.scenes.scene import make_scene
from rtpitch.training.detector.validation import validate
from tests.support import RATE, frames_of, need, rtpitch, tone

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
DESIGN = DESIGNS[NEWEST_DESIGN]
pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def bank():
    rng = np.random.default_rng(0)
    return Bank([(1.0, [invent_instrument(rng, str(n)) for n in range(20)])])


@pytest.fixture
def small_network(monkeypatch):
    monkeypatch.setattr(fitting, "SIZES", Sizes(64, 32, 32, 32, 1))


def write_take(path, late=0.0):
    """Eight slurred notes of 0.4 s, after a rest."""
    path.parent.mkdir(exist_ok=True)
    pitches = 220 * 2 ** (np.array([0, 2, 4, 5, 7, 5, 9, 12]) / 12)
    soundfile.write(path, np.pad(tone(np.repeat(pitches, round(0.4 * RATE))), RATE // 2), RATE)
    rows = (f"{0.5 + 0.4 * n + late},{0.9 + 0.4 * n + late},{hz}\n" for n, hz in enumerate(pitches))
    path.with_suffix(".notes.csv").write_text("onset,offset,hz\n" + "".join(rows))


def test_the_candidates_hold_the_true_pitches(bank):
    rng, wanted, labelled = np.random.default_rng(1), 0, 0
    for scene in (make_scene(rng, bank) for _ in range(10)):
        wanted += audible(scene.truth).sum()
        labelled += make_clip(scene, DESIGN).table[..., clips.SOUNDING].sum()
    assert 0.85 < labelled / wanted < 1.15


def test_every_kind_of_drill_is_a_scene_with_notes(bank, monkeypatch):
    monkeypatch.setattr(scene_module, "_DRILLED", 1)
    rng = np.random.default_rng(3)
    drills = [make_scene(rng, bank, drilling=True) for _ in range(60)]
    assert all(np.isfinite(drill.audio).all() and audible(drill.truth).any() for drill in drills)
    assert any(len(drill.preset) > 2 for drill in drills)


@pytest.mark.parametrize("positions", [0, 2])
def test_the_engine_runs_the_network_that_pytorch_trains(bank, positions):
    rng, weights = np.random.default_rng(2), load_detector(SHIPPED_DETECTOR).weights
    scenes = (make_scene(rng, bank) for _ in range(100))
    clip = make_clip(
        next(s for s in scenes if len(s.preset) == positions and len(s.note_positions)), DESIGN
    )
    network = Network(sizes_of(weights), DESIGN.link_semitones)
    network.take_weights(weights)
    features = torch.from_numpy(clip.features[:, None]) * clips.FEATURE_UNIT
    pitch, position = (
        torch.from_numpy(clip.table[:, None, :, n]) for n in (clips.PITCH, clips.POSITION)
    )
    with torch.no_grad():
        verdict = network(features, pitch, position, network.no_past(DESIGN.sizes(positions)[1]))
    shortlist, order = verdict.shortlist.sort()
    output = verdict.output.take_along_dim(order[..., None], 2)[position.gather(2, shortlist) >= 0]

    assert len(output) > 1000
    np.testing.assert_allclose(hear(weights, DESIGN, clip).output[:, :OUTPUTS], output, atol=2e-3)
    assert all((a == b).all() for a, b in zip(network.to_weights(), weights, strict=True))


def test_a_short_training_learns_notes_of_other_instruments(bank, small_network, tmp_path):
    training, held_out = split_bank(bank)
    assert held_out.names and not set(training.names) & set(held_out.names)
    weights = fit(training, DESIGN, Plan(steps=70, seed=0, learning_rate=3))
    save_detector(tmp_path / "short.npz", weights, DESIGN, {}, [])
    rng = np.random.default_rng(0)
    scores = validate(tmp_path / "short.npz", [make_scene(rng, held_out) for _ in range(20)], {})
    assert scores["F, mono"] > 0.5


def test_an_interrupted_run_goes_on_to_the_same_weights(bank, small_network, tmp_path, monkeypatch):
    def interrupt(step, _):
        if step == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(fitting, "_CHECKPOINT_STEPS", 2)
    plan, checkpoint, steps = Plan(steps=5, seed=1), tmp_path / "run.checkpoint", []
    with pytest.raises(KeyboardInterrupt):
        fit(bank, DESIGN, plan, checkpoint=checkpoint, on_step=interrupt)
    resumed = fit(bank, DESIGN, plan, checkpoint=checkpoint, on_step=lambda n, _: steps.append(n))
    assert steps == [3, 4, 5]
    assert all((a == b).all() for a, b in zip(resumed, fit(bank, DESIGN, plan), strict=True))

    with pytest.raises(RtpitchError, match="other steps, seed"):
        fit(bank, DESIGN, Plan(steps=5, seed=2), checkpoint=checkpoint)
    checkpoint.write_text("not a checkpoint")
    with pytest.raises(RtpitchError, match="is damaged"):
        fit(bank, DESIGN, plan, checkpoint=checkpoint)


def test_loose_labels_are_moved_to_the_attacks(tmp_path):
    write_take(tmp_path / "violin" / "scale.wav", late=0.06)
    onsets = [label.onset for label in load_take(tmp_path / "violin" / "scale.wav").labels]
    assert onsets == pytest.approx(0.5 + 0.4 * np.arange(8), abs=0.025)


def test_without_pytorch_the_last_layer_is_refitted_to_takes(tmp_path, monkeypatch):
    write_take(tmp_path / "takes" / "scale.wav")
    soundfile.write(tmp_path / "takes" / "unlabelled.wav", tone(220), RATE)
    monkeypatch.setattr(recipe, "find_spec", lambda name: None)
    wanted = recipe.Recipe(material=Material(takes=[tmp_path / "takes"]), steps=12, hold_out=False)
    warnings = []
    recipe.train_detector(wanted, tmp_path / "mine.npz", progress=float, warn=warnings.append)

    assert "unlabelled.wav has no labels" in warnings[0] and "only the last layer" in warnings[1]
    mine, shipped = load_detector(tmp_path / "mine.npz"), load_detector(SHIPPED_DETECTOR).weights
    pairs = zip(shipped._fields, mine.weights, shipped, strict=True)
    assert [name for name, a, b in pairs if (a != b).any()] == ["output"]
    assert mine.model.recipe["takes"] == ["takes/scale"]
    notes = frames_of(tone(260) + tone(390), detector=tmp_path / "mine.npz")[-1].notes
    assert [round(note.f0) for note in notes] == [260, 390]


def test_a_soundfont_gives_instruments_and_drums():
    need(shutil.which("fluidsynth") and SOUNDFONT.exists(), "FluidSynth and TimGM6mb")
    instruments, drums = render_soundfont(SOUNDFONT, np.random.default_rng(0))
    by_name = {instrument.name: instrument for instrument in instruments}
    assert by_name["TimGM6mb/0"].decays and not by_name["TimGM6mb/71"].decays
    assert abs(np.median(by_name["TimGM6mb/71"].samples[5].detuning)) < 0.2
    assert len(drums) > 50


def test_adding_an_instrument_is_seeded_and_keeps_what_was_known(tmp_path):
    (folder := tmp_path / "my notes" / "kazoo").mkdir(parents=True)
    for f0 in (150, 220, 330):
        soundfile.write(folder / f"{f0}.wav", tone(f0, 1), RATE)
    (folder / "broken.wav").write_text("not audio")
    for name in ("first.npz", "second.npz"):
        options = "--start", "shipped", "--steps", 3, "--credit", "Our band", "-o", tmp_path / name
        done = rtpitch("train", "detector", folder.parent, *options)
        assert done.returncode == 0, done.stderr
        assert "broken.wav" in done.stderr

    first, _, model = load_detector(tmp_path / "first.npz")
    second = load_detector(tmp_path / "second.npz").weights
    shipped, _, original = load_detector(SHIPPED_DETECTOR)
    assert all((a == b).all() for a, b in zip(first, second, strict=True))
    assert (first.hidden != shipped.hidden).any()
    assert model.credits == [*original.credits, "Our band"]
    assert "my notes/kazoo" in model.recipe["instruments"]
    sources = frames_of(tone(260) + tone(390), detector=tmp_path / "first.npz")[-1].sources
    assert [round(source.f0) for source in sources] == [260, 390]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to train on"),
        (["--takes", "."], "holds no"),
        (["missing"], "does not exist"),
        ([".", "--steps", 0], "steps is 0"),
        (["--soundfont", __file__], "not a soundfont"),
        ([".", "-o", "detector.wav"], "a name like detector.npz"),
    ],
)
def test_bad_requests_are_refused_in_one_line(tmp_path, arguments, message):
    need(shutil.which("fluidsynth"), "FluidSynth")
    done = rtpitch("train", "detector", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())
