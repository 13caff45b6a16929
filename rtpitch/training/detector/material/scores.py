"""The notes of real performances, without their sound, for other instruments to play."""

import math
from pathlib import Path

import mido

from rtpitch.common.errors import RtpitchError
from rtpitch.common.units import key_of_hz
from rtpitch.files.read.labels import MIDI_SUFFIXES, read_labels
from rtpitch.training.detector.material.bank import Stroke

_USUAL_VELOCITY = 70


def find_scores(folder: Path) -> list[Path]:
    endings = ".csv", *MIDI_SUFFIXES
    if not (files := [p for p in sorted(folder.rglob("*")) if p.suffix.lower() in endings]):
        raise RtpitchError(f"{folder} holds no scores; use MIDI files, or onset,offset,hz tables")
    return files


def load_score(path: Path) -> list[Stroke]:
    labels = read_labels(path)
    velocities = _velocities(path) if path.suffix.lower() in MIDI_SUFFIXES else {}
    strokes = []
    for onset, offset, hz in labels:
        key = round(key_of_hz(hz))
        velocity = velocities.get((round(onset, 2), key), _USUAL_VELOCITY)
        strokes.append(Stroke(onset, offset, key, 30 * math.log10(velocity / _USUAL_VELOCITY)))
    return strokes


def _velocities(path: Path) -> dict[tuple[float, int], int]:
    now, found = 0.0, {}
    for message in mido.MidiFile(path):
        now += message.time
        if message.type == "note_on" and message.velocity:
            found[round(now, 2), message.note] = max(message.velocity, 15)
    return found
