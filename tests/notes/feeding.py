"""Hand observations straight to the note stage, which judges them by the plain rule."""

from dataclasses import dataclass, field

import numpy as np

from rtpitch.notes.observation import NO_POSITION
from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES
from rtpitch.notes.stage import decide_notes, make_note_stage
from tests.midi.playing import hz


def observe(stage, sources):
    """Run one hop on sources given as dicts of fields, and return their ids."""
    stage.observations[:] = np.zeros((), stage.observations.dtype)
    for seen, source in zip(stage.observations, sources, strict=False):
        for name, value in ({"confidence": 1, "position": NO_POSITION} | source).items():
            seen[name] = value
    return stage.observations["id"][: decide_notes(stage, len(sources))].tolist()


def source(keys, *, start=0, level_db=-20.0, struck=()):
    """One source by hop. `keys` have fractions, and None is a hop in which it is not heard."""
    levels = np.broadcast_to(level_db, len(keys))
    return {
        start + hop: {"f0": hz(key), "level_db": level, "struck": hop in struck}
        for hop, (key, level) in enumerate(zip(keys, levels, strict=True))
        if key is not None
    }


@dataclass
class Decided:
    key: int
    onset: float
    attack_db: float
    on: int
    off: int = 0
    confidences: dict[int, float] = field(default_factory=dict)  # by hop


def decide(*sources, response=DEFAULT_RESPONSE):
    """Return the notes in the order of their starts."""
    stage, notes = make_note_stage(), {}
    stage.response[0] = tuple(RESPONSES[response])
    for hop in range(max(map(max, sources)) + 10):
        observe(stage, [one[hop] for one in sources if hop in one])
        for listed in stage.notes[: stage.counts["notes"][0]]:
            first = Decided(round(listed["nominal"]), listed["onset"], listed["attack_db"], hop)
            note = notes.setdefault(listed["id"], first)
            note.off, note.confidences[hop] = hop + 1, listed["confidence"]
    assert not stage.counts["notes"][0], "silence must end every note"
    return list(notes.values())
