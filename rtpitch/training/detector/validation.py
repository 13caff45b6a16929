"""Score a detector, through the whole engine, on instruments and takes that it has not met."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from rtpitch.common.units import hz_of_key, key_of_hz
from rtpitch.engine import Engine
from rtpitch.evaluation.notes import NoteCollector, Tally, score_notes
from rtpitch.files.read.labels import Label
from rtpitch.frames import Frame
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.clips import audible
from rtpitch.training.detector.material.takes import LabelledTake
from rtpitch.training.detector.scenes.scene import Scene
from rtpitch.training.detector.scenes.truth import FRAME_TIMES, SECONDS, SOUNDS

_HIT_SEMITONES = 0.5
_TAKE_RMS = 0.05


def validate(
    detector: Path, scenes: Iterable[Scene], takes: Mapping[str, Sequence[LabelledTake]]
) -> dict[str, float]:
    """Return F by frames and by notes, and how often noise gives a note."""
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    notes: dict[str, Tally] = defaultdict(Tally)
    for scene in scenes:
        engine = Engine(RATE, len(scene.audio), scene.preset, detector=detector)
        frames = engine.process(scene.audio.T)
        if len(scene.note_positions):
            kind = {0: "mono", 2: "two positions"}.get(len(scene.preset), "more positions")
            tallies[kind] += tally(scene, frames)
            notes["scenes"] += _note_tally(played_notes(scene), frames, SECONDS)
        else:
            tallies["noise"].update(frames=len(frames), alarms=sum(bool(f.sources) for f in frames))
    for folder, found in takes.items():
        for take in found:
            frames = Engine(RATE, 1, detector=detector).process(_TAKE_RMS * take.audio)
            notes[f"takes of {folder}"] += _note_tally(take.labels, frames, len(take.audio) / RATE)
    noise = tallies.pop("noise", None)
    scores = {
        f"F, {kind}": 2 * count["hits"] / max(count["wanted"] + count["found"], 1)
        for kind, count in sorted(tallies.items())
    }
    scores |= {f"F of notes, {kind}": count.f_measure for kind, count in notes.items()}
    if noise:
        scores["share of unpitched frames with a note"] = noise["alarms"] / noise["frames"]
    return {name: round(score, 3) for name, score in scores.items()}


def played_notes(scene: Scene) -> list[Label]:
    labels = []
    for note, clear in zip(scene.truth, audible(scene.truth), strict=True):
        if (heard := clear & (note["state"] == SOUNDS)).any():
            hz = hz_of_key(float(np.median(note["pitch"][heard])))
            onset = float(FRAME_TIMES[1] - note["age"][0])
            labels.append(Label(onset, float(FRAME_TIMES[heard][-1]), hz))
    return labels


def _note_tally(labels: Sequence[Label], frames: Sequence[Frame], seconds: float) -> Tally:
    collector = NoteCollector()
    collector.add(frames)
    return score_notes(labels, collector.notes(), seconds)


def tally(scene: Scene, frames: Sequence[Frame]) -> Counter[str]:
    """A note that is masked or has died away counts neither when found nor when missed."""
    count: Counter[str] = Counter()
    for frame, pitches, clear in zip(
        frames, scene.truth["pitch"].T, audible(scene.truth).T, strict=True
    ):
        found = [key_of_hz(source.f0) for source in frame.sources]
        hits = _strike_out(pitches[clear], found)
        _strike_out(pitches[~clear], found)
        count.update(hits=hits, wanted=int(clear.sum()), found=hits + len(found))
    return count


def _strike_out(wanted: Iterable[float], found: list[float]) -> int:
    before = len(found)
    for pitch in wanted:
        if near := [other for other in found if abs(other - pitch) <= _HIT_SEMITONES]:
            found.remove(near[0])
    return before - len(found)
