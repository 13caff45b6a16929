"""Gather the bank from the user's folders and soundfonts, and set some of it aside."""

import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from rtpitch.common.errors import RtpitchError
from rtpitch.dsp.jit import Floats
from rtpitch.files.read.audio import read_audio
from rtpitch.methods.learned.spectra import RATE
from rtpitch.training.detector.material.bank import Bank, Instrument, measure_sample
from rtpitch.training.detector.material.invented import invent_instrument, invent_mallets
from rtpitch.training.detector.material.names import profile_named
from rtpitch.training.detector.material.scores import find_scores, load_score
from rtpitch.training.detector.material.soundfonts import check_soundfont, render_soundfont
from rtpitch.training.detector.material.takes import LabelledTake, load_take
from rtpitch.training.notes import find_notes, load_note, read_mono, resampled

_RECORDED_SHARE, _SOUNDFONT_SHARE, _INVENTED_SHARE = 0.52, 0.32, 0.16
_MOST_INVENTED, _INVENTED_A_MALLET = 160, 10
_LEFT_OUT, _TAKES_LEFT_OUT = 12, 7  # one in this many
_RECORDED_NOISE_REPEATS = 8  # or the soundfonts' drums would crowd them out
_ROOM_SECONDS, _DIRECT_SAMPLES = 2.0, 40

_Loaded = TypeVar("_Loaded")
Warn = Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class Material:
    """Files and folders."""

    notes: Sequence[Path] = ()
    takes: Sequence[Path] = ()
    scores: Sequence[Path] = ()
    soundfonts: Sequence[Path] = ()
    unpitched: Sequence[Path] = ()
    rooms: Sequence[Path] = ()


def gather_bank(material: Material, *, steps: int, rng: np.random.Generator, warn: Warn) -> Bank:
    for path in material.soundfonts:
        check_soundfont(path)
    noises = [resampled(*read_mono(file.path), RATE) for file in find_notes(material.unpitched)]
    noises = [noise for noise in noises if len(noise) > RATE // 100] * _RECORDED_NOISE_REPEATS
    rooms = list(_usable(_room, [file.path for file in find_notes(material.rooms)], "rooms", warn))
    takes, scores = defaultdict(list), defaultdict(list)
    for take in _usable(load_take, [f.path for f in find_notes(material.takes)], "takes", warn):
        takes[take.name.partition("/")[0]].append(take)
    for path in (path for folder in material.scores for path in find_scores(folder)):
        if score := load_score(path):
            scores[profile_named(path.parent.name)].append(score)
    recorded, rendered = _recorded(material.notes, warn), []
    for path in material.soundfonts:
        instruments, drums = render_soundfont(path, rng)
        rendered += instruments
        noises += drums
    count = min(_MOST_INVENTED, 2 * _LEFT_OUT + steps // 8)  # a short run would not meet more
    invented = [invent_instrument(rng, f"invented/{n}") for n in range(count)]
    invented += [invent_mallets(rng, f"mallets/{n}") for n in range(count // _INVENTED_A_MALLET)]
    plain = [invent_instrument(rng, f"plain/{n}", 1) for n in range(count // 2)]
    origins = (_RECORDED_SHARE, recorded), (_SOUNDFONT_SHARE, rendered), (_INVENTED_SHARE, invented)
    return Bank(origins, noises, plain, dict(takes), dict(scores), rooms)


def split_bank(bank: Bank) -> tuple[Bank, Bank]:
    """Return a bank to train on and one to validate on, which share no instrument and no take."""
    training, validation = [], []
    for share, instruments in bank.origins:
        shuffled = sorted(instruments, key=lambda each: zlib.crc32(each.name.encode()))
        count = len(shuffled) // _LEFT_OUT
        validation.append((share, shuffled[:count]))
        training.append((share, shuffled[count:]))
    aside = {folder: _set_aside(takes) for folder, takes in bank.takes.items()}
    kept = {f: [t for t in takes if _piece(t) not in aside[f]] for f, takes in bank.takes.items()}
    held = {f: [t for t in takes if _piece(t) in aside[f]] for f, takes in bank.takes.items()}
    held = {folder: takes for folder, takes in held.items() if takes}
    return replace(bank, origins=training, takes=kept), replace(
        bank, origins=validation, takes=held
    )


def _set_aside(takes: Sequence[LabelledTake]) -> list[str]:
    pieces = sorted({_piece(take) for take in takes})
    return pieces[3::_TAKES_LEFT_OUT]


def _piece(take: LabelledTake) -> str:
    """One performance, heard by a microphone and by a pickup, must not be on both sides."""
    return re.sub(r"[_ -](mic|mix|di|pickup)$", "", take.name, flags=re.IGNORECASE)


def _usable(
    load: Callable[[Path], _Loaded], paths: Iterable[Path], what: str, warn: Warn
) -> Iterator[_Loaded]:
    faults, used = [], 0
    for path in paths:
        try:
            yield load(path)
            used += 1
        except RtpitchError as error:
            faults.append(error)
    if faults and not used:
        raise RtpitchError(f"none of the {what} can be used: {faults[0]}")
    for fault in faults:
        warn(f"left out: {fault}")


def _room(path: Path) -> Floats:
    audio, rate = read_audio(path, max_seconds=2 * _ROOM_SECONDS)
    response = resampled(np.nan_to_num(audio[:, :2]), rate, RATE).T
    size = np.abs(response).max(axis=0)
    start = int(np.argmax(size > 0.3 * size.max(initial=0))) if len(size) else 0
    tail = response[:, start : start + round(_ROOM_SECONDS * RATE)].copy()
    tail[:, :_DIRECT_SAMPLES] = 0
    if not tail.any(axis=1).all():
        raise RtpitchError(f"{path} has no reverberation; use a room's impulse response")
    return np.asarray(tail * np.minimum(1, np.linspace(5, 0, tail.shape[1])), np.float32)


def _recorded(paths: Sequence[Path], warn: Warn) -> list[Instrument]:
    samples = defaultdict(list)
    for note in find_notes(paths):
        try:
            if sample := measure_sample(*load_note(note, RATE)):
                samples[note.instrument].append(sample)
            else:
                warn(f"{note.path} is left out: it sounds for less than 0.2 s")
        except RtpitchError as error:
            warn(f"left out: {error}")
    if paths and not samples:
        raise RtpitchError("none of the notes can be used; record single notes of a second or two")
    # An instrument with many recordings has more to teach, though not in proportion.
    return [
        Instrument(name, found, len(found) ** 0.3, profile_named(name))
        for name, found in samples.items()
    ]
