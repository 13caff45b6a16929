"""A score as a piano roll."""

from dataclasses import replace
from typing import BinaryIO

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rtpitch.files.write import pictures
from rtpitch.files.write.pictures import Lettering
from rtpitch.midi.messages import MAX_VALUE
from rtpitch.transcription.score import Score
from rtpitch.tuning import MODES, Tuning

_MARGIN_KEYS, _USUAL_KEYS = 3, (48, 72)
_HALF_HEIGHT = 0.42
_MOST_OUTLINED = 2000  # notes; beyond that their outlines would hide them


def write_roll(score: Score, file: BinaryIO, tuning: Tuning) -> None:
    lettering = Lettering(score.name + "".join(player.name for player in score.players))
    lettering.save(lambda: _figure(score, lettering, replace(tuning, a4_hz=score.a4_hz)), file)


def _figure(score: Score, lettering: Lettering, tuning: Tuning) -> Figure:
    figure, axes = pictures.new_figure()
    beats, unit = score.meter
    bar, last_bar = 4 * beats / unit, 2.0
    for n, player in enumerate(score.players):
        notes, boxes = [note for note in score.written if note.player == n], []
        for note in notes:
            left, right = 1 + note.onset / bar, 1 + note.offset / bar
            low, high = note.key - _HALF_HEIGHT, note.key + _HALF_HEIGHT
            boxes.append([(left, low), (right, low), (right, high), (left, high)])
            last_bar = max(last_bar, right)
        shades = [(pictures.COLOURS[n], 0.25 + 0.75 * note.velocity / MAX_VALUE) for note in notes]
        outline = 0.5 * (len(score.written) <= _MOST_OUTLINED)
        axes.add_collection(PolyCollection(boxes, facecolors=shades, ec="0.2", lw=outline))
        name = lettering.drawable(player.name)[: pictures.MAX_LABEL_LENGTH]
        axes.fill([], [], color=pictures.COLOURS[n], label=f" {name}")  # a leading _ would hide it
    keys = [note.key for note in score.written] or _USUAL_KEYS
    for key in range(min(keys) - _MARGIN_KEYS, max(keys) + _MARGIN_KEYS + 1):
        if key % 12 not in MODES["major"]:
            axes.axhspan(key - 0.5, key + 0.5, color="0.95", zorder=0)
    pictures.label_keys(axes, keys, _MARGIN_KEYS, tuning)
    axes.xaxis.set_major_locator(MaxNLocator(34, integer=True, steps=[1, 2, 4, 8, 10]))
    axes.grid(axis="x", color="0.8")
    axes.set(xlabel="bar", xlim=(1, last_bar), axisbelow=True)
    name = lettering.drawable(score.name)[-pictures.MAX_TITLE_LENGTH :]
    axes.set_title(f"{name}\n{score.summary}", loc="left")
    if len(score.players) > 1:
        figure.legend(loc="outside right upper")
    return figure
